#pragma once

#include <vector>

#include "core/model/problem.h"
#include "core/numerics/program.h"

namespace bilevel {

/// A program in some of the problem's variables, and perhaps further ones, which knows its
/// integers.
Program programOf(const Problem& problem, const Graph& graph, NodeId objective,
                  std::vector<Condition> conditions, std::vector<int> variables);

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
  /// For each of Problem::followers, in the variables that it chooses. The conditions are its
  /// constraints, in order.
  std::vector<Program> followers;
  std::vector<WorstCase> worstCases;
};

}  // namespace bilevel
