#pragma once

#include <optional>
#include <vector>

#include "core/model/problem.h"
#include "core/numerics/program.h"

namespace bilevel::benchmarks {

/// A problem as a general solver takes it. The follower, or the worst case of each requirement,
/// gives way to its KKT conditions, with each complementarity relaxed to −λg ≤ 1e-8.
/// The unknowns are the problem's variables and then the multipliers.
struct RelaxedKkt {
  explicit RelaxedKkt(const Problem& problem);

  Point start;
  std::vector<Range> bounds;  ///< peers are quicker with these than with rows
  std::vector<Relation> relations;
  /// Row 0 is the objective, and row i + 1 has relation i. The derivatives are exact and sparse.
  DerivativeTable entries;
  Tape values;
  Tape slopes;
  Tape secondSlopes;
  std::optional<Program> program;  ///< the same, for our own SQP
};

}  // namespace bilevel::benchmarks
