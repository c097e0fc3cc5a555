#pragma once

#include <vector>

#include "core/stop_condition.h"
#include "core/sweep/sweep.h"

namespace bilevel {

/// The inequalities of all levels that hold with equality at a solution of a problem as read, the
/// requirements that do so at some index, and the ℓ1 terms that vanish. It is worked out from the
/// point alone, so it is the same for every method.
std::vector<ActiveRow> activeSetAt(const Problem& problem, const Point& point,
                                   const StopCondition& stop = {});

}  // namespace bilevel
