#pragma once

#include <optional>

#include "core/methods/method.h"

namespace bilevel {

/// A small copy of the problem's design, deep inside its container. Nothing if the problem has no
/// design whose objective improves with its size, or if no copy is found to fit.
std::optional<Point> smallDesignInside(const Problem& problem, const StopCondition& stop);

/// Runs a named method for `for all` blocks: scaled unless it follows the paper, and with a plain
/// sentence before each reason. Where the user gave no start, it begins at `smallDesignInside`.
Outcome runSemiInfinite(const Problem& problem, const MethodContext& context,
                        Outcome (*run)(const Problem&, const MethodContext&));

}  // namespace bilevel
