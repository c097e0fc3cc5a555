#include "core/methods/descent/attempt.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/global/inner_programs.h"
#include "core/methods/solve.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/tolerances.h"
#include "core/trace/activity_changes.h"

namespace bilevel {

Step AttemptBuilder::stepAt(const Attempt& attempt) const {
  const auto& programs = problem_.derived<InnerPrograms>();
  const Vector values = programs.outer.values(attempt.point);
  Step step{.iteration = static_cast<int>(attempt.steps.size()),
            .point = attempt.point,
            .objective = problem_.leader.inUserSense(values[0]),
            .violation = 0};
  for (int row = 1; row < values.size(); ++row) {
    const int index = programs.outerConstraints[row - 1];
    const Constraint& constraint = problem_.constraints[index];
    step.violation = std::max(
        step.violation, constraint.unit.factor * violationOf(constraint.relation, values[row]));
    const double slack = tolerance::kTinyMove * constraint.magnitude.size;
    if (constraint.relation == Relation::LessEqual && values[row] < -slack) continue;
    step.activities.push_back(constraintActivity(problem_, index, values[row], kNaN));
  }
  if (attempt.steps.empty()) return step;
  std::vector<Activity> before = attempt.steps.back().activities;
  std::erase_if(before, [](const Activity& activity) {
    return activity.state == ActivityState::Dropped || activity.kind != Activity::Kind::Constraint;
  });
  markChanges(problem_, before, step);
  step.trial = step.point;
  step.residual = (toVector(step.point) - toVector(attempt.steps.back().point)).norm();
  return step;
}

MethodContext AttemptBuilder::contextFrom(Point start) const {
  constexpr int kIterations = 200;
  return {.start = std::move(start),
          .options = {{}, {}},
          .maxIterations = kIterations,
          .stop = stop_,
          .seed = seed_};
}

Attempt AttemptBuilder::begin(std::string method, const Point& start) const {
  Attempt attempt{std::move(method), {start.begin(), start.begin() + problem_.decisionCount()}};
  attempt.path.push_back(attempt.point);
  if (watched_) {
    Step step = stepAt(attempt);
    step.headline = "starts";
    step.reason = fmt::format("This run starts at {}.", problem_.describe(attempt.point));
    attempt.steps.push_back(std::move(step));
  }
  return attempt;
}

Attempt AttemptBuilder::runNamed(const std::string& method, const Point& start, int maxIterations,
                                 std::map<std::string, std::string> options) const {
  Attempt attempt{.method = method, .isOfPaper = true};
  const bool keepsNumbers = keepsUserUnits(problem_);
  const StepSink keep = [&](Step step) {
    if (!keepsNumbers) {
      // The method's own account is in scaled numbers, so only its moves are kept.
      attempt.point = step.point;
      Step plain = stepAt(attempt);
      plain.trial = std::move(step.trial);
      plain.accepted = step.accepted;
      plain.trustRegion = std::move(step.trustRegion);
      plain.headline = std::move(step.headline);
      plain.reason =
          fmt::format("On the scaled problem, {} is at {}, where the objective is {}.", method,
                      problem_.describe(plain.point), problem_.describeObjective(plain.objective));
      step = std::move(plain);
    }
    attempt.steps.push_back(std::move(step));
  };
  const Settings settings{method, std::move(options), start, maxIterations};
  Outcome outcome = runMethod(problem_, settings, stop_, watched_ ? keep : StepSink());
  attempt.point = std::move(outcome.point);
  attempt.iterations = outcome.iterations;
  if (outcome.status == Status::Solved) attempt.end = Attempt::End::Converged;
  return attempt;
}

void AttemptBuilder::moveTo(Attempt& attempt, const Point& point, std::string_view phase,
                            std::string_view headline,
                            const std::function<std::string()>& reason) const {
  const bool visible = distanceInSizes(problem_, attempt.point, point) > tolerance::kNoise;
  std::copy_n(point.begin(), attempt.point.size(), attempt.point.begin());
  attempt.violationGain = 0;
  if (!visible) {
    if (watched_) attempt.steps.back().point = attempt.point;
    return;
  }
  ++attempt.iterations;
  attempt.path.push_back(attempt.point);
  if (!watched_) return;
  Step step = stepAt(attempt);
  step.iteration = attempt.iterations;
  step.phase = phase;
  step.headline = headline.empty()
                      ? describeChanges(step.activities).value_or("takes a Newton step")
                      : std::string(headline);
  step.reason = reason();
  attempt.steps.push_back(std::move(step));
}

LocalSolution AttemptBuilder::descend(Attempt& attempt, const Program& program, Point start,
                                      std::string_view phase, std::string_view purpose,
                                      int maxIterations) const {
  const auto follow = [&](const LocalSolution& iterate) {
    moveTo(attempt, iterate.point, phase, "", [&] {
      return fmt::format("A quadratic model {} leads to {}, where the objective is {}.", purpose,
                         problem_.describe(attempt.point),
                         problem_.describeObjective(problem_.objectiveAt(attempt.point)));
    });
  };
  LocalSolution end =
      minimizeLocally(program, std::move(start), {maxIterations, stop_, follow, region_});
  if (end.end == LocalSolution::End::Diverged) {
    attempt.end = Attempt::End::RanOff;
    return end;
  }
  attempt.violationGain = 5 * gainFromViolation(program, end);
  attempt.end =
      end.end == LocalSolution::End::Converged ? Attempt::End::Converged : Attempt::End::Unfinished;
  return end;
}

}  // namespace bilevel
