#pragma once

#include <optional>

#include "core/numerics/linear_algebra.h"

namespace bilevel {

/// Minimize gradientᵀd + ½ dᵀ hessian d subject to rows·d + offsets ≤ 0, with = in the first
/// `equalityCount` rows. The Hessian must be positive definite. Rows may be dependent.
struct QuadraticProgram {
  Matrix hessian;  ///< a single column stands for a diagonal matrix
  Vector gradient;
  Matrix rows;
  Vector offsets;
  int equalityCount = 0;
};

struct QuadraticSolution {
  Vector step;
  Vector multipliers;  ///< one for each row: gradient + hessian·step + rowsᵀ·multipliers = 0
};

/// Nothing if the constraints are inconsistent or the Hessian is not positive definite.
std::optional<QuadraticSolution> solveQuadraticProgram(const QuadraticProgram& program);

/// The same into the caller's memory. A series of small programs allocates nothing.
bool solveQuadraticProgram(const QuadraticProgram& program, QuadraticSolution& solution);

}  // namespace bilevel
