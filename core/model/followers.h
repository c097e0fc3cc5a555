#pragma once

#include <algorithm>
#include <span>

#include "core/model/problem.h"

namespace bilevel {

/// Problem::followers, to be changed. With several, `follower` has to be brought in line after.
inline std::span<Level> followersOf(Problem& problem) {
  if (!problem.severalFollowers.empty() || !problem.follower) return problem.severalFollowers;
  return {&*problem.follower, 1};
}

/// The follower whose constraint has this price. It lists the price's variable after its own.
inline const Level& followerOf(const Problem& problem, const Price& price) {
  return *std::ranges::find_if(problem.followers(), [&](const Level& level) {
    return std::ranges::binary_search(level.variables, price.variable);
  });
}

/// A price's variable equals this factor times its constraint's multiplier λ, where λ makes
/// objective + Σ λ·function stationary in the follower's variables, and is at least 0 for an
/// inequality. It holds in a problem as read and in a scaled one, each with its own numbers.
inline double pricePerMultiplier(const Problem& problem, const Price& price) {
  const Level& level = followerOf(problem, price);
  const Constraint& constraint = problem.constraints[price.constraint];
  return (level.sense == Sense::Maximize ? -1 : 1) * constraint.rightSideSlope * level.unit.factor /
         constraint.unit.factor / problem.variables[price.variable].unit.factor;
}

}  // namespace bilevel
