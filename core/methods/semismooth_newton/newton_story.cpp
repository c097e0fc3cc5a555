#include "core/methods/semismooth_newton/newton_story.h"

#include <algorithm>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/step_log.h"
#include "core/text.h"

namespace bilevel {
namespace {

using DirectionKind = NewtonDirection::Kind;

std::string directionName(DirectionKind kind) {
  return kind == DirectionKind::Gradient ? "gradient" : "Newton";
}

Step stateOf(const NewtonStory& story, const NewtonStory::Iterate& iterate,
             const ReducedPoint* before = nullptr) {
  const ReducedPoint point = story.system.unpack(iterate);
  Step step = reducedStep(story.problem, point, before ? before->indices : point.indices);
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
  std::string found = "The lower level has no maximizer here, so there is no index to follow.";
  if (!indices.empty()) {
    const LowerIndex& worst = *std::ranges::max_element(indices, {}, &LowerIndex::value);
    found = fmt::format("The lower level gives {} to follow. The worst is {}.",
                        countOfIndices(indices.size()), describeWorstIndex(problem, worst));
  }
  switch (cause) {
    case RestartCause::Start:
      step.headline = "starts with " + countOfIndices(indices.size());
      step.reason = found;
      break;
    case RestartCause::Violated:
      step.headline = "finds a worse index";
      step.reason =
          "T is zero, but that proves nothing for an index that was not followed. " + found;
      break;
    case RestartCause::Saddle:
      step.headline = "leaves a saddle point";
      step.reason =
          "T is zero at every stationary point, and the last was no local optimum, so the method "
          "starts again further along a direction that improves the objective. " +
          found;
      break;
    case RestartCause::Stuck:
      step.headline = "chooses its indices afresh";
      step.reason = fmt::format("With the {} that it followed, ‖T‖ had stopped falling. {}",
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
        "The Newton equation gives no direction of descent, so the step follows the "
        "gradient of ½‖T‖². ";
  }
  if (direction.ncp != ncp && direction.kind != DirectionKind::Gradient) {
    step.reason += "The direction for min does not pay here, so Fischer–Burmeister's is used. ";
  }
  step.reason += length == 1
                     ? "The full step"
                     : fmt::format("The full step is too long; {} of it", formatNumber(length, 3));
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
  step.reason = fmt::format(
      "The full step leads to {}. There, or at an index that moves with it, a function is "
      "undefined or overflows, so the step is shortened.",
      problem.describe(*step.trial));
  return step;
}

std::string describeStuck(const Problem& problem, const ReducedPoint& point, double residual) {
  const double violation = reducedStep(problem, point, {}).violation;
  const char* cause = "the problem may be unbounded, have a kink here, or need a closer start";
  if (violation > kRequirementTolerance) {
    cause = "the problem may have no feasible point, or need a closer start";
  } else if (point.indices.empty()) {
    cause =
        "there is no index to follow, since the index set is empty or the requirement is "
        "undefined on it";
  }
  return fmt::format("‖T‖ stays at {}, so the optimality conditions do not hold: {}.",
                     formatNumber(residual, 3), cause);
}

}  // namespace bilevel
