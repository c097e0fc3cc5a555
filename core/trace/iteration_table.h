#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/trace/run.h"

namespace bilevel {

/// A run's steps as rows of text, not yet escaped for any format.
struct IterationTable {
  enum class Detail {
    Brief,  ///< for a page: rounded, with the first few variables
    Full,   ///< for a program: every digit and every column
  };
  struct Column {
    std::string heading;
    bool isNumeric = true;
  };

  IterationTable(const Run& run, Detail detail);

  std::vector<Column> columns;
  std::vector<std::vector<std::string>> rows;  ///< an empty cell has no value
};

/// The problem's title, or a stand-in.
std::string titleOf(const Run& run);

/// None if the answer itself is the only one.
std::span<const Finding> listedFindings(const Result& result);

/// Such as "Class bilevel, method l1-penalty, mu = 2."
std::string describeSettings(const Run& run);

/// What a log says beside the verdict, a line each: the search, and the values at the last point.
std::vector<std::string> describeDetails(const Run& run);

/// Such as "Local solution: objective 2 at x = 1, y = 0. …"
std::string describeFinding(const Problem& problem, const Finding& finding);

}  // namespace bilevel
