#include "core/methods/feasible_directions/direction_story.h"

#include <cmath>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/step_log.h"
#include "core/text.h"
#include "core/trace/activity_changes.h"

namespace bilevel {
namespace {

/// Below this weight of the objective, the constraints' gradients cancel each other.
constexpr double kVanishingWeight = 1e-6;

int constraintOfRow(const Problem& problem, int row) { return problem.leader.constraints[row - 1]; }

const std::string& labelOfRow(const Problem& problem, int row) {
  return problem.constraints[constraintOfRow(problem, row)].label;
}

std::string activeLabels(const Problem& problem, const CenterDirection& centers) {
  std::vector<std::string> labels;
  for (const int row : centers.activeRows()) labels.push_back(labelOfRow(problem, row));
  return quotedLabels(labels);
}

Step stateAt(const Problem& problem, const ModelledPoint& point) {
  const Vector& weights = point.centers.weights;
  Step step{.point = toPoint(point.x),
            .objective = problem.leader.inUserSense(point.values[0]),
            .violation = point.model.violation(),
            .residual = std::abs(point.centers.optimality)};
  for (int row = 1; row < point.values.size(); ++row) {
    const bool violated = point.values[row] > kFeasibilityTolerance;
    if (weights[row] == 0 && !violated) continue;
    const double multiplier = weights[0] > 0 ? weights[row] / weights[0] : kNaN;
    step.activities.push_back(
        constraintActivity(problem, constraintOfRow(problem, row), point.values[row], multiplier));
  }
  step.numbers = {{"θ", point.centers.optimality}, {"objective's weight", weights[0]}};
  step.degenerate = step.violation == 0 && weights[0] < kVanishingWeight;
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
    if (from.centers.weights[row] == 0 && reached[row] < -1e-9) continue;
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
  if (active.empty()) return "No constraint is in the way, so the direction is steepest descent.";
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

}  // namespace

Step directionStart(const Problem& problem, const ModelledPoint& start) {
  Step step = stateAt(problem, start);
  setPhase(start, step);
  step.headline = step.restoring ? "starts infeasible" : "starts feasible";
  step.reason =
      "All constraints hold, so phase II begins at once, and every iterate will be feasible.";
  if (step.restoring) {
    Eigen::Index worst = 0;
    start.model.offsets.maxCoeff(&worst);
    step.reason = fmt::format("\"{}\" is violated by {}, so phase I seeks a feasible point first.",
                              labelOfRow(problem, worst), formatNumber(step.violation, 3));
  }
  return step;
}

Step directionMove(const Problem& problem, const ModelledPoint& from, const SearchPlan& search,
                   double length, const ModelledPoint& to) {
  Step step = stateAt(problem, to);
  step.trial = step.point;
  step.numbers.push_back({"step length", length});
  addSearch(problem, from, search, step);
  const std::string move = std::abs(length - 1) < 1e-6
                               ? "The full step"
                               : fmt::format("A step of length {}", formatNumber(length, 3));
  step.reason = explainDirection(problem, from, search) + " " + move;
  if (step.restoring) {
    step.headline = step.violation > 0 ? "lowers the violation" : "becomes feasible";
    step.reason +=
        fmt::format(" takes the violation from {} to {}.", formatNumber(from.model.violation(), 3),
                    formatNumber(step.violation, 3));
  } else {
    step.headline = "improves the objective";
    step.reason +=
        fmt::format(" stays feasible, and improves the objective by {} to {}.",
                    formatNumber(from.values[0] - to.values[0], 3), formatNumber(step.objective));
  }
  if (step.degenerate) {
    step.reason += " The active constraints' gradients nearly cancel, so the multipliers blow up.";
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
  const bool stationary = -point.centers.optimality <= 1e-8 * (1 + violation);
  if (stationary && violation > kFeasibilityTolerance) {
    return fmt::format(
        "This is the least violation that phase I can reach, {}: no direction lowers {} further. "
        "The problem may have no feasible point; if it has, try another start.",
        formatNumber(violation), active);
  }
  // A very steep objective gets no weight either, far from any constraint.
  const bool isSteep = point.model.slopes.row(0).norm() > 1e8;
  if (stationary && !isSteep && point.centers.weights[0] < kVanishingWeight) {
    return fmt::format(
        "No direction leads strictly inside {}, so the objective has no say here. The method needs "
        "a feasible set with an interior.",
        active);
  }
  return fmt::format(
      "The model promises a gain of {}, but no step along the direction achieves it. A function "
      "may have a kink here, end its domain, or be badly scaled.",
      formatNumber(-point.centers.optimality, 3));
}

}  // namespace bilevel
