#pragma once

#include <optional>
#include <vector>

#include "core/numerics/linear_algebra.h"

namespace bilevel {

/// The approximations (2.1b) of Wiest and Polak (1990) at a point x:
/// f̃ʲ(h) = fʲ(x) + ⟨∇fʲ(x), h⟩ + ½γ‖h‖². Row 0 is the objective, without its value at x. All have
/// the same curvature, so each set f̃ʲ ≤ 0 is a ball.
struct BallModel {
  Vector offsets;
  Matrix slopes;
  double curvature = 1;  ///< γ

  /// f̃ʲ(h) for each j.
  [[nodiscard]] Vector at(const Vector& step) const;
  /// ψ₊(x).
  [[nodiscard]] double violation() const { return offsets.maxCoeff(); }
};

/// The largest of the constraints among `values`, or 0 if that is larger: ψ₊.
double violationAmong(const Vector& values);

/// The direction of the method of centers, (2.2a).
struct CenterDirection {
  Vector step;            ///< h(x), which minimizes the largest f̃ʲ
  Vector weights;         ///< μ(x), on the unit simplex
  double optimality = 0;  ///< θ(x) ≤ 0, (2.2b)

  /// J(μ): the constraints' rows that have a positive weight.
  [[nodiscard]] std::vector<int> activeRows() const;
};

/// Nothing if rounding defeats the quadratic program.
std::optional<CenterDirection> directionOfCenters(const BallModel& model);

}  // namespace bilevel
