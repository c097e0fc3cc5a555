#include "core/methods/semismooth_newton/newton_story.h"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/step_log.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

using DirectionKind = NewtonDirection::Kind;

std::string directionName(DirectionKind kind) {
  return kind == DirectionKind::Gradient ? "gradient" : "Newton";
}

/// Until T is zero an index may lie outside its set, where a requirement need not hold. So the
/// violation is measured at the maximizer inside the set to which a climb from the index leads.
void measureViolationInside(const Problem& problem, const ReducedPoint& point, Step& step) {
  step.violation = reducedStep(problem, {point.x, {}, point.multipliers}, {}).violation;
  std::map<int, bool> isViolated;  // by requirement
  for (std::size_t i = 0; i < point.indices.size(); ++i) {
    const std::optional<LowerIndex> top = climbFrom(problem, point.x, point.indices[i], {});
    const double value = top ? top->value : 0;
    TrackedIndex& shown = step.indices[i];
    step.violation =
        std::max(step.violation, problem.constraints[shown.requirement].unit.factor * value);
    isViolated[shown.requirement] |= value > kRequirementTolerance;
    if (value <= kRequirementTolerance && shown.state == ActivityState::Violated)
      shown.state = ActivityState::Active;
  }
  for (Activity& activity : step.activities) {
    const auto found = isViolated.find(activity.index);
    if (found != isViolated.end() && !found->second) activity.state = ActivityState::Active;
  }
}

Step stateOf(const NewtonStory& story, const NewtonStory::Iterate& iterate,
             const ReducedPoint* before = nullptr) {
  const ReducedPoint point = story.system.unpack(iterate);
  Step step = reducedStep(story.problem, point, before ? before->indices : point.indices);
  measureViolationInside(story.problem, point, step);
  step.residual = story.system.residual(iterate, story.ncp).norm();
  step.numbers = {{"‖T‖", step.residual}, {"indices", static_cast<double>(point.indices.size())}};
  return step;
}

void markDegeneracy(const NewtonStory& story, const NewtonStory::Iterate& iterate, Step& step) {
  const auto [upper, lower] = story.system.degeneracy(iterate);
  step.degenerate = !upper.empty() || !lower.empty();
  step.numbers.push_back({"degenerate, upper level", static_cast<double>(upper.size())});
  step.numbers.push_back({"degenerate, lower level", static_cast<double>(lower.size())});
  for (const auto& [level, labels] : {std::pair{"upper", &upper}, std::pair{"lower", &lower}}) {
    if (labels->empty()) continue;
    step.reason += fmt::format(
        " Strict complementarity fails in the {} level: {} {} active with multiplier 0.", level,
        quotedLabels(*labels), labels->size() == 1 ? "is" : "are");
  }
}

Arrow arrowOf(const Problem& problem, const Vector& z, const NewtonDirection& direction) {
  const int n = problem.decisionCount();
  return {directionName(direction.kind) + " direction", toPoint(z.head(n)),
          toPoint(z.head(n) + direction.step.head(n))};
}

}  // namespace

Step NewtonStory::restarted(const Iterate& iterate, RestartCause cause,
                            const ReducedPoint& before) const {
  const std::vector<LowerIndex> indices = system.unpack(iterate).indices;
  Step step = stateOf(*this, iterate, &before);
  std::string found =
      "The search of the lower level finds no maximizer here, so there is no index to follow.";
  if (!indices.empty()) {
    const LowerIndex& worst = worstAmong(problem, indices);
    found =
        fmt::format("After a search of the lower level, the method follows {}. The worst is {}.",
                    countOfIndices(indices.size()), describeWorstIndex(problem, worst));
  }
  switch (cause) {
    case RestartCause::Start:
      step.headline = "starts with " + countOfIndices(indices.size());
      step.reason = found;
      if (problem.isScaled && !keepsUserUnits(problem))
        step.reason += " ‖T‖ is measured in the scaled problem.";
      break;
    case RestartCause::Violated:
      step.headline = "finds a worse index";
      step.reason =
          "T was zero, but that proves nothing for an index that was not followed. " + found;
      break;
    case RestartCause::Saddle:
      step.headline = "leaves a saddle point";
      step.reason =
          "T is zero at every stationary point, and the last was no local optimum, so the method "
          "starts again some way off. " +
          found;
      break;
    case RestartCause::Kept:
      step.headline = "chooses its indices afresh";
      step.reason =
          "The last step also followed an older index, which the search had not found again. " +
          found;
      break;
    case RestartCause::Stuck:
      step.headline = "chooses its indices afresh";
      step.reason =
          fmt::format("With the {} that the method followed, ‖T‖ fell too slowly or not at all. {}",
                      countOfIndices(before.indices.size()), found);
      break;
  }
  step.phase = "lower level";
  markDegeneracy(*this, iterate, step);
  return step;
}

