#pragma once

#include <string>

#include "core/model/problem.h"
#include "core/stop_condition.h"

namespace bilevel {

/// What may be said of a point that has passed the check. The verdicts of all methods, the
/// findings of `auto` and the basin map all ask here.
struct LocalVerdict {
  enum class Kind {
    Solution,      ///< nothing nearby is better
    Improvable,    ///< `better` lies nearby, and passes the check
    Pole,          ///< the objective has no lower bound beside it, in `variable`
    EndlessSlope,  ///< the objective improves for ever toward `better`
    RanOff,        ///< `variable` is far out, and further out is no worse
    Stopped,
  };

  Kind kind = Kind::Solution;
  Point better;
  int variable = 0;
  bool isOnPlateau = false;  ///< of a solution: others of the same value adjoin it
  bool isConvex = false;     ///< of a solution: the problem is, so this one is global

  [[nodiscard]] bool isSolution() const { return kind == Kind::Solution; }
};

/// Descends within a small neighbourhood, with the follower's true reply: from the point itself
/// and, unless second derivatives or convexity settle it, from points beside it. Then it changes
/// each of the leader's integers by 1.
LocalVerdict judgeLocally(const Problem& problem, const Point& point, const StopCondition& stop);

/// Why the point is no solution, in sentences.
std::string explain(const Problem& problem, const Point& point, const LocalVerdict& verdict);

/// A variable of a scaled problem that has passed tolerance::kFarAway, with no bound to stop it.
std::optional<int> runawayVariable(const Problem& problem, const Point& point);

}  // namespace bilevel
