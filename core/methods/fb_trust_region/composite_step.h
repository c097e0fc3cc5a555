#pragma once

#include <optional>

#include "core/methods/fb_trust_region/smoothed_form.h"

// The formulas of Elsobky and Ashry, §2.1, with their numbers.
namespace bilevel::fb {

/// The functions and their slopes at one point.
struct Iterate {
  Point point;  ///< the unknowns, then ε
  double objective = 0;
  Vector objectiveSlope;
  Vector equations;  ///< c
  Matrix equationSlopes;
  Vector inequalities;  ///< g
  Vector excesses;      ///< Pg: g where it binds or is violated, else 0 (11)
  Matrix excessSlopes;  ///< P∇g
  Vector multipliers;   ///< μ, by least squares (34)

  [[nodiscard]] Vector penaltySlope() const { return excessSlopes.transpose() * excesses; }
  [[nodiscard]] double violation() const;
  /// The augmented Lagrangian Φ (26).
  [[nodiscard]] double merit(double penalty, double meritWeight) const;
};

/// Nothing where a function or a slope is undefined.
std::optional<Iterate> evaluateAt(const SmoothedForm& form, Point point, double penalty);

/// The quadratic model q of (17), less its constant.
struct Model {
  /// The paper's B leaves out the curvature of the penalized constraints.
  Model(const SmoothedForm& form, const Iterate& iterate, double penalty, bool followsPaper);

  [[nodiscard]] double change(const Vector& step) const {
    return step.dot(slope + hessian * step / 2);
  }

  Vector slope;     ///< ∇ℓ + r∇gPg
  Matrix hessian;   ///< B
  Matrix tangents;  ///< Y, which spans the null space of the equations' slopes
};

struct CompositeStep {
  Vector normal;      ///< toward the equations (18)
  Vector tangential;  ///< along them, to lower the model (22)

  [[nodiscard]] Vector whole() const { return normal + tangential; }
};

/// Where the model has no minimum along the equations, the paper's dogleg has only its first leg.
CompositeStep compositeStep(const Iterate& iterate, const Model& model, double radius,
                            bool followsPaper);

/// The length of the Cauchy step, which §4 takes as the first radius.
double cauchyLength(const Iterate& iterate, const Model& model);

}  // namespace bilevel::fb
