#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/model/expansion/expander.h"

// A polygon as constraints. Both functions leave the outline's corners counterclockwise and without
// repeats. They throw InputError if its sides cross, or if its corners can move so that the
// constraints would describe another set.
namespace bilevel::expansion {

/// Constraints that all hold exactly where the outline's point lies in it.
std::vector<Constraint> rowsInside(Outline& outline, Expander& expander, Problem& problem);

/// The constraints of each convex piece of a design, on all of which `require` must hold. It is
/// given only if the polygon is the whole index set.
std::vector<std::vector<Constraint>> rowsOfPieces(
    Outline& outline, std::optional<std::span<const Constraint>> require, Expander& expander,
    Problem& problem);

}  // namespace bilevel::expansion
