#pragma once

#include <memory>

#include "core/model/problem.h"
#include "core/trace/step.h"

namespace bilevel {

/// Gives the leader more variables, and renumbers those of the blocks to make room for them.
void appendDecisions(Problem& problem, const std::vector<Variable>& variables);

/// A semi-infinite problem with more decision variables and constraints in place of the convex
/// kinks of its objective and finite constraints, as in `maximize min(a, b)`. Both come after the
/// problem's own. Get it with `problem.derived<SmoothedProblem>()`.
class SmoothedProblem {
 public:
  explicit SmoothedProblem(const Problem& original);

  /// The original, if that has no such kink.
  [[nodiscard]] const Problem& problem() const { return smoothed_ ? *smoothed_ : original_; }
  [[nodiscard]] Point lift(const Point& point) const;
  /// These drop all that the original does not have.
  [[nodiscard]] Point lower(Point point) const;
  [[nodiscard]] Step lower(Step step) const;

 private:
  const Problem& original_;
  std::unique_ptr<const Problem> smoothed_;
};

}  // namespace bilevel
