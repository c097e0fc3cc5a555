#pragma once

#include <deque>

#include "core/relaxation/reply_conditions.h"
#include "core/relaxation/round_set.h"
#include "core/relaxation/value_ceiling.h"

namespace bilevel {

/// A scaled problem with its followers' KKT conditions, as one lifted form. Its first slots are the
/// problem's variables. Get it with `problem.derived<LiftedProblem>()`.
struct LiftedProblem {
  struct Row {
    int constraint = 0;  ///< index into Problem::constraints
    int slot = 0;
  };
  /// A problem whose least value, at a feasible point, is no lower than `objective`, or than 0.
  struct Inner {
    enum class Kind {
      Reply,        ///< a follower's own
      Requirement,  ///< the search for the worst index
      /// The worst for the leader, of its objective or of a constraint, over the variables that a
      /// pessimistic follower does not care about.
      Indifference,
    };

    Kind kind = Kind::Reply;
    const Program* program = nullptr;
    ValueCeiling ceiling;
    double size = 1;                   ///< of the program's objective
    std::optional<int> objective;      ///< a slot
    const RoundSet* round = nullptr;   ///< if `program` is restated so
    std::vector<AffineForm> divisors;  ///< where one is 0, `program` says nothing
  };

  explicit LiftedProblem(const Problem& problem);

  LiftedForm form;
  int objective = 0;
  std::vector<Row> rows;        ///< of both levels
  std::vector<int> identities;  ///< slots that are 0 at every feasible point
  /// The slots that are defined at every feasible point, and the decision variables.
  std::vector<int> primal;
  std::vector<ReplyConditions> followers;
  std::vector<Inner> inner;  ///< the followers first
  /// The decision variables and multipliers whose ranges decide how tight a relaxation is.
  std::vector<int> curved;
  std::vector<int> absent;  ///< the decision variables that nothing mentions
  /// For a pessimistic follower: its problem, carrying the leader's negated objective and rows.
  std::optional<ValueCeiling> ties;

 private:
  void addRequirement(const Problem& problem, const Program& stated, double size);
  void addPessimism(const Problem& problem, Graph& graph, Lifter& lifter);

  std::deque<Program> programs_;
  std::deque<RoundSet> roundSets_;
};

}  // namespace bilevel
