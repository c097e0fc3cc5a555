#include "core/methods/l1_penalty/model_step.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/breakpoint_search.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// How far one can go from `from` along `direction` within the box.
double lengthToBox(const Vector& from, const Vector& direction, double radius) {
  double length = kInfinity;
  for (int i = 0; i < direction.size(); ++i) {
    if (direction[i] == 0) continue;
    length = std::min(length, (std::copysign(radius, direction[i]) - from[i]) / direction[i]);
  }
  return std::max(length, 0.0);
}

/// The model φ at a point, for steps that keep all kinks but the dropped ones.
class Model {
 public:
  Model(const PenaltyIterate& iterate, const Classification& point, bool correction)
      : iterate_(iterate), penalty_(iterate.penalty()), active_(iterate.active()), point_(point) {
    if (point.type == PointType::Two) dropped_ = active_.movedBy(point.droppingDirection);
    for (int i = 0; i < active_.size(); ++i) {
      if (!std::ranges::binary_search(dropped_, i)) kept_.push_back(i);
    }
    const auto isCurved = [&](int i) { return !penalty_.functions.isAffine(active_.kinks[i].row); };
    corrects_ = correction && std::ranges::any_of(kept_, isCurved);
    if (!corrects_) return;
    multipliers_ = point.type == PointType::One ? basicMultipliers(active_, basisOf(active_))
                                                : point.multipliers;
  }

  [[nodiscard]] ModelStep straightStep(double radius) const {
    if (point_.type == PointType::Two) return along(point_.droppingDirection, "dropping", radius);
    if (point_.type == PointType::Three) {
      return along(point_.hessian->lowestDirection(active_.gradient), "negative curvature", radius);
    }
    ModelStep cauchy = along(-active_.alongKinks(active_.gradient).normalized(), "Cauchy", radius);
    improve(cauchy, radius);
    return cauchy;
  }

  /// The step that brings the kept kinks back to what the model expects, if it is short and helps.
  [[nodiscard]] std::optional<Vector> correctionOf(const ModelStep& step) const {
    if (!corrects_) return std::nullopt;
    const Vector end = iterate_.point().x + step.move.step;
    const Vector rows = penalty_.rowsAt(end);
    if (!rows.allFinite()) return std::nullopt;
    Vector drift = active_.valuesAt(rows - step.rows);
    drift(dropped_).setZero();
    Vector vertical = active_.stepOntoKinks(drift);
    if (maxNorm(vertical) > maxNorm(step.move.step) / 2) return std::nullopt;
    const Vector corrected = penalty_.rowsAt(end + vertical);
    if (!(penalty_.value(corrected) < penalty_.value(rows))) return std::nullopt;
    return vertical;
  }

 private:
  /// The first minimum of the model along a direction: the problem TRα.
  [[nodiscard]] ModelStep along(const Vector& direction, const char* name, double radius) const {
    RayModel ray = rayModel(penalty_, iterate_.point(), direction);
    placeOnKinks(ray.values);
    keepKinks(ray);
    const RayMinimum minimum = firstMinimum(penalty_, ray, kInfinity);
    const double length = std::min(minimum.length, radius / maxNorm(direction));
    const Vector step = length * direction;
    const Vector rows = ray.at(length);
    return {.move = {.step = step, .parts = {{name, step}}, .dropped = dropped_},
            .rows = rows,
            .predicted = penalty_.value(ray.values) - penalty_.value(rows),
            .endsOnKink = minimum.isBreakpoint && length == minimum.length,
            .isEndless = std::isinf(minimum.length) && !meetsConstraint(ray)};
  }

  /// Whether the violation grows far along a ray, whose direction is a unit vector.
  [[nodiscard]] bool meetsConstraint(const RayModel& ray) const {
    return penalty_.infeasibility(ray.at(tolerance::kFarAway)) >
           penalty_.infeasibility(ray.values) + tolerance::kExactMove * tolerance::kFarAway;
  }

