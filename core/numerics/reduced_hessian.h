#pragma once

#include "core/numerics/linear_algebra.h"

namespace bilevel {

/// A Hessian H restricted to a subspace, ZᵀHZ. Vectors go in and come out in the full space.
class ReducedHessian {
 public:
  /// The columns of `subspace` are orthonormal. With `mirrors`, steps take each negative
  /// eigenvalue by its magnitude, and so descend.
  ReducedHessian(const Matrix& hessian, const Matrix& subspace, bool mirrors = true);

  /// The smallest eigenvalue; infinite if the subspace is a point.
  [[nodiscard]] double lowestCurvature() const;
  [[nodiscard]] bool isPositiveDefinite() const { return lowestCurvature() > zero_; }
  [[nodiscard]] bool isIndefinite() const;

  /// −Z(ZᵀHZ)⁻¹Zᵀ·gradient. The step has no part in directions without curvature.
  [[nodiscard]] Vector newtonStep(const Vector& gradient) const;
  /// The same, but with a long part in those directions, so that it follows any slope along
  /// them. With no curvature at all it is the projected steepest descent.
  [[nodiscard]] Vector descentDirection(const Vector& gradient) const;
  /// A unit vector of the lowest curvature, along which `gradient` does not rise.
  [[nodiscard]] Vector lowestDirection(const Vector& gradient) const;

 private:
  [[nodiscard]] Vector stepWith(const Vector& gradient, double flatCurvature) const;

  Vector curvatures_;
  Matrix directions_;
  double zero_ = 0;  // curvatures up to this size are rounding errors
  bool mirrors_;
};

}  // namespace bilevel
