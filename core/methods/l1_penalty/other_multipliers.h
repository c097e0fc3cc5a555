#pragma once

#include <optional>

#include "core/methods/l1_shared/penalty_iterate.h"

namespace bilevel {

/// The same x and y with other multipliers of the follower.
struct OtherMultipliers {
  PenaltyPoint point;
  int row = 0;  ///< of the constraint whose multiplier has become 0
};

/// Where the follower's multipliers are not unique, a feasible point can be stationary only because
/// a positive λ ties it to a constraint. This makes each such λ zero in turn, and gives the first
/// choice that meets the KKT conditions and from which a feasible direction descends.
std::optional<OtherMultipliers> multipliersThatDescend(const PenaltyIterate& iterate);

}  // namespace bilevel
