#pragma once

#include <optional>
#include <span>

#include "core/model/problem.h"

namespace bilevel {

/// A start that keeps the `given` values, one entry for each decision variable. The others lie
/// within their bounds and, if a short search finds such a place, strictly inside the domain of
/// every function, so that derivatives exist too.
Point completeStart(const Problem& problem, std::span<const std::optional<double>> given);

}  // namespace bilevel
