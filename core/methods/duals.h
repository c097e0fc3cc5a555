#pragma once

#include <vector>

#include "core/model/problem.h"
#include "core/stop_condition.h"

namespace bilevel {

/// Values::duals, for a point that is best for each follower, or for the leader if there is none.
/// They solve the KKT conditions there. Where several sets do, this is one of them, and it agrees
/// with the problem's prices. A level has none if it has an integer variable, or if no set does.
std::vector<double> dualsAt(const Problem& problem, const Point& point, const StopCondition& stop);

}  // namespace bilevel
