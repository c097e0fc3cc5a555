#pragma once

#include <functional>

#include "core/numerics/program.h"
#include "core/stop_condition.h"

namespace bilevel {

struct LocalSolution {
  enum class End { Converged, Infeasible, Diverged, Unfinished };

  Point point;  ///< the start, with the free variables moved
  double objective = kNaN;
  double violation = kInfinity;
  Vector multipliers;  ///< one for each condition: ∇objective + Σ multiplierᵢ ∇conditionᵢ = 0
  End end = End::Unfinished;
  int iterations = 0;
};

struct SqpOptions {
  int maxIterations = 100;
  StopCondition stop;
  /// Sees each iterate after the start.
  std::function<void(const LocalSolution&)> observer;
  /// Limits on the first of the free variables, which keep a descent local.
  std::span<const Range> region;
};

/// A local minimum by sequential quadratic programming with exact second derivatives. It serves
/// the check, the pictures, `auto` and the subproblems of other methods. Integers are rounded, and
/// then held.
LocalSolution minimizeLocally(const Program& program, Point start, const SqpOptions& options = {});

/// To first order, how much lower the objective is for standing outside the feasible set.
double gainFromViolation(const Program& program, const LocalSolution& solution);

}  // namespace bilevel
