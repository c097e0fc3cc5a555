#pragma once

#include <optional>
#include <vector>

#include "core/trace/step.h"

namespace bilevel {

/// What a user may want to jump to in a run.
enum class Landmark { Rejected, ActiveSetChange, Degenerate };
enum class Direction { Backward = -1, Forward = 1 };

/// Whether a row in this state belongs to the active set.
inline bool isBinding(ActivityState state) {
  return state == ActivityState::Active || state == ActivityState::Added;
}

bool isLandmark(const std::vector<Step>& steps, int index, Landmark landmark);

/// The nearest such step before or after `from`.
std::optional<int> findLandmark(const std::vector<Step>& steps, Landmark landmark, int from,
                                Direction direction);

}  // namespace bilevel
