#pragma once

#include <vector>

#include "core/check/global_search.h"
#include "core/model/problem.h"

namespace bilevel {

struct Reply {
  enum class Kind { Found, NoFeasibleReply, Unbounded };

  Kind kind = Kind::NoFeasibleReply;
  Point point;                    ///< the decision variables, with the reply put in
  double followerValue = kNaN;    ///< of Level::objective
  double leaderValue = kNaN;      ///< of Level::objective
  double leaderViolation = kNaN;  ///< the worst of the leader's constraints
  Vector multipliers;             ///< of the follower's constraints
};

/// The follower's global reply to the x in `point`, by `searchGlobally`. Among equally good
/// replies it takes the leader's choice: one that meets its constraints, with the best objective.
Reply optimisticReply(const Problem& problem, const Point& point, const SearchEffort& effort = {});

}  // namespace bilevel
