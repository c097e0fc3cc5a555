#pragma once

#include <vector>

#include "core/linear/integer_program.h"
#include "core/methods/pieces/linear_levels.h"

namespace bilevel {

/// A reply that misses a constraint by this share of its size is open, and at twice that it is
/// barred. Both lie between what the simplex method overlooks and the check's tiny move.
inline constexpr double kOpenWithin = 5e-9;

/// That miss for one of the follower's constraints, as far as a move of x can explain it.
double excusedMiss(const Problem& problem, int constraint);

/// The problem of one follower whose objective and constraints are linear, at any x.
class FollowerProgram {
 public:
  explicit FollowerProgram(const Problem& problem);

  /// Its objective, in the decision variables.
  [[nodiscard]] const LinearForm& objective() const { return objective_; }

  /// A best reply to the x of `point`. The solution's point holds all decision variables.
  [[nodiscard]] IntegerSolution replyTo(const Point& point, const StopCondition& stop) const;

 private:
  /// A constraint: own + fixed ≤ 0, or = 0.
  struct Row {
    LinearForm own;    ///< in the program's columns, with no constant
    LinearForm fixed;  ///< in the leader's variables
    Relation relation = Relation::LessEqual;
    double excused = 0;  ///< a miss that a computed x may owe to rounding
    int row = -1;        ///< none where it bounds a single column
  };

  int first_;  // the variable of column 0
  double size_;
  LinearForm objective_;
  LinearProgram program_;
  std::vector<bool> isInteger_;
  std::vector<Row> rows_;
};

}  // namespace bilevel
