#pragma once

#include <vector>

#include "core/methods/l1_shared/penalty_iterate.h"

namespace bilevel {

/// The kinks that a move keeps, drops and adds, and the constraints that are violated after it.
/// Of a large fit it lists the first hundred terms. Constraints are in the problem's units, for
/// `runScaled` to convert, and all other rows are in the user's.
std::vector<Activity> activitiesOf(const PenaltyIterate& iterate, const Move& move);

/// The kinks that are active after a move.
struct Arrivals {
  Arrivals(const PenaltyIterate& iterate, const Move& move);

  std::vector<Kink> kinks;
  std::vector<int> added;  ///< those that were not active before it
};

}  // namespace bilevel