Step NewtonStory::moved(const Iterate& from, const Iterate& to, const NewtonDirection& direction,
                        double length) const {
  Step step = stateOf(*this, to);
  step.trial = step.point;
  step.phase = directionName(direction.kind);
  step.arrows.push_back(arrowOf(problem, from.z, direction));
  step.numbers.push_back({"step length", length});
  step.headline = fmt::format("{} {} step", length == 1 ? "full" : "damped", step.phase);
  if (direction.kind == DirectionKind::LeastSquares) {
    step.reason = "The Jacobian is singular, so the step is the shortest that fits best. ";
  } else if (direction.kind == DirectionKind::Gradient) {
    step.reason =
        "The Newton equation gives no direction that passes the tests, so the step goes against "
        "the gradient of ½‖T‖². ";
  }
  if (direction.ncp != ncp && direction.kind != DirectionKind::Gradient) {
    step.reason += "The direction for min does not pay here, so Fischer–Burmeister's is used. ";
  }
  step.reason += length == 1 ? "The full step"
                             : fmt::format("The full step fails the line search; {} of it",
                                           formatNumber(length, 3));
  step.reason +=
      fmt::format(" takes ‖T‖ from {} to {}.", formatNumber(system.residual(from, ncp).norm(), 3),
                  formatNumber(step.residual, 3));
  markDegeneracy(*this, to, step);
  return step;
}

Step NewtonStory::rejected(const Iterate& from, const NewtonDirection& direction) const {
  Step step = stateOf(*this, from);
  step.arrows.push_back(arrowOf(problem, from.z, direction));
  step.trial = step.arrows.front().to;
  step.accepted = false;
  step.phase = directionName(direction.kind);
  step.headline = "undefined at the trial point";
  step.reason =
      "There, or at an index that moves with the point, a function is undefined or overflows.";
  return step;
}

std::string describeStuck(const Problem& problem, const Point& x, const WorstIndices& worst,
                          double residual) {
  const char* cause = "the problem may be unbounded, have a kink here, or need a closer start";
  const LowerIndex* highest = worst.highest();
  // Only a violation that no tolerance of the check can explain speaks against feasibility.
  if (scaledViolation(problem, x) > tolerance::kMostExplained ||
      (highest != nullptr &&
       highest->value >
           tolerance::kMostExplained * requirementOf(problem, *highest).magnitude.size)) {
    cause = "the problem may have no feasible point, or need a closer start";
  } else if (worst.maxima.empty() && !worst.runaway) {
    cause =
        "there is no index to follow, since the index set seems empty or the requirement is "
        "undefined on it";
  }
  return fmt::format(
      "‖T‖ stays at {}, so the optimality conditions are not met with these indices and "
      "multipliers: {}.",
      formatNumber(residual, 3), cause);
}

std::vector<Term> newtonTerms() {
  return {
      {"T",
       "The optimality conditions of the problem and of its worst indices, as equations T = 0."},
      {"‖T‖",
       "How far the optimality conditions are from holding. The method lowers this, and not the "
       "objective."},
      {"lower level", "The search of an index set for the points at which a requirement is worst."},
      {"upper level",
       "The problem in your own variables, with one constraint for each index that is followed."},
      {"indices",
       "The points of the index sets that the method follows. Until T is zero they may lie outside "
       "those sets."},
      {"Newton", "The direction in which a linear model of T becomes zero."},
      {"gradient",
       "The direction in which ½‖T‖² rises fastest. A step against it is safe, but slow."},
      {"damped", "Shortened, because the full step did not lower ½‖T‖² enough."},
      {"line search",
       "Shortens a step until ½‖T‖², made with Fischer–Burmeister's function, falls enough."},
      {"step length", "The share of the full step that was taken."},
      {"Jacobian",
       "The matrix of the slopes of T. It is singular where the linear model has no single zero."},
      {"Fischer–Burmeister",
       "√(a² + b²) − a − b, which is zero just where a ≥ 0, b ≥ 0 and ab = 0."},
      {"Strict complementarity",
       "Each active constraint has a positive multiplier. Where that fails, T has a kink."},
      {"degenerate", "Active with multiplier 0, so that strict complementarity fails."},
      {"saddle point",
       "A point where all slopes balance, but from which the objective still improves in some "
       "direction."}};
}

}  // namespace bilevel
