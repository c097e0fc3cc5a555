#pragma once

#include <vector>

#include "core/model/syntax/cursor.h"
#include "core/model/syntax/tree.h"

// Declarations of variables. Each reads from the cursor, and throws InputError.
namespace bilevel::syntax {

/// After `var`, `follower` or `for all`.
std::vector<VariableGroup> parseVariables(Cursor& cursor);

/// What follows `in`: an interval, a range or set of whole numbers, or a word such as "Z".
void parseDomain(Cursor& cursor, VariableGroup& group);

}  // namespace bilevel::syntax
