#pragma once

#include <optional>

#include "core/methods/reduction/reduced_problem.h"

namespace bilevel {

/// At a point where the optimality conditions hold, a unit direction which shows that it is no
/// local optimum all the same. Nothing is no proof that it is one. The problem need have no block.
std::optional<Vector> wayOffSaddle(const Problem& problem, const ReducedPoint& point,
                                   const StopCondition& stop);

/// Why a run ends at such a point.
std::string describeSaddle(const Problem& problem, const Vector& direction);

/// `x`, moved into the bounds that its variables were declared with.
Point withinBounds(const Problem& problem, Point x);

/// True only if the points that meet all requirements form a convex set.
bool hasConvexRequirements(const Problem& problem);

}  // namespace bilevel
