#pragma once

#include <optional>

#include "core/methods/reduction/reduced_problem.h"

namespace bilevel {

/// Carries an index to the index set at `x`, keeping it on the walls that held it, so that a vertex
/// stays that vertex. The result need not be a maximizer, but the requirement must hold there all
/// the same, and its multipliers give the slope of that condition. Nothing if it cannot follow.
std::optional<LowerIndex> carryIndex(const Problem& problem, LowerIndex index, const Point& x);

}  // namespace bilevel
