#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/model/problem.h"

namespace bilevel {

/// Whether each variable is a size of a design, which 0 would shrink to a point: the objective
/// holds it, and it shapes an index set.
std::vector<bool> designSizes(const Problem& problem);

/// Whether the problem's text has a `start` line.
bool statesStart(const Problem& problem);

/// A start that keeps the `given` values, one entry for each decision variable. The others lie
/// within their bounds and, if a short search finds such a place, strictly inside the domain of
/// every function, so that derivatives exist too.
Point completeStart(const Problem& problem, std::span<const std::optional<double>> given);

/// Sets each hidden variable that stands for a `max` or `min` over a box to that extreme at
/// `start`, as far as a few samples find it.
void settleHelpers(const Problem& problem, Point& start);

}  // namespace bilevel
