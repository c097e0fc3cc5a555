#pragma once

#include <optional>
#include <vector>

#include "core/model/problem.h"
#include "core/numerics/program.h"

namespace bilevel {

/// The problems inside a problem, compiled. Their points hold all of Problem::variables.
/// Get them with `problem.derived<InnerPrograms>()`.
struct InnerPrograms {
  /// Minimizes the negated requirement over the index set; its conditions are the block's `where`.
  struct WorstCase {
    int block = 0;
    int requirement = 0;  ///< index into Problem::constraints
    Program program;
  };

  explicit InnerPrograms(const Problem& problem);

  /// In the decision variables: the leader's objective and constraints, then the follower's.
  Functions outer;
  std::vector<int> outerConstraints;  ///< row i + 1 of `outer` is this one of Problem::constraints
  std::optional<Program> follower;    ///< its conditions are the follower's constraints, in order
  std::vector<WorstCase> worstCases;
};

}  // namespace bilevel
