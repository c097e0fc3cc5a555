#pragma once

#include <optional>

#include "core/expression/tape.h"
#include "core/model/problem.h"
#include "core/numerics/program.h"

namespace bilevel {

/// An inner problem on a disc, an ellipse or an ellipsoid that moves with the decision variables,
/// restated on the unit ball. There a point stays feasible however the shape shifts, turns or
/// grows, so its cut holds on boxes of any width.
struct RoundSet {
  Program program;               ///< each variable of the shape now stands for a coordinate
  std::vector<NodeId> divisors;  ///< affine; where one is 0, the shape is undefined
  Tape coordinates;              ///< the values of `program`'s variables at a point of the original
};

/// Nothing, unless a condition of `inner` bounds a sum of squares, one for each of its variables.
std::optional<RoundSet> roundSetOf(const Problem& problem, const Program& inner);

}  // namespace bilevel
