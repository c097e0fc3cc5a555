#pragma once

#include <optional>

#include "core/methods/reduction/reduced_problem.h"

namespace bilevel {

/// At a point where the optimality conditions hold, a unit direction which shows that it is no
/// local optimum all the same. Nothing is no proof that it is one.
std::optional<Vector> wayOffSaddle(const Problem& problem, const ReducedPoint& point,
                                   const StopCondition& stop);

/// `x`, moved into the bounds that its variables were declared with.
Point withinBounds(const Problem& problem, Point x);

}  // namespace bilevel
