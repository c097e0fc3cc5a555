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

/// `now`, with what `before` lacks marked as added, followed by what is gone, marked as dropped.
std::vector<Activity> withChangesMarked(std::span<const Activity> before,
                                        std::vector<Activity> now);

/// A headline such as `meets "cap" and leaves "budget"`, or nothing if no activity changed.
std::optional<std::string> describeChanges(std::span<const Activity> activities);

}  // namespace bilevel
