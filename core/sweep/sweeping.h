#pragma once

#include <functional>
#include <stop_token>
#include <string>

#include "core/sweep/sweep.h"

namespace bilevel {

inline constexpr int kUsualSweepPoints = 101;
inline constexpr int kMostSweepPoints = 10'001;

struct SweepRequest {
  ProblemPtr problem;
  Settings settings;  ///< of each run
  std::string parameter;
  std::optional<Range> range;  ///< in place of the slider's
  int points = kUsualSweepPoints;
  /// Whether to add points until each step is known to be smooth or a jump, as a picture needs.
  bool refines = true;
};

/// Solves the problem at even values of a parameter. `onProgress` gets the sweep so far, a few
/// times a second, on the calling thread. A sweep that is stopped keeps what it has. Throws
/// InputError for an unknown parameter or a bad range, or if no value gives a problem that the
/// method takes.
Sweep sweepParameter(const SweepRequest& request, std::stop_token stop = {},
                     const std::function<void(Sweep)>& onProgress = {});

}  // namespace bilevel
