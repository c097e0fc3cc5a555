#pragma once

#include "core/stop_condition.h"
#include "core/trace/run.h"

namespace bilevel {

/// Multipliers are the rates of a best value only at a point that is best for their level.
enum class Duals { Wanted, Omitted };

/// The followers' objectives, the `let` values and the duals at a point of a problem as read. The
/// duals are those of the followers' constraints, or of the problem's own if it has no follower.
Values valuesAt(const Problem& problem, const Point& point, Duals duals = Duals::Wanted,
                const StopCondition& stop = {});

}  // namespace bilevel
