#include "core/methods/l1_shared/penalty_iterate.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/methods/l1_shared/activities.h"
#include "core/methods/l1_shared/sentences.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// The distance from a kink, and the relative slope, that count as 0.
struct Accuracy {
  double distance;
  double slope;
};
constexpr Accuracy kFullAccuracy{1e-10, 1e-9};
constexpr Accuracy kSettledAccuracy{1e-7, 1e-6};

/// ε and Λ are not halved beyond this, where a projected gradient is mostly rounding.
constexpr double kSmallestCloseness = 1e-12;
/// A decrease of this many rounding errors is real.
constexpr double kClearDecrease = 100;

double stationarityError(const ActiveSet& active, const PenaltyPoint& point) {
  return active.alongKinks(active.gradient).norm() + maxNorm(active.valuesAt(point.rows));
}

}  // namespace

PenaltyIterate::PenaltyIterate(const Problem& problem, const MethodContext& context,
                               PenaltyPoint start, double weight, PointTolerances tolerances)
    : problem_(problem),
      context_(context),
      form_(problem.derived<PenaltyForm>()),
      followsPaper_(context.options.followsPaper()),
      penalty_{form_.functions, form_.terms, weight, !followsPaper_},
      firstTolerances_(tolerances),
      tolerances_(tolerances),
      point_(std::move(start)),
      active_({}, Matrix(), Vector()) {
  if (form_.axes.size() > 0) {
    penalty_.origin = point_.x;
    penalty_.axes = form_.axes;
    std::optional<PenaltyPoint> origin = penalty_.at(Vector::Zero(point_.x.size()));
    if (origin) point_ = std::move(*origin);
    if (!origin) penalty_.axes = Matrix();  // a slope overflows along them
  }
  setActivity(tolerances.activity);
  double objectiveSlope = point_.steepness[0];
  for (const PenaltyTerm& term : form_.terms) {
    if (!term.isConstraint) objectiveSlope += point_.steepness[term.row];
  }
  if (objectiveSlope > 0) unitSlope_ = std::min(1.0, objectiveSlope);
  if (!context_.sink) return;
  pending_ = describe({});
  pending_->headline = "start";
  pending_->reason = startInWords(*this);
}

Point PenaltyIterate::decisionsAt(const Vector& x) const {
  return toPoint(penalty_.variablesAt(x).head(problem_.decisionCount()));
}

double PenaltyIterate::projectedGradient() const {
  return active_.alongKinks(active_.gradient).norm();
}

double PenaltyIterate::gradientSize() const {
  return active_.weights.cwiseAbs().dot(point_.steepness);
}

bool PenaltyIterate::isNearStationary() const {
  const double unit =
      tolerances_.isClosenessRelative ? std::max(unitSlope_, active_.gradient.norm()) : 1;
  return projectedGradient() <= std::max(tolerances_.closeness * unit, slopeTolerance());
}

double PenaltyIterate::slopeTolerance() const {
  if (tolerances_.printedAccuracy) return *tolerances_.printedAccuracy;
  if (hasSettled_) return kSettledAccuracy.slope * std::max(1.0, gradientSize());
  // Far from the origin a small slope still leads far down, as that of −log x does.
  const double reach = maxNorm(point_.x) / (1 + std::abs(value()));
  return kFullAccuracy.slope * std::max(unitSlope_ / std::max(1.0, reach), gradientSize());
}

bool PenaltyIterate::isStationary() const {
  if (projectedGradient() > slopeTolerance()) return false;
  if (tolerances_.printedAccuracy) return maxNorm(kinkValues()) <= *tolerances_.printedAccuracy;
  return hasSettled_ || kinksAt(penalty_, point_, kFullAccuracy.distance) == active_.kinks;
}

bool PenaltyIterate::isFeasible(const PenaltyPoint& point) const {
  if (tolerances_.printedAccuracy)
    return penalty_.infeasibility(point.rows) <= *tolerances_.printedAccuracy;
  return penalty_.isFeasible(point, tolerance::kExactMove);
}

bool PenaltyIterate::isNewtonProgress(const PenaltyPoint& next, double required) const {
  const double noise = penalty_.noise(point_);
  const double decrease = value() - penalty_.value(next.rows);
  if (decrease > noise) return decrease >= required;
  if (decrease < -noise || required > noise) return false;
  const ActiveSet nextActive(penalty_, next, tolerances_.activity);
  return stationarityError(nextActive, next) < stationarityError(active_, point_) / 2;
}

