#pragma once

#include "core/model/problem.h"
#include "core/stop_condition.h"

namespace bilevel {

/// Whether a feasible point right beside `point` is clearly better. A descent can also come to rest
/// at a saddle, or at a corner between two pieces, and those must not be taught as local solutions.
/// It does not look at problems with `for all`.
bool hasBetterNeighbour(const Problem& problem, const Point& point, const StopCondition& stop);

}  // namespace bilevel
