#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "core/model/input_error.h"
#include "core/model/problem.h"

namespace bilevel {

/// Reads the problem language. A data file that `source` does not hold is read from `dataFolder`;
/// with no folder, the disk is never touched. Throws InputError.
ProblemPtr readProblem(ProblemSource source,
                       const std::optional<std::filesystem::path>& dataFolder = std::nullopt);

inline ProblemPtr readProblem(std::string_view text) {
  return readProblem(ProblemSource{.text = std::string(text)});
}

/// The problem's start, or else `from`, changed by assignments as in a `start` line:
/// "x = 1, w[2] = 5". Throws InputError.
Point readStart(const Problem& problem, std::string_view assignments,
                const std::optional<Point>& from = std::nullopt);

}  // namespace bilevel
