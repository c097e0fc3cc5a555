#pragma once

#include <optional>
#include <span>
#include <string>

#include "core/model/problem.h"
#include "core/stop_condition.h"

namespace bilevel {

/// Why the objective of a problem has no bound.
struct Unboundedness {
  enum class Kind {
    ProvedRay,    ///< intervals cover the whole ray from `base` through `points[0]`
    CheckedPath,  ///< `points` pass the check, ever further out and ever better
  };

  Kind kind = Kind::CheckedPath;
  Point base;  ///< passes the check
  std::vector<Point> points;
};

/// Follows the iterates of a descent on a scaled problem far beyond their end, with all constraints
/// and the follower's true reply. Nothing, if anything stops the objective on the way.
std::optional<Unboundedness> showUnbounded(const Problem& problem, std::span<const Point> path,
                                           const StopCondition& stop);

/// The last point of `path` that passes the check and has not run off.
std::optional<Point> farthestFeasible(const Problem& problem, std::span<const Point> path,
                                      const StopCondition& stop);

std::string explain(const Problem& problem, const Unboundedness& unbounded);

}  // namespace bilevel
