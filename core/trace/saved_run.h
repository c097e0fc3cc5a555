#pragma once

#include <string>
#include <string_view>

#include "core/trace/run.h"

namespace bilevel {

/// The version that is written. Every earlier one still opens.
inline constexpr int kSavedRunVersion = 1;

/// JSON that holds the problem, its data, the settings, the steps and the result.
std::string writeSavedRun(const Run& run);

/// Throws InputError if the run is damaged or from a newer version. In a run that it returns,
/// every point has its right length and every index is in range. It never touches the disk.
Run readSavedRun(std::string_view json);

}  // namespace bilevel
