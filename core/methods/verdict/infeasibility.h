#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/model/problem.h"
#include "core/stop_condition.h"

// What `auto` requires before it says "infeasible". The problem is scaled.
namespace bilevel {

/// Why no values of variables 0 to `start.size()` − 1 meet all `conditions`, as a clause such as
/// "interval bounds show"; or nothing, if that cannot be shown.
std::optional<std::string> showInconsistent(Graph graph, const std::vector<Condition>& conditions,
                                            const Point& start, const StopCondition& stop);

/// A sentence of evidence that the problem has no feasible point, or nothing. `replies` are points
/// whose follower's variables have beaten some other reply.
std::optional<std::string> showInfeasible(const Problem& problem, std::span<const Point> replies,
                                          const StopCondition& stop);

}  // namespace bilevel
