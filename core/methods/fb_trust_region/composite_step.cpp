#include "core/methods/fb_trust_region/composite_step.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/dogleg.h"

namespace bilevel::fb {
namespace {

constexpr double kNormalShare = 0.8;  // ζ

Vector normalCauchyStep(const Iterate& iterate, double radius) {
  const Vector slope = iterate.equationSlopes.transpose() * iterate.equations;
  return cauchyStep(slope, (iterate.equationSlopes * slope).squaredNorm(), radius);
}

}  // namespace

double Iterate::violation() const { return std::max(maxNorm(equations), maxNorm(excesses)); }

double Iterate::merit(double penalty, double meritWeight) const {
  return objective + multipliers.dot(equations) + penalty / 2 * excesses.squaredNorm() +
         meritWeight * equations.squaredNorm();
}

std::optional<Iterate> evaluateAt(const SmoothedForm& form, Point point, double penalty) {
  const Vector values = form.functions.values(point);
  const Matrix slopes = form.functions.jacobian(point);
  if (!std::isfinite(values.squaredNorm() + slopes.squaredNorm())) return std::nullopt;
  const auto count = std::ssize(form.inequalities);
  Iterate iterate{.point = std::move(point),
                  .objective = values[0],
                  .objectiveSlope = slopes.row(0),
                  .equations = values.segment(1, form.equationCount),
                  .equationSlopes = slopes.middleRows(1, form.equationCount),
                  .inequalities = values.tail(count),
                  .excesses = values.tail(count).cwiseMax(0),
                  .excessSlopes = slopes.bottomRows(count)};
  for (int i = 0; i < count; ++i) {
    if (iterate.inequalities[i] < 0) iterate.excessSlopes.row(i).setZero();
  }
  iterate.multipliers =
      leastSquares(iterate.equationSlopes.transpose(),
                   -iterate.objectiveSlope - penalty * iterate.penaltySlope(), 1e-10);
  return iterate;
}

Model::Model(const SmoothedForm& form, const Iterate& iterate, double penalty)
    : slope(iterate.objectiveSlope + iterate.equationSlopes.transpose() * iterate.multipliers +
            penalty * iterate.penaltySlope()),
      tangents(subspacesOfRows(iterate.equationSlopes).null) {
  Vector weights(form.functions.rowCount());
  weights << 1, iterate.multipliers, penalty * iterate.excesses;
  hessian = form.functions.hessian(iterate.point, weights);
  if (!hessian.allFinite()) hessian.setZero();  // the theory needs only a bounded matrix
  hessian += penalty * iterate.excessSlopes.transpose() * iterate.excessSlopes;
}

CompositeStep compositeStep(const Iterate& iterate, const Model& model, double radius) {
  const double normalRadius = kNormalShare * radius;
  const Vector normal =
      doglegStep(normalCauchyStep(iterate, normalRadius),
                 leastSquares(iterate.equationSlopes, -iterate.equations, 1e-12), normalRadius);
  const Matrix& tangents = model.tangents;
  const Vector reduced =
      quadraticDogleg(tangents.transpose() * (model.slope + model.hessian * normal),
                      tangents.transpose() * model.hessian * tangents,
                      std::sqrt(radius * radius - normal.squaredNorm()));
  return {normal, tangents * reduced};
}

double cauchyLength(const Iterate& iterate, const Model& model) {
  const Vector slope = model.tangents * (model.tangents.transpose() * model.slope);
  const double curvature = slope.dot(model.hessian * slope);
  // With no curvature the Cauchy step has no length of its own, so the slope lends it one.
  const Vector tangential = cauchyStep(slope, curvature, slope.norm());
  return std::hypot(normalCauchyStep(iterate, 1e8).norm(), tangential.norm());
}

}  // namespace bilevel::fb
