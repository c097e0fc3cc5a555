#pragma once

#include "core/model/syntax/cursor.h"
#include "core/model/syntax/tree.h"

// Lists, polygons, and the sets that an index ranges over. Each reads from the cursor, and throws
// InputError.
namespace bilevel::syntax {

/// A formula, or a list in square brackets.
Value parseValue(Cursor& cursor);

/// Whether `(a, b) in` comes next.
bool atMembership(const Cursor& cursor);
Membership parseMembership(Cursor& cursor);

/// Whether `t in [`, `u, v in [`, `t >=`, `0 <= t <=` or `(u, v) in` comes next, or names that end
/// the line; and not a range such as 1..n.
bool atQuantifier(const Cursor& cursor);
/// Whether `(u, v) in polygon` or `u, v in polygon` comes next.
bool atPolygonQuantifier(const Cursor& cursor);
Quantifier parseQuantifier(Cursor& cursor);

}  // namespace bilevel::syntax
