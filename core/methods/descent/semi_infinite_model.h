#pragma once

#include <optional>

#include "core/numerics/quadratic_program.h"

namespace bilevel {

struct BoxedStep {
  Vector step;
  Vector multipliers;        ///< of the model's rows
  double objectiveGain = 0;  ///< as the model predicts
  double violationLeft = 0;  ///< of the linearized rows
};

/// Makes the model's Hessian positive definite. `multipliers` tell which rows are expected to
/// bind, and `radius` how far a step may go.
void convexifyModel(QuadraticProgram& model, const Vector& multipliers, double radius);

/// Minimizes the model over a box of steps. If its rows cannot all hold there, their
/// violation is only lowered by a part of what is possible, and `firmRows` still hold.
std::optional<BoxedStep> stepWithinBox(const QuadraticProgram& model, std::span<const Range> box,
                                       std::span<const int> firmRows);

}  // namespace bilevel
