#pragma once

#include "core/model/syntax/cursor.h"
#include "core/model/syntax/tree.h"

// Each reads from the cursor as far as its construct goes, and throws InputError.
namespace bilevel::syntax {

Expression parseExpression(Cursor& cursor);

/// `[a, b]`, with a round bracket at an infinite end.
Bounds parseInterval(Cursor& cursor);

/// `1..n` or `1:n`
IndexRange parseIndexRange(Cursor& cursor);

/// `i in 1..n`
Loop parseLoop(Cursor& cursor);

/// A name that is being declared, and so must not be a word of the language.
const Token& parseNewName(Cursor& cursor);

}  // namespace bilevel::syntax