void PenaltyIterate::publish(double residual) {
  residual_ = residual;
  if (!pending_) return;
  pending_->residual = residual;
  context_.record([&] { return *std::exchange(pending_, std::nullopt); });
}

void PenaltyIterate::take(Move move, const Narrator& narrate) {
  publish(residual_);
  ++iterations_;
  if (context_.sink) {
    pending_ = describe(move);
    narrate(*pending_);
    if (!move.isJump && (move.isFailure || move.step.size() > 0))
      pending_->reason = moveInWords(*this, move) + " " + pending_->reason;
    while (pending_->reason.ends_with(' ')) pending_->reason.pop_back();
  }
  if (!move.destination) return;
  const double decrease = value() - penalty_.value(move.destination->rows);
  if (decrease > kClearDecrease * penalty_.noise(point_)) hasSettled_ = false;
  point_ = std::move(*move.destination);
  if (!followsPaper_ && move.dropped.empty() && !move.isJump) widenAfterZigzags();
  const bool isFutile = !followsPaper_ && !move.dropped.empty() && wasDropFutile();
  futileDrops_ = isFutile ? futileDrops_ + 1 : 0;
  constexpr int kMostFutileDrops = 3;
  setActivity(futileDrops_ < kMostFutileDrops ? tolerances_.activity : activityAfterFutileDrops());
  if (pending_) pending_->degenerate = active_.isDegenerate();
}

void PenaltyIterate::widenAfterZigzags() {
  constexpr int kMostZigzags = 4;
  constexpr double kWidening = 16;
  if (hasSettled_ || tolerances_.activity >= firstTolerances_.activity) return;
  const std::vector<Kink> kinks = kinksAt(penalty_, point_, tolerances_.activity);
  const auto isLost = [&](const Kink& kink) {
    return std::ranges::find(kinks, kink) == kinks.end();
  };
  if (std::ranges::none_of(active_.kinks, isLost) || ++zigzags_ < kMostZigzags) return;
  zigzags_ = 0;
  tolerances_.activity = std::min(kWidening * tolerances_.activity, firstTolerances_.activity);
  remark([] { return "Four steps have lost kinks that they meant to keep, so ε grows."; });
}

bool PenaltyIterate::wasDropFutile() const {
  const std::vector<Kink> kinks = kinksAt(penalty_, point_, tolerances_.activity);
  return kinks == active_.kinks ||
         (active_.isDegenerate() && std::ssize(kinks) > active_.spaces.rank());
}

double PenaltyIterate::activityAfterFutileDrops() {
  futileDrops_ = 0;
  const auto count = static_cast<int>(kinksAt(penalty_, point_, tolerances_.activity).size());
  const double activity = activityFor(count - 1, tolerances_.activity);
  if (activity < tolerances_.activity)
    remark([] { return "Three drops in a row left too many kinks within ε, so ε shrinks."; });
  return activity;
}

double PenaltyIterate::activityFor(int mostKinks, double activity) const {
  std::size_t count = kinksAt(penalty_, point_, activity).size();
  for (double smaller = activity / 2; count > mostKinks && smaller > kFullAccuracy.distance;
       smaller /= 2) {
    const std::size_t fewer = kinksAt(penalty_, point_, smaller).size();
    if (fewer < count) activity = smaller;
    count = fewer;
  }
  return activity;
}

bool PenaltyIterate::reclassify() {
  if (hasSettled_) return false;
  const bool wasNear = isNearStationary();
  const PointTolerances before = tolerances_;
  while (tolerances_.activity > kFullAccuracy.distance ||
         tolerances_.closeness > kSmallestCloseness) {
    tolerances_.activity = std::max(tolerances_.activity / 2, kFullAccuracy.distance);
    tolerances_.closeness /= 2;
    ++halvings_;
    const bool hasOtherKinks = kinksAt(penalty_, point_, tolerances_.activity) != active_.kinks;
    if (!hasOtherKinks && isNearStationary() == wasNear) continue;
    if (hasOtherKinks) setActivity(tolerances_.activity);
    remark([&] {
      return fmt::format("So the tolerances shrink, to ε = {} and Λ = {}.",
                         formatNumber(tolerances_.activity, 3),
                         formatNumber(tolerances_.closeness, 3));
    });
    return true;
  }
  remark([] { return "A smaller ε would leave the same kinks active."; });
  if (tolerances_.printedAccuracy) return false;
  remark([] { return "The test for a stationary point is relaxed, once, to allow for rounding."; });
  hasSettled_ = true;
  tolerances_.closeness = before.closeness;
  setActivity(kSettledAccuracy.distance);
  return true;
}

