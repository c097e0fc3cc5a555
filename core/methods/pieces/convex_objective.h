#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/linear/forms.h"

namespace bilevel {

/// linear + Σ weight·base², with no negative weight.
struct ConvexObjective {
  LinearForm linear;
  std::vector<WeightedSquare> squares;
};

/// A convex form that equals `objective` wherever all `identities` are 0, if one is found.
///
/// It adds multiples of the identities that cancel the objective's products, as strong duality does
/// to a revenue price·amount; or else a multiple of their sum that outweighs them. What rounding
/// leaves of a product is charged to the constant over `box`, whose ends must be finite.
std::optional<ConvexObjective> convexRestatement(const QuadraticForm& objective,
                                                 std::span<const QuadraticForm> identities,
                                                 std::span<const Range> box);

}  // namespace bilevel
