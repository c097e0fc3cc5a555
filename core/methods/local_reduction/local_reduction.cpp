#include "core/methods/local_reduction/local_reduction.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/methods/descent/design_start.h"
#include "core/methods/descent/semi_infinite_descent.h"
#include "core/methods/descent/semi_infinite_smoothing.h"
#include "core/methods/local_reduction/conceptual_reduction.h"
#include "core/methods/step_log.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// Why there is no reduced problem at the start.
std::string describeNoReduction(const Problem& problem, const MethodContext& context) {
  const auto& form = problem.derived<SemiInfiniteForm>();
  if (const auto row = undefinedRow(form.upper, context.start))
    return undefinedStart(problem, context.start, form.constraints, *row);
  const WorstIndices worst = findWorstIndices(problem, context.start, {}, {.stop = context.stop});
  if (worst.runaway) return describeRunaway(problem, *worst.runaway);
  return "A requirement, its index set or a slope of theirs is undefined at the start. Choose "
         "another start.";
}

/// Far out, a violation counts only in proportion to the distance from the origin.
bool isNearlyFeasible(const Problem& problem, const ReducedPoint& point) {
  const QuadraticProgram model = linearizeReduced(problem, point);
  return largestViolation(model.offsets, model.equalityCount) <=
         tolerance::kMostExplained * maxNorm(toVector(point.x));
}

/// Why a run has ended short of a stationary point.
std::string describeDescentEnd(const Problem& problem, const DescentEnd& end) {
  switch (end.kind) {
    case DescentEnd::Kind::Stuck:
      return "No step improves on this point, but it could not be confirmed as a local solution. "
             "The problem may have a kink or a saddle point here.";
    case DescentEnd::Kind::Infeasible:
      return "No step from here lowers the violation. The problem may have no feasible point, or "
             "need another start.";
    case DescentEnd::Kind::Diverged:
      if (!isNearlyFeasible(problem, end.point))
        return "The iterates run off outside the feasible set. Try another start.";
      return fmt::format("The iterates run off, so the problem may be unbounded{}.",
                         end.emptyIndexSet && hasMovingIndexSet(problem)
                             ? ": an index set seems empty there, and then requires nothing"
                             : "");
    default: return "";
  }
}

Outcome reduce(const Problem& problem, const MethodContext& context) {
  const auto& smoothed = problem.derived<SmoothedProblem>();
  MethodContext lifted = context;
  lifted.start = smoothed.lift(context.start);
  if (context.sink) lifted.sink = [&](Step step) { context.sink(smoothed.lower(std::move(step))); };
  const DescentEnd end = context.options.followsPaper()
                             ? reduceAsPrinted(smoothed.problem(), lifted)
                             : descendReduced(smoothed.problem(), lifted);
  const std::optional<Status> limit = context.limitReached(end.iterations);
  if (end.path.empty()) {
    StepLog log(problem, context);
    if (context.stop.reached()) return log.finish(*limit, context.start, "");
    return log.finish(Status::Stalled, context.start, describeNoReduction(problem, context));
  }
  Outcome outcome{.point = smoothed.lower(end.point.x), .iterations = end.iterations};
  if (end.kind == DescentEnd::Kind::Unfinished || context.stop.reached()) {
    outcome.status = limit.value_or(Status::Stalled);
  } else if (end.kind == DescentEnd::Kind::Converged) {
    outcome.status = Status::Solved;
  } else {
    outcome.reason = describeDescentEnd(smoothed.problem(), end);
  }
  return outcome;
}

}  // namespace

Method reductionMethod() {
  return {
      .name = "reduction",
      .summary = "SQP steps on the few constraints that the worst indices give as they move",
      .source = "Tezel Özturan (2010)",
      .options = {integerOption("steps", 1, {1, 100},
                                "m: with the paper's rules, the SQP steps between two searches of "
                                "the index sets"),
                  rulesOption()},
      .defaultMaxIterations = 300,
      .refusal = [](const Problem& problem) -> std::optional<std::string> {
        if (problem.forAlls.empty()) return "it needs a \"for all\" block";
        return std::nullopt;
      },
      .run = [](const Problem& problem,
                const MethodContext& context) { return runSemiInfinite(problem, context, reduce); },
      .terms =
          {{"worst index",
            "The point of the index set at which a requirement is nearest to failing, or fails "
            "most."},
           {"local maximizer",
            "An index at which a requirement is worse than at all indices nearby. It moves with "
            "the variables, and acts as one ordinary constraint."},
           {"SQP",
            "Sequential quadratic programming: each step minimizes a quadratic model of the "
            "objective under linearized constraints."},
           {"merit",
            "The objective, made worse by the penalty times the largest violation. A step must "
            "improve it, so the objective alone may get worse."},
           {"penalty",
            "The weight of the violation in the merit. It is a pure number of the scaled problem, "
            "unless the paper's rules apply."},
           {"ratio", "The gain in merit that a step achieves, over the gain that was predicted."},
           {"step length", "The share of the SQP step that was taken."},
           {"box", "The trust region: how far each variable may move in one step."},
           {"saddle point",
            "A point where all slopes balance, but from which the objective still improves in some "
            "direction."}}};
}

}  // namespace bilevel