  /// Adds d₊, Newton's step from the Cauchy point along the kinks that are active there.
  void improve(ModelStep& cauchy, double radius) const {
    const PenaltyPoint& origin = iterate_.point();
    const Vector& first = cauchy.move.step;
    PenaltyPoint reached = origin;
    reached.rows = cauchy.rows;
    const ActiveSet active(penalty_, reached, iterate_.tolerances().activity);
    Vector weights = active.weights;
    if (corrects_) weights += active_.lagrangianWeights(multipliers_) - active_.weights;
    const Matrix hessian = penalty_.hessian(origin, weights);
    const ReducedHessian reduced(hessian, active.spaces.null);
    const bool isAsPrinted = iterate_.followsPaper();
    if (isAsPrinted && reduced.isIndefinite()) return;
    const Vector second = reduced.newtonStep(
        isAsPrinted ? active.gradient : Vector(active.gradient + hessian * first));
    if (maxNorm(second) <= kDependenceTolerance * maxNorm(first)) return;

    RayModel ray = rayModel(penalty_, reached, second);
    const Vector crossCurvatures = (penalty_.curvatures(origin, first + second) -
                                    penalty_.curvatures(origin, first) - ray.curvatures) /
                                   2;
    ray.slopes += crossCurvatures;
    ray.slopes[0] += costOfCorrecting(crossCurvatures);
    keepKinks(ray);
    const double limit = std::min(1.0, lengthToBox(first, second, radius));
    if (limit == 0 || (isAsPrinted && limit < 1)) return;
    // The whole of d₊ may pass over rises of the model, as the thesis allows.
    const auto valueAt = [&](double length) { return penalty_.value(ray.at(length)); };
    const double nearest = firstMinimum(penalty_, ray, limit).length;
    const double length = isAsPrinted || valueAt(limit) < valueAt(nearest) ? limit : nearest;
    const double gain = penalty_.value(cauchy.rows) - valueAt(length);
    if (!(gain > 0)) return;
    cauchy.rows = ray.at(length);
    cauchy.predicted += gain;
    cauchy.move.parts.push_back({"improvement", length * second});
    cauchy.move.step += length * second;
  }

  /// A point a hair to the wrong side of a ridge would see a rise before the descent.
  void placeOnKinks(Vector& rows) const {
    constexpr double kHair = 1e-10;
    for (int i = 0; i < active_.size(); ++i) {
      const Kink& kink = active_.kinks[i];
      if (std::abs(kink.valueAt(rows)) > kHair * active_.normals.row(i).norm()) continue;
      rows[kink.row] = kink.kind == Kink::Kind::Tie ? rows[kink.row + 1] : 0;
    }
  }

  void keepKinks(RayModel& ray) const {
    ray.curvatures[0] += costOfCorrecting(ray.curvatures);
    for (const int i : kept_) {
      const Kink& kink = active_.kinks[i];
      ray.slopes[kink.row] = kink.kind == Kink::Kind::Tie ? ray.slopes[kink.row + 1] : 0;
      ray.curvatures[kink.row] = 0;
    }
  }

  /// To undo a drift of the kept kinks changes the function by their multipliers times the drift.
  [[nodiscard]] double costOfCorrecting(const Vector& rowDrifts) const {
    return corrects_ ? multipliers_(kept_).dot(active_.valuesAt(rowDrifts)(kept_)) : 0;
  }

  const PenaltyIterate& iterate_;
  const PenaltyFunction& penalty_;
  const ActiveSet& active_;
  const Classification& point_;
  std::vector<int> dropped_;
  std::vector<int> kept_;
  bool corrects_ = false;
  Vector multipliers_;  // only if it corrects
};

}  // namespace

ModelStep modelStep(const PenaltyIterate& iterate, const Classification& point, double radius,
                    bool correction) {
  const Model model(iterate, point, correction);
  ModelStep step = model.straightStep(radius);
  std::optional<Vector> vertical = model.correctionOf(step);
  const auto leavesBox = [&] { return maxNorm(step.move.step + *vertical) > radius; };
  if (vertical && leavesBox()) {
    step = model.straightStep(radius - maxNorm(*vertical));
    vertical = model.correctionOf(step);
  }
  if (vertical && !leavesBox()) {
    step.move.step += *vertical;
    step.move.parts.push_back({"vertical", *vertical});
  }
  return step;
}

}  // namespace bilevel
