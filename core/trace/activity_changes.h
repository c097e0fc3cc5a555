#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/model/problem.h"
#include "core/trace/step.h"

namespace bilevel {

/// One of the problem's constraints as binding, or as violated if its value says so.
Activity constraintActivity(const Problem& problem, int constraint, double value,
                            double multiplier);

/// Marks the step's activities that `before` lacks as added, and appends those that are gone as
/// dropped, each with its value at the step's point.
void markChanges(const Problem& problem, std::span<const Activity> before, Step& step);

/// A headline such as `meets "cap" and leaves "budget"`, or nothing if no activity changed.
std::optional<std::string> describeChanges(std::span<const Activity> activities,
                                           std::string_view added = "meets",
                                           std::string_view dropped = "leaves");

}  // namespace bilevel
