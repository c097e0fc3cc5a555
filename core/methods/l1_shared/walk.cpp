#include "core/methods/l1_shared/walk.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/methods/l1_shared/activities.h"
#include "core/text.h"

namespace bilevel {
namespace {

/// The distance from a kink, and the relative slope, that count as 0.
struct Accuracy {
  double distance;
  double slope;
};
constexpr Accuracy kFullAccuracy{1e-10, 1e-9};
constexpr Accuracy kSettledAccuracy{1e-7, 1e-6};

Point decisionsOf(const Problem& problem, const Vector& unknowns) {
  return toPoint(unknowns.head(problem.decisionCount()));
}

double stationarityError(const ActiveSet& active, const PenaltyPoint& point) {
  return active.alongKinks(active.gradient).norm() + maxNorm(active.valuesAt(point.rows));
}

}  // namespace

Walk::Walk(const Problem& problem, const MethodContext& context, PenaltyPoint start, double weight,
           WalkTolerances tolerances)
    : problem_(problem),
      context_(context),
      form_(problem.derived<PenaltyForm>()),
      penalty_{form_.functions, form_.terms, weight},
      firstTolerances_(tolerances),
      tolerances_(tolerances),
      point_(std::move(start)),
      active_({}, Matrix(), Vector()) {
  setActivity(tolerances.activity);
  double objectiveSlope = point_.steepness[0];
  for (const PenaltyTerm& term : form_.terms) {
    if (!term.isConstraint) objectiveSlope += point_.steepness[term.row];
  }
  if (objectiveSlope > 0) unitSlope_ = std::min(1.0, objectiveSlope);
  if (!context_.sink) return;
  pending_ = describe({});
  pending_->headline = "start";
  pending_->reason = fmt::format("The run starts at {}. Kinks within the distance ε = {}: {}.",
                                 problem_.describe(pending_->point),
                                 formatNumber(tolerances_.activity, 3), active_.size());
}

double Walk::projectedGradient() const { return active_.alongKinks(active_.gradient).norm(); }

double Walk::gradientSize() const { return active_.weights.cwiseAbs().dot(point_.steepness); }

bool Walk::isNearStationary() const {
  const double unit =
      tolerances_.isClosenessRelative ? std::max(unitSlope_, active_.gradient.norm()) : 1;
  return projectedGradient() <= std::max(tolerances_.closeness * unit, slopeTolerance());
}

double Walk::slopeTolerance() const {
  if (hasSettled_) return kSettledAccuracy.slope * std::max(1.0, gradientSize());
  // Far from the origin a small slope still leads far down, as that of −log x does.
  const double reach = maxNorm(point_.x) / (1 + std::abs(value()));
  return kFullAccuracy.slope * std::max(unitSlope_ / std::max(1.0, reach), gradientSize());
}

bool Walk::isStationary() const {
  if (projectedGradient() > slopeTolerance()) return false;
  return hasSettled_ || kinksAt(penalty_, point_, kFullAccuracy.distance) == active_.kinks;
}

bool Walk::isFeasible() const { return penalty_.isFeasible(point_, 10 * kFullAccuracy.distance); }

bool Walk::isNewtonProgress(const PenaltyPoint& next, double required) const {
  const double noise = penalty_.noise(point_);
  const double decrease = value() - penalty_.value(next.rows);
  if (decrease > noise) return decrease >= required;
  if (decrease < -noise || required > noise) return false;
  const ActiveSet nextActive(penalty_, next, tolerances_.activity);
  return stationarityError(nextActive, next) < stationarityError(active_, point_) / 2;
}

void Walk::publish(double residual) {
  residual_ = residual;
  if (!pending_) return;
  pending_->residual = residual;
  context_.record([&] { return *std::exchange(pending_, std::nullopt); });
}

void Walk::take(Move move, const Narrator& narrate) {
  publish(residual_);
  ++iterations_;
  if (context_.sink) {
    pending_ = describe(move);
    narrate(*pending_);
  }
  if (!move.destination) return;
  const double decrease = value() - penalty_.value(move.destination->rows);
  if (decrease > 100 * penalty_.noise(point_)) hasSettled_ = false;
  point_ = std::move(*move.destination);
  futileDrops_ = !move.dropped.empty() && wasDropFutile() ? futileDrops_ + 1 : 0;
  constexpr int kMostFutileDrops = 3;
  setActivity(futileDrops_ < kMostFutileDrops ? tolerances_.activity : activityAfterFutileDrops());
  if (pending_) pending_->degenerate = active_.isDegenerate();
}

bool Walk::wasDropFutile() const {
  const std::vector<Kink> kinks = kinksAt(penalty_, point_, tolerances_.activity);
  return kinks == active_.kinks ||
         (active_.isDegenerate() && std::ssize(kinks) > active_.spaces.rank());
}

double Walk::activityAfterFutileDrops() {
  futileDrops_ = 0;
  const auto count = static_cast<int>(kinksAt(penalty_, point_, tolerances_.activity).size());
  const double activity = activityFor(count - 1, tolerances_.activity);
  if (pending_ && activity < tolerances_.activity) {
    pending_->reason += " Three drops in a row left too many kinks within ε, so ε shrinks.";
  }
  return activity;
}

double Walk::activityFor(int mostKinks, double activity) const {
  std::size_t count = kinksAt(penalty_, point_, activity).size();
  for (double smaller = activity / 2; count > mostKinks && smaller > kFullAccuracy.distance;
       smaller /= 2) {
    const std::size_t fewer = kinksAt(penalty_, point_, smaller).size();
    if (fewer < count) activity = smaller;
    count = fewer;
  }
  return activity;
}

bool Walk::reclassify() {
  if (hasSettled_) return false;
  const bool wasNear = isNearStationary();
  const WalkTolerances before = tolerances_;
  while (tolerances_.activity > kFullAccuracy.distance || tolerances_.closeness > 1e-12) {
    tolerances_.activity = std::max(tolerances_.activity / 2, kFullAccuracy.distance);
    tolerances_.closeness /= 2;
    if (kinksAt(penalty_, point_, tolerances_.activity) != active_.kinks) {
      setActivity(tolerances_.activity);
      return true;
    }
    if (isNearStationary() != wasNear) return true;
  }
  hasSettled_ = true;
  tolerances_.closeness = before.closeness;
  setActivity(kSettledAccuracy.distance);
  return true;
}

void Walk::reweigh(double weight) {
  penalty_.weight = weight;
  tolerances_ = firstTolerances_;
  hasSettled_ = false;
  setActivity(tolerances_.activity);
}

void Walk::setActivity(double activity) {
  // In a large fit thousands of terms are near 0, and steps that heed them all are slow and short.
  const int crowd = 50 + 4 * static_cast<int>(point_.x.size());
  const bool mayBeCrowded = !hasSettled_ && std::ssize(form_.terms) > crowd;
  tolerances_.activity = mayBeCrowded ? activityFor(crowd, activity) : activity;
  active_ = ActiveSet(penalty_, point_, tolerances_.activity);
}

std::string Walk::whyStuck(bool handlesDegeneracy) const {
  if (!handlesDegeneracy && active_.isDegenerate()) {
    return fmt::format(
        "The point is degenerate: {} kinks meet here, but their gradients have rank {}. The "
        "multipliers of one basis neither prove it optimal nor show a way down. Turn the option "
        "degeneracy on to resolve it.",
        active_.size(), active_.spaces.rank());
  }
  return fmt::format(
      "No step lowers the {}, although the point does not pass the test for a "
      "minimum (residual {}). A function may have a kink of its own here, or end its domain.",
      form_.valueName, formatNumber(residual_, 3));
}

std::string Walk::worstViolation() const {
  const auto worst = std::ranges::max_element(form_.terms, {}, [&](const PenaltyTerm& term) {
    return term.isConstraint ? term.valueAt(point_.rows) : -1;
  });
  const bool isSlack = point_.rows[worst->row] < 0;
  const bool isPair = worst->shape == PenaltyTerm::Shape::Complementarity;
  return fmt::format("{}\"{}\" is violated by {}",
                     isPair && isSlack ? "the complementarity of " : "",
                     form_.names[worst->row].label, formatNumber(worst->valueAt(point_.rows), 3));
}

Outcome Walk::finish(Status status, std::string reason) {
  publish(residual_);
  return {status, decisionsOf(problem_, point_.x), iterations_, std::move(reason)};
}

Outcome Walk::finishAtLimit(std::string reason) {
  return finish(context_.limitReached(iterations_).value_or(Status::IterationLimit),
                std::move(reason));
}

Step Walk::describe(const Move& move) const {
  const PenaltyPoint& after = move.destination ? *move.destination : point_;
  const bool wasTried = move.step.size() > 0;
  Step step{.iteration = iterations_,
            .point = decisionsOf(problem_, after.x),
            .accepted = wasTried ? move.destination.has_value() : !move.isFailure,
            .violation = penalty_.violation(after.rows),
            .activities = activitiesOf(*this, move),
            .degenerate = active_.isDegenerate()};
  step.objective = problem_.objectiveAt(step.point);
  if (wasTried) step.trial = decisionsOf(problem_, point_.x + move.step);
  Vector tail = point_.x;
  for (const Move::Part& part : move.parts) {
    Arrow arrow{part.name, decisionsOf(problem_, tail), decisionsOf(problem_, tail + part.step)};
    if (arrow.from != arrow.to) step.arrows.push_back(std::move(arrow));
    tail += part.step;
  }
  step.numbers = {{"penalty function", penalty_.value(after.rows)},
                  {"ε", tolerances_.activity},
                  {"Λ", tolerances_.closeness},
                  {"active", static_cast<double>(active_.size())},
                  {"rank", static_cast<double>(active_.spaces.rank())},
                  {"projected gradient", projectedGradient()}};
  return step;
}

std::optional<PenaltyPoint> definedStart(const Problem& problem, const Vector& start) {
  const PenaltyForm& form = problem.derived<PenaltyForm>();
  return PenaltyFunction{form.functions, form.terms}.at(start);
}

Outcome undefinedStart(const Problem& problem, const MethodContext& context, const Vector& start) {
  const PenaltyForm& form = problem.derived<PenaltyForm>();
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
