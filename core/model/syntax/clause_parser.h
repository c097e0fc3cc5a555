#pragma once

#include "core/model/syntax/cursor.h"
#include "core/model/syntax/tree.h"

// What follows each keyword. Each reads from the cursor, and throws InputError.
namespace bilevel::syntax {

/// After `param`, `data` or `let`.
std::vector<Definition> parseDefinitions(Cursor& cursor, TokenKind keyword, int block);

/// A line of constraints.
std::vector<Chain> parseChains(Cursor& cursor);

/// After `start`.
Assignments parseStart(Cursor& cursor);

/// After `view`.
std::vector<Axis> parseView(Cursor& cursor);

/// After `method`.
MethodLine parseMethod(Cursor& cursor);

}  // namespace bilevel::syntax
