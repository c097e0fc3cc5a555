#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/methods/method.h"
#include "core/methods/reduction/reduced_problem.h"

namespace bilevel {

/// SIPᵏ: a semi-infinite problem with each requirement at finitely many indices only.
class FiniteProblem {
 public:
  FiniteProblem(const Problem& problem, const MethodContext& context);

  void add(const LowerIndex& index);

  /// A feasible end of a descent from `start`, within `box` if there is one. Its multipliers are
  /// those of SemiInfiniteForm::constraints, and then the indices'.
  [[nodiscard]] std::optional<LocalSolution> solve(const Point& start,
                                                   const std::optional<Ball>& box) const;

  /// Why no point is feasible, as a clause such as "interval bounds show", if that can be shown.
  [[nodiscard]] std::optional<std::string> showEmpty(const Point& start) const;

 private:
  const Problem& problem_;
  const MethodContext& context_;
  Graph graph_;
  std::vector<Condition> conditions_;
};

}  // namespace bilevel