void PenaltyIterate::remark(const std::function<std::string()>& sentence) {
  if (pending_) pending_->reason += " " + sentence();
}

void PenaltyIterate::reweigh(double weight) {
  penalty_.weight = weight;
  tolerances_ = firstTolerances_;
  halvings_ = zigzags_ = 0;
  hasSettled_ = false;
  setActivity(tolerances_.activity);
}

void PenaltyIterate::setActivity(double activity) {
  // In a large fit thousands of terms are near 0, and steps that heed them all are slow and short.
  const int crowd = 50 + 4 * static_cast<int>(point_.x.size());
  const bool mayBeCrowded = !followsPaper_ && !hasSettled_ && std::ssize(form_.terms) > crowd;
  tolerances_.activity = mayBeCrowded ? activityFor(crowd, activity) : activity;
  active_ = ActiveSet(penalty_, point_, tolerances_.activity);
}

Outcome PenaltyIterate::finish(Status status, std::string reason) {
  publish(residual_);
  return {status, decisionsAt(point_.x), iterations_, std::move(reason)};
}

Outcome PenaltyIterate::finishAtLimit(std::string reason) {
  return finish(context_.limitReached(iterations_).value_or(Status::IterationLimit),
                std::move(reason));
}

Step PenaltyIterate::describe(const Move& move) const {
  const PenaltyPoint& after = move.destination ? *move.destination : point_;
  const bool wasTried = move.step.size() > 0;
  Step step{.iteration = iterations_,
            .point = decisionsAt(after.x),
            .accepted = wasTried ? move.destination.has_value() : !move.isFailure,
            .violation = form_.violation(after.rows),
            .activities = activitiesOf(*this, move),
            .degenerate = active_.isDegenerate()};
  step.objective = problem_.objectiveAt(step.point);
  if (wasTried) step.trial = decisionsAt(point_.x + move.step);
  Vector tail = point_.x;
  for (const Move::Part& part : move.parts) {
    Arrow arrow{part.name, decisionsAt(tail), decisionsAt(tail + part.step)};
    if (arrow.from != arrow.to) step.arrows.push_back(std::move(arrow));
    tail += part.step;
  }
  step.numbers = {{"penalty function", problem_.leader.unit.toUser(penalty_.value(after.rows))},
                  {"ε", tolerances_.activity},
                  {"Λ", tolerances_.closeness},
                  {"active", static_cast<double>(active_.size())},
                  {"rank", static_cast<double>(active_.spaces.rank())},
                  {"projected gradient", projectedGradient()}};
  return step;
}

Outcome runFromDefinedStart(const Problem& problem, const MethodContext& context,
                            const Vector& start,
                            const std::function<Outcome(PenaltyPoint)>& method) {
  const PenaltyForm& form = problem.derived<PenaltyForm>();
  if (auto point = PenaltyFunction{form.functions, form.terms}.at(start))
    return method(std::move(*point));

  const Vector values = form.functions.values(asSpan(start));
  const bool hasValues = values.allFinite();
  const Vector faulty =
      hasValues ? Vector(form.functions.jacobian(asSpan(start)).rowwise().norm()) : values;
  int row = 0;
  while (row + 1 < faulty.size() && std::isfinite(faulty[row])) ++row;
  const std::string name =
      row == 0 ? form.names[row].label : fmt::format("\"{}\"", form.names[row].label);
  Outcome outcome{.status = Status::Stalled, .point = context.start};
  outcome.couldNotStart = true;
  outcome.reason = fmt::format("At the start, {}{} is {}. Choose another start.",
                               hasValues ? "the slope of " : "", name,
                               std::isnan(faulty[row]) ? "undefined" : "too large to compute");
  context.record([&] {
    return Step{.point = context.start,
                .objective = problem.objectiveAt(context.start),
                .headline = "cannot start",
                .reason = outcome.reason};
  });
  return outcome;
}

}  // namespace bilevel
