#include "core/methods/feasible_directions/direction_story.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/step_log.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/text.h"
#include "core/tolerances.h"
#include "core/trace/activity_changes.h"

namespace bilevel {
namespace {

/// Below this weight, the objective has no say in the direction.
constexpr double kVanishingWeight = 1e-6;
/// Gradients cancel where their weighted sum is below this share of their weighted lengths.
constexpr double kCancelledShare = 1e-3;
/// θ counts as 0 below this share of the values that it is computed from.
constexpr double kVanishingPromise = 1e-8;

int constraintOfRow(const Problem& problem, int row) { return problem.leader.constraints[row - 1]; }

const std::string& labelOfRow(const Problem& problem, int row) {
  return problem.constraints[constraintOfRow(problem, row)].label;
}

std::string activeLabels(const Problem& problem, const CenterDirection& centers) {
  std::vector<std::string> labels;
  for (const int row : centers.activeRows()) labels.push_back(labelOfRow(problem, row));
  return quotedLabels(labels);
}

/// The constraint that is violated most in the user's units. With none, the amount is 0.
struct WorstRow {
  int row = 0;
  double amount = 0;
};

WorstRow worstRow(const Problem& problem, const ModelledPoint& point) {
  WorstRow worst;
  for (int row = 1; row < point.values.size(); ++row) {
    const double factor = problem.constraints[constraintOfRow(problem, row)].unit.factor;
    if (factor * point.values[row] > worst.amount) worst = {row, factor * point.values[row]};
  }
  return worst;
}

/// Whether the objective has lost its weight because the constraints' gradients cancel or vanish.
/// A steep objective loses it too.
bool gradientsCancel(const ModelledPoint& point) {
  const auto count = point.values.size() - 1;
  const Vector weights = point.centers.weights.tail(count);
  const Matrix slopes = point.model.slopes.bottomRows(count);
  const double lengths = std::max(weights.dot(slopes.rowwise().norm()), kCancelledShare);
  return point.centers.weights[0] < kVanishingWeight &&
         (slopes.transpose() * weights).norm() <= kCancelledShare * lengths;
}

Step stateAt(const Problem& problem, const ModelledPoint& point) {
  const Vector& weights = point.centers.weights;
  Step step{.point = toPoint(point.x),
            .objective = problem.leader.inUserSense(point.values[0]),
            .violation = worstRow(problem, point).amount,
            .residual = std::abs(point.centers.optimality)};
  for (int row = 1; row < point.values.size(); ++row) {
    const bool violated = point.values[row] > tolerance::kTinyMove;
    if (weights[row] == 0 && !violated) continue;
    const double multiplier = weights[0] > 0 ? weights[row] / weights[0] : kNaN;
    step.activities.push_back(
        constraintActivity(problem, constraintOfRow(problem, row), point.values[row], multiplier));
  }
  step.numbers = {{"θ", point.centers.optimality}, {"objective's weight", weights[0]}};
  step.degenerate = step.violation == 0 && gradientsCancel(point);
  return step;
}

void setPhase(const ModelledPoint& from, Step& step) {
  step.restoring = from.model.violation() > 0;
  step.phase = step.restoring ? "phase I" : "phase II";
}

/// The balls f̃ʲ ≤ 0 of the constraints that shape the direction. An empty one is left out.
void addBalls(const Problem& problem, const ModelledPoint& from, const SearchPlan& search,
              Step& step) {
  const BallModel& model = from.model;
  const Vector reached = model.at(search.direction);
  for (int row = 1; row < reached.size(); ++row) {
    if (from.centers.weights[row] == 0 && reached[row] < -tolerance::kExactMove) continue;
    const Vector toCentre = -model.slopes.row(row) / model.curvature;
    const double square = toCentre.squaredNorm() - 2 * model.offsets[row] / model.curvature;
    if (square <= 0) continue;
    step.models.push_back(
        {labelOfRow(problem, row), {toPoint(from.x + toCentre), std::sqrt(square)}});
  }
}

void addSearch(const Problem& problem, const ModelledPoint& from, const SearchPlan& search,
               Step& step) {
  setPhase(from, step);
  const Point centre = toPoint(from.x + from.centers.step);
  step.arrows.push_back({"direction of centers", toPoint(from.x), centre});
  if (!search.correction) return;
  if (*search.correction != 0) {
    step.arrows.push_back({"correction", centre, toPoint(from.x + search.direction)});
  }
  step.numbers.push_back({"τ", *search.correction});
  addBalls(problem, from, search, step);
}

std::string explainDirection(const Problem& problem, const ModelledPoint& from,
                             const SearchPlan& search) {
  const std::string active = activeLabels(problem, from.centers);
  if (active.empty()) {
    return fmt::format("No constraint shapes the direction, so it is the steepest {}{}.",
                       problem.leader.sense == Sense::Maximize ? "ascent" : "descent",
                       keepsUserUnits(problem) ? "" : " of the scaled problem");
  }
  std::string text =
      from.centers.weights[0] > 0
          ? fmt::format("The direction of centers weighs the objective against {}", active)
          : fmt::format("The direction of centers heeds only {}", active);
  if (!search.correction) return text + ".";
  if (*search.correction != 0) {
    return text +
           "; the correction moves on to the best point that the model discs allow on its line.";
  }
  const bool outside = violationAmong(from.model.at(search.direction)) > 0;
  return text +
         (outside ? "; no correction reaches all the model discs." : ", and needs no correction.");
}

void tellRestoringMove(const Problem& problem, const ModelledPoint& from, const ModelledPoint& to,
                       Step& step) {
  const WorstRow before = worstRow(problem, from);
  const WorstRow after = worstRow(problem, to);
  if (after.amount == 0) {
    step.headline = "becomes feasible";
    step.reason = fmt::format("All constraints now hold; before, \"{}\" was violated by {}.",
                              labelOfRow(problem, before.row), formatNumber(before.amount, 3));
    return;
  }
  const bool falls = after.amount < before.amount;
  const int digits = digitsToTellApart(before.amount, after.amount);
  step.headline = falls ? "lowers the violation" : "lowers the scaled violation";
  step.reason = fmt::format("The worst violation {} from {} to {}, and is that of \"{}\".",
                            falls ? "falls" : "goes", formatNumber(before.amount, digits),
                            formatNumber(after.amount, digits), labelOfRow(problem, after.row));
  if (!falls) step.reason += " The method measures each constraint in its own size, and so gains.";
}

}  // namespace

Step directionStart(const Problem& problem, const ModelledPoint& start) {
  Step step = stateAt(problem, start);
  setPhase(start, step);
  step.headline = step.restoring ? "starts infeasible" : "starts feasible";
  step.reason =
      "All constraints hold, so phase II begins at once, and every iterate will be feasible.";
  if (step.restoring) {
    step.reason = fmt::format("\"{}\" is violated by {}, so phase I seeks a feasible point first.",
                              labelOfRow(problem, worstRow(problem, start).row),
                              formatNumber(step.violation, 3));
  }
  return step;
}

Step directionMove(const Problem& problem, const ModelledPoint& from, const SearchPlan& search,
                   double length, const ModelledPoint& to) {
  Step step = stateAt(problem, to);
  step.trial = step.point;
  step.numbers.push_back({"step length", length});
  addSearch(problem, from, search, step);
  if (step.restoring) {
    tellRestoringMove(problem, from, to, step);
  } else {
    const double gain = problem.leader.unit.factor * (from.values[0] - to.values[0]);
    step.headline = "improves the objective";
    step.reason = fmt::format("The objective {} by {} to {}, and the point stays feasible.",
                              problem.leader.sense == Sense::Maximize ? "rises" : "falls",
                              formatNumber(gain, 3), problem.describeObjective(step.objective));
  }
  step.reason += fmt::format(" {} The step length is {}.", explainDirection(problem, from, search),
                             formatNumber(length, 3));
  if (step.degenerate) {
    step.reason +=
        " The active constraints' gradients nearly cancel or vanish, so the multipliers blow up.";
  }
  return step;
}

Step directionRejected(const Problem& problem, const ModelledPoint& from, const SearchPlan& search,
                       const Vector& trial) {
  Step step = stateAt(problem, from);
  addSearch(problem, from, search, step);
  step.trial = toPoint(trial);
  step.accepted = false;
  step.headline = "undefined at the trial point";
  step.reason = fmt::format("A function is undefined or overflows at {}, so the step is shortened.",
                            problem.describe(*step.trial));
  return step;
}

std::string describeDeadEnd(const Problem& problem, const ModelledPoint& point) {
  const double violation = point.model.violation();
  const std::string active = activeLabels(problem, point.centers);
  const bool stationary = -point.centers.optimality <= kVanishingPromise * (1 + violation);
  const bool isOutside = scaledViolation(problem, toPoint(point.x)) > kFeasibilityTolerance;
  if (stationary && isOutside && gradientsCancel(point)) {
    return fmt::format(
        "This is the least violation that phase I can reach from its start, {}: the slopes of {} "
        "show no way further down. "
        "The problem may have no feasible point; if it has, try another start.",
        formatNumber(worstRow(problem, point).amount), active);
  }
  if (stationary && gradientsCancel(point)) {
    return fmt::format(
        "The slopes show no direction that leads strictly inside {}, so the objective has no say "
        "here. The method needs "
        "a feasible set with an interior, and no cusp.",
        active);
  }
  return "No step along the direction achieves the gain that the model promises. A function may "
         "have a kink here or end its domain, or rounding may hide the gain.";
}

}  // namespace bilevel
