#pragma once

#include <charconv>
#include <cmath>
#include <sstream>

#include "core/text.h"
#include "tests/support/problems.h"

namespace bilevel::testing {

/// A problem of a paper, with its row of the folder's `reference.tsv`.
struct Reference {
  std::string name;
  ProblemPtr problem;
  std::map<std::string, double> figures;  ///< by column; NaN for a dash

  /// A figure for a table.
  [[nodiscard]] std::string shown(const std::string& column, int digits = 7) const {
    const double figure = figures.at(column);
    return std::isnan(figure) ? "–" : formatNumber(figure, digits);
  }
};

inline std::vector<Reference> referencesIn(const std::filesystem::path& folder) {
  std::ifstream file(sourcePath(folder / "reference.tsv"));
  std::vector<std::string> columns;
  std::vector<Reference> references;
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with('#')) continue;
    std::istringstream stream(line);
    const std::vector<std::string> cells{std::istream_iterator<std::string>(stream), {}};
    if (columns.empty()) {
      columns = cells;
      continue;
    }
    Reference reference{cells[0], loadProblem(folder / (cells[0] + ".opt"))};
    for (std::size_t i = 1; i < cells.size(); ++i) {
      double& figure = reference.figures[columns[i]] = kNaN;
      std::from_chars(cells[i].data(), cells[i].data() + cells[i].size(), figure);
    }
    references.push_back(std::move(reference));
  }
  return references;
}

}  // namespace bilevel::testing
