#pragma once

#include "core/relaxation/reply_conditions.h"
#include "core/relaxation/value_ceiling.h"

namespace bilevel {

/// A scaled problem with its followers' KKT conditions, as one lifted form. Its first slots are the
/// problem's variables. Get it with `problem.derived<LiftedProblem>()`.
struct LiftedProblem {
  struct Row {
    int constraint = 0;  ///< index into Problem::constraints
    int slot = 0;
  };
  /// A follower, or the search for the worst index of a requirement. At a feasible point its least
  /// value is no lower than the follower's own, or than 0.
  struct Inner {
    const Program* program = nullptr;
    ValueCeiling ceiling;
    std::optional<int> objective;    ///< the slot of a follower's
    std::optional<int> requirement;  ///< index into Problem::constraints
  };

  explicit LiftedProblem(const Problem& problem);

  LiftedForm form;
  int objective = 0;
  std::vector<Row> rows;  ///< of both levels
  /// The slots that are defined at every feasible point, and the decision variables.
  std::vector<int> primal;
  std::vector<ReplyConditions> followers;
  std::vector<Inner> inner;  ///< the followers first
  /// The decision variables and multipliers whose ranges decide how tight a relaxation is.
  std::vector<int> curved;
  std::vector<int> absent;  ///< the decision variables that nothing mentions
};

}  // namespace bilevel
