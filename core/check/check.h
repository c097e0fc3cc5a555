#pragma once

#include "core/check/report.h"
#include "core/model/problem.h"
#include "core/stop_condition.h"

namespace bilevel {

// The check judges backward. Each tolerance is a move of the variables, as a share of their sizes.

/// The move that may explain a violated constraint.
inline constexpr double kFeasibilityTolerance = 1e-7;
/// The move that may explain an exceeded requirement of a `for all`.
inline constexpr double kRequirementTolerance = 1e-6;
/// The move of the leader's variables that may explain a better reply.
inline constexpr double kFollowerTolerance = 1e-7;

/// The worst violation of the leader's and the follower's constraints at the decision variables,
/// in the measure of kFeasibilityTolerance; infinite where a function is undefined.
double scaledViolation(const Problem& problem, const Point& point);

/// Both are sound. A brief check gives up on a proof sooner, and then searches no further.
enum class CheckDepth { Full, Brief };

/// Whether `point`, which holds the decision variables, is feasible for the problem itself: the
/// integers are whole, the constraints hold, no follower has a better reply, a pessimistic one has
/// no tied reply that is worse for the leader, the prices are valid, and each `for all` holds. It
/// uses nothing that a method computed. A check that `stop` cuts short in its search does not pass.
CheckReport checkPoint(const Problem& problem, const Point& point, const StopCondition& stop = {},
                       CheckDepth depth = CheckDepth::Full);

}  // namespace bilevel
