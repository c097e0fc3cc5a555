#include "core/methods/fb_trust_region/narration.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/text.h"
#include "core/trace/activity_changes.h"

namespace bilevel::fb {
namespace {

std::string brief(double value) { return formatNumber(value, 3); }

/// Whether both reductions are lost in rounding, so that their ratio means nothing.
bool onlyPolishes(const Trial& trial) {
  return trial.accepted && std::abs(trial.predicted) + std::abs(trial.actual) < 1e-12;
}

std::string trialReason(const Trial& trial, const Controls& after) {
  if (std::isnan(trial.actual)) {
    return fmt::format("A function is undefined at the trial point, so the radius shrinks to {}.",
                       brief(after.radius));
  }
  if (onlyPolishes(trial)) {
    return "The step only corrects the last digits, so it is taken with no further test.";
  }
  const std::string gain = fmt::format(
      "The model promised to lower the merit function by {}, and it {} by {}",
      brief(trial.predicted), trial.actual < 0 ? "rose" : "fell", brief(std::abs(trial.actual)));
  if (!trial.accepted) {
    return fmt::format("{}, so the step is rejected and the radius shrinks to {}.", gain,
                       brief(after.radius));
  }
  return fmt::format("{}, so the step is taken and the radius {} {}.", gain,
                     after.radius > trial.before.radius ? "grows to" : "is now",
                     brief(after.radius));
}

std::string controlChanges(const Controls& before, const Controls& after) {
  std::string text;
  if (after.penalty > before.penalty) {
    text += fmt::format(
        " The leader's constraints are still violated, so their penalty r doubles to {}.",
        brief(after.penalty));
  }
  if (after.smoothing < before.smoothing) {
    text += fmt::format(" The smoothed problem is nearly solved, so ε falls to {}.",
                        brief(after.smoothing));
  }
  return text;
}

}  // namespace

Point Narrator::shown(const Point& point, const Vector& offset) const {
  Point result(point.begin(), point.begin() + problem_.decisionCount());
  for (std::size_t j = 0; j < result.size() && offset.size() > 0; ++j) result[j] += offset[j];
  return result;
}

std::vector<Activity> Narrator::bindingNow(const Iterate& iterate, double penalty) const {
  std::vector<Activity> binding;
  const auto& inequalities = problem_.derived<SmoothedForm>().inequalities;
  for (int i = 0; i < std::ssize(inequalities); ++i) {
    const double value = iterate.inequalities[i];
    if (value < 0) continue;
    binding.push_back(constraintActivity(problem_, inequalities[i], value, penalty * value));
  }
  for (const int index : problem_.leader.constraints) {
    const Constraint& constraint = problem_.constraints[index];
    if (constraint.relation != Relation::Equal) continue;
    binding.push_back(constraintActivity(
        problem_, index, problem_.graph.evaluate(constraint.function, iterate.point), kNaN));
  }
  // Smoothing keeps every slack positive, so a follower's constraint counts as binding where its
  // multiplier outweighs its slack.
  for (const auto& [index, condition, variable] : problem_.derived<KktForm>().pairs) {
    const double value = problem_.graph.evaluate(condition.function, iterate.point);
    const double multiplier = iterate.point[variable];
    if (condition.relation == Relation::LessEqual && multiplier < -value) continue;
    binding.push_back(constraintActivity(problem_, index, value, multiplier));
  }
  return binding;
}

Step Narrator::state(const Iterate& iterate, const Controls& controls, double residual) {
  std::vector<Activity> binding = bindingNow(iterate, controls.penalty);
  Step step{
      .iteration = iteration_,
      .point = shown(iterate.point),
      .objective = problem_.leader.inUserSense(iterate.objective),
      .violation = iterate.violation(),
      .residual = residual,
      .activities = binding,
      .numbers = {{"r", controls.penalty}, {"σ", controls.meritWeight}, {"ε", controls.smoothing}}};
  if (iteration_ > 0) markChanges(problem_, binding_, step);
  binding_ = std::move(binding);
  ++iteration_;
  return step;
}

Step Narrator::start(const Iterate& iterate, const Controls& controls, double residual) {
  Step step = state(iterate, controls, residual);
  step.headline = "starts";
  step.reason = fmt::format(
      "The method starts at {}. The first radius, {}, is the length of the Cauchy step.",
      problem_.describe(step.point), brief(controls.radius));
  return step;
}

Step Narrator::afterTrial(const Trial& trial, const Iterate& iterate, const Controls& controls,
                          double residual) {
  Step step = state(iterate, controls, residual);
  const Point from = shown(trial.from);
  const Point corner = shown(trial.from, trial.step.normal);
  step.trial = shown(trial.from, trial.step.whole());
  step.accepted = trial.accepted;
  step.trustRegion = Ball{from, trial.before.radius};
  step.arrows = {{"normal step", from, corner}, {"tangential step", corner, *step.trial}};
  if (!onlyPolishes(trial))
    step.numbers.push_back({"actual/predicted", trial.actual / trial.predicted});
  const bool mostlyNormal = trial.step.normal.norm() > trial.step.tangential.norm();
  const std::string move = mostlyNormal ? "moves toward the KKT conditions" : "moves downhill";
  step.headline =
      !trial.accepted ? "rejects the trial step" : describeChanges(step.activities).value_or(move);
  step.reason = trialReason(trial, controls) + controlChanges(trial.before, controls);
  return step;
}

}  // namespace bilevel::fb
