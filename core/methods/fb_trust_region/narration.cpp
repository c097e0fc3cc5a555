#include "core/methods/fb_trust_region/narration.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/model/scaling/scaled_problem.h"
#include "core/text.h"
#include "core/trace/activity_changes.h"

namespace bilevel::fb {
namespace {

std::string brief(double value) { return formatNumber(value, 3); }

std::string controlChanges(const Controls& before, const Controls& after) {
  std::string text;
  if (after.penalty > before.penalty)
    text +=
        fmt::format(" The penalty r on violated inequalities rises to {}.", brief(after.penalty));
  if (after.smoothing < before.smoothing) {
    text += fmt::format(
        " The smoothing ε falls to {}, to come closer to the follower's own conditions.",
        brief(after.smoothing));
  }
  return text;
}

/// "falls from 3 to 2", "rises from 2 to 3" or "stays at 2".
std::string describeChange(double before, double after, const std::string& beforeText,
                           const std::string& afterText) {
  if (beforeText == afterText) return "stays at about " + afterText;
  return fmt::format("{} from {} to {}", after < before ? "falls" : "rises", beforeText, afterText);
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
    // runScaled takes every multiplier for a price in the leader's objective.
    const double inLeaderUnit = problem_.follower->unit.factor / problem_.leader.unit.factor;
    binding.push_back(constraintActivity(problem_, index, value, multiplier * inLeaderUnit));
  }
  return binding;
}

double Narrator::violationInUserUnits(const Iterate& iterate) const {
  Vector rows(iterate.equations.size() + iterate.excesses.size());
  rows << iterate.equations, iterate.excesses;
  return maxNorm(rows.cwiseProduct(toVector(problem_.derived<SmoothedForm>().factors)));
}

std::string Narrator::describeViolation(const Iterate& iterate) const {
  return fmt::format(
      "The steps shrank to nothing while the {} still violated by {}. The method finds no way to "
      "meet them from here; "
      "try another start, or auto.",
      problem_.follower ? "constraints or the follower's smoothed KKT conditions are"
                        : "constraints are",
      brief(violationInUserUnits(iterate)));
}

std::string Narrator::describeRadius(double radius) const {
  return brief(radius) + (keepsUserUnits(problem_) ? "" : " in scaled units");
}

std::string Narrator::headlineOf(const Step& step) const {
  if (!step.accepted) return "rejects the trial step";
  // A constraint counts as binding by its multiplier, which says nothing of where the point is.
  if (auto changes = describeChanges(step.activities, "counts on", "no longer counts on"))
    return *changes;
  const bool maximizes = problem_.leader.sense == Sense::Maximize;
  const bool isVisible =
      problem_.describeObjective(step.objective) != problem_.describeObjective(objective_);
  const bool improves =
      isVisible && (maximizes ? step.objective > objective_ : step.objective < objective_);
  const bool restores = step.violation < violation_;
  if (improves) return restores ? "improves objective and violation" : "improves the objective";
  return restores ? "lowers the violation" : "takes the step";
}

std::string Narrator::describeMove(const Step& step) const {
  if (!step.accepted) {
    return fmt::format("The method tries {}, and stays where it is.",
                       problem_.describe(*step.trial));
  }
  std::string text =
      fmt::format("At {} the objective {}", problem_.describe(step.point),
                  describeChange(objective_, step.objective, problem_.describeObjective(objective_),
                                 problem_.describeObjective(step.objective)));
  if (violation_ > 0 || step.violation > 0) {
    text += problem_.follower
                ? ", and the violation of the constraints and the follower's KKT conditions "
                : ", and the violation ";
    text += describeChange(violation_, step.violation, brief(violation_), brief(step.violation));
  }
  return text + ".";
}

std::string Narrator::describeTest(const Trial& trial, const Controls& after) const {
  const double before = trial.before.radius;
  const std::string radius = fmt::format("the radius {} {}",
                                         after.radius > before   ? "grows to"
                                         : after.radius < before ? "shrinks to"
                                                                 : "stays at",
                                         describeRadius(after.radius));
  if (std::isnan(trial.actual))
    return fmt::format("A function or its slope is undefined there, so {}.", radius);
  if (trial.accepted && trial.isRounding)
    return "The merit function changes by no more than rounding, so the step is taken untested.";
  const double factor = problem_.leader.unit.factor;
  const auto gainOrLoss = [factor](double gain) {
    return fmt::format("a {} of {}", gain < 0 ? "loss" : "gain", brief(factor * std::abs(gain)));
  };
  return fmt::format(
      "The model predicted {} in the merit function, and the step brings {}, so it is {} and {}.",
      gainOrLoss(trial.predicted), gainOrLoss(trial.actual), trial.accepted ? "taken" : "rejected",
      radius);
}

Step Narrator::remembered(Step step, const Controls& controls) {
  controls_ = controls;
  objective_ = step.objective;
  violation_ = step.violation;
  return step;
}

Step Narrator::state(const Iterate& iterate, const Controls& controls, double residual) {
  std::vector<Activity> binding = bindingNow(iterate, controls.penalty);
  Step step{
      .iteration = iteration_,
      .point = shown(iterate.point),
      .objective = problem_.leader.inUserSense(iterate.objective),
      .violation = violationInUserUnits(iterate),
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
  step.reason = fmt::format("The method starts at {}, with a radius of {}.",
                            problem_.describe(step.point), describeRadius(controls.radius));
  return remembered(std::move(step), controls);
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
  if (!trial.isRounding)
    step.numbers.push_back({"actual/predicted", trial.actual / trial.predicted});
  step.headline = headlineOf(step);
  step.reason = describeMove(step) + " " + describeTest(trial, controls) +
                controlChanges(controls_, controls);
  return remembered(std::move(step), controls);
}

Step Narrator::afterProjection(const Iterate& iterate, double residual) {
  // The penalty's estimates of the multipliers vanish with the violation, so the last ones stay.
  const std::vector<Activity> binding = binding_;
  Step step = state(iterate, controls_, residual);
  step.activities = binding;
  for (Activity& activity : step.activities) {
    const NodeId function = problem_.constraints[activity.index].function;
    activity.value = problem_.graph.evaluate(function, iterate.point);
    activity.state = ActivityState::Active;
  }
  step.trial = step.point;
  step.headline = "moves onto the constraints";
  step.reason =
      describeMove(step) +
      " A penalty always leaves a small violation, so this last step heeds only the constraints.";
  return step;
}

std::vector<Term> terms() {
  return {{"counts on",
           "Treats a constraint as binding: a follower's, where its multiplier outweighs its "
           "slack, and a leader's, where it is met or violated."},
          {"violation",
           "The largest error in the leader's constraints and in the follower's smoothed KKT "
           "conditions."},
          {"merit function",
           "One number that weighs the objective against the violation. A step must gain in it, so "
           "the objective alone may get worse."},
          {"radius",
           "The size of the trust region: how far the method trusts its model. It also limits the "
           "change of the follower's multipliers."},
          {"normal step",
           "The part of a step that heads for the equations: the follower's smoothed KKT "
           "conditions, and any equalities."},
          {"tangential step",
           "The part of a step that keeps the equations as they are, to first order, and improves "
           "the model of the penalized objective."},
          {"actual/predicted",
           "The step's gain in the merit function, over the gain that the model predicted. Near 1, "
           "the model was right."},
          {"r",
           "The weight of the penalty on the leader's violated inequalities. The larger it is, the "
           "less they are violated."},
          {"σ", "The weight of the equations' errors in the merit function."},
          {"ε",
           "The smoothing. Each of the follower's inequalities keeps a slack, whose product with "
           "its multiplier is ε/2. At 0 these are the true KKT conditions."}};
}

}  // namespace bilevel::fb
