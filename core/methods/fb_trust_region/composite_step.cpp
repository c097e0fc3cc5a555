#include "core/methods/fb_trust_region/composite_step.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/dogleg.h"

namespace bilevel::fb {
namespace {

constexpr double kNormalShare = 0.8;  // ζ
/// Equations count as dependent below these pivots. The multipliers get the coarser one, since
/// huge ones would swamp the merit function.
constexpr double kMultiplierPivot = 1e-10;
constexpr double kStepPivot = 1e-12;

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
                   -iterate.objectiveSlope - penalty * iterate.penaltySlope(), kMultiplierPivot);
  return iterate;
}

Model::Model(const SmoothedForm& form, const Iterate& iterate, double penalty, bool followsPaper)
    : slope(iterate.objectiveSlope + iterate.equationSlopes.transpose() * iterate.multipliers +
            penalty * iterate.penaltySlope()),
      tangents(subspacesOfRows(iterate.equationSlopes).null) {
  Vector weights(form.functions.rowCount());
  weights << 1, iterate.multipliers, (followsPaper ? 0 : penalty) * iterate.excesses;
  hessian = form.functions.hessian(iterate.point, weights);
  if (!hessian.allFinite()) hessian.setZero();  // the theory needs only a bounded matrix
  hessian += penalty * iterate.excessSlopes.transpose() * iterate.excessSlopes;
}

CompositeStep compositeStep(const Iterate& iterate, const Model& model, double radius,
                            bool followsPaper) {
  const double normalRadius = kNormalShare * radius;
  const Vector normal = doglegStep(
      normalCauchyStep(iterate, normalRadius),
      leastSquares(iterate.equationSlopes, -iterate.equations, kStepPivot), normalRadius);
  const Matrix& tangents = model.tangents;
  const Vector slope = tangents.transpose() * (model.slope + model.hessian * normal);
  const Matrix hessian = tangents.transpose() * model.hessian * tangents;
  const double room = std::sqrt(radius * radius - normal.squaredNorm());
  const Vector reduced = followsPaper && !choleskyFactor(hessian)
                             ? cauchyStep(slope, slope.dot(hessian * slope), room)
                             : quadraticDogleg(slope, hessian, room);
  return {normal, tangents * reduced};
}

double cauchyLength(const Iterate& iterate, const Model& model) {
  const Vector slope = model.tangents * (model.tangents.transpose() * model.slope);
  const double curvature = slope.dot(model.hessian * slope);
  // With no curvature the Cauchy step has no length of its own, so the slope lends it one.
  const Vector tangential = cauchyStep(slope, curvature, slope.norm());
  return std::hypot(normalCauchyStep(iterate, kInfinity).norm(), tangential.norm());
}

}  // namespace bilevel::fb
