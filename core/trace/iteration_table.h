#pragma once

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

/// Such as "bilevel problem, method auto, mu = 2, a = 3": what the run was made with.
std::string describeSettings(const Run& run);

/// Such as "local solution: objective 2 at x = 1, y = 0. …"
std::string describeFinding(const Problem& problem, const Finding& finding);

}  // namespace bilevel
