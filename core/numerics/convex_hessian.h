#pragma once

#include "core/numerics/program.h"

namespace bilevel {

/// An infinite slope, as of a root at 0, becomes a steep one, and an undefined one is ignored.
void makeFinite(Matrix& matrix, double steep);

/// The Hessian of a Lagrangian, made positive definite while changing the SQP step as little as it
/// can: first by stiffening it across the active conditions, which keeps Newton's rate, then by its
/// spectrum. It keeps its memory from call to call.
class ConvexHessian {
 public:
  struct Iterate {
    const Point& point;
    const Vector& multipliers;
    const Matrix& jacobian;
    const Vector& lengths;  ///< of the Jacobian's rows
  };

  /// No curvature stays below `flat`. A large diagonal `hessian` comes as a single column.
  /// Returns Σ |Hⱼⱼ| xⱼ² from before the change.
  double compute(const Program& program, const Iterate& iterate, double flat, Matrix& hessian);

 private:
  bool takesDiagonal(const Program& program, const Point& point, Matrix& hessian) const;
  void convexify(const Program& program, const Iterate& iterate, Matrix& hessian);
  bool exceedsFloor(const Matrix& hessian, double stiffening);

  double flat_ = 0;
  double largest_ = 0;
  double floor_ = 0;
  Vector weights_;
  Vector normal_;
  Matrix stiffness_;
  Matrix candidate_;
};

}  // namespace bilevel
