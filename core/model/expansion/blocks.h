#pragma once

#include <vector>

#include "core/model/expansion/expander.h"

namespace bilevel::expansion {

/// A `for all` as written. Its formulas may hold provisional variables.
struct DraftBlock {
  IndexSet set;
  std::vector<Constraint> require;
  std::vector<Polygon> containers;
};

/// Throws InputError past the limit.
void addConstraint(Problem& problem, Constraint constraint, std::vector<int>& list);

/// Makes the problem's `for all` blocks, and numbers their variables after the decision variables.
/// `heldRows` are the leader's constraints that hold a `max` or a `min` over a box. These and the
/// objective's extremes become blocks too, and so does each convex piece of a polygonal design. It
/// leaves no provisional variable in the problem, and drops the `lets` that would need one.
/// Throws InputError.
void buildBlocks(std::vector<DraftBlock> drafts, std::vector<Constraint> heldRows,
                 Expander& expander, Problem& problem);

}  // namespace bilevel::expansion
