#include "core/methods/solve.h"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/descent/jump.h"
#include "core/methods/values.h"
#include "core/methods/verdict/local_optimality.h"
#include "core/model/input_error.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/text.h"

namespace bilevel {
namespace {

std::optional<std::string> refusalOf(const Method& method, const Problem& problem) {
  return method.refusal != nullptr ? method.refusal(problem) : std::nullopt;
}

const Method& methodFor(const Problem& problem, const Settings& settings) {
  const Method& method = methodNamed(settings.method);
  const auto refusal = refusalOf(method, problem);
  if (!refusal) return method;
  std::vector<std::string> able;
  for (const Method& other : allMethods()) {
    if (!refusalOf(other, problem)) able.push_back(other.name);
  }
  throw InputError(fmt::format("{} cannot take this problem: {}; {} can", method.name, *refusal,
                               able.empty() ? "no other method" : listInWords(able)));
}

Outcome runWith(const Problem& problem, const Settings& settings, const StopCondition& stop,
                const StepSink& sink, const ProgressSink& progress = {},
                const std::function<void(Outcome)>& answer = {}) {
  const Method& method = methodFor(problem, settings);
  const MethodContext context{
      .start = settings.start.value_or(problem.start),
      .options = Options(method.options, settings.options),
      .maxIterations = settings.maxIterations.value_or(method.defaultMaxIterations),
      .stop = settings.timeLimit ? stop.within(*settings.timeLimit) : stop,
      .sink = sink,
      .progress = progress,
      .seed = settings.seed,
      .threads = settings.threads,
      .answer = answer};
  if (std::ssize(context.start) != problem.decisionCount()) {
    throw InputError(fmt::format("the start has {} values, but the problem has {} variables",
                                 context.start.size(), problem.decisionCount()));
  }
  return method.run(problem, context);
}

/// A method converges to a stationary point, which need not be a local solution.
void judge(const Problem& problem, Outcome& outcome, const StopCondition& stop) {
  const bool converged = outcome.status == Status::Solved;
  if (converged && !outcome.check->passed) outcome.status = Status::CheckFailed;
  if (outcome.isJudged || !converged || !outcome.check->passed) return;
  const LocalVerdict verdict = judgeLocally(problem, outcome.point, stop);
  if (verdict.isSolution()) return;
  outcome.status =
      verdict.kind == LocalVerdict::Kind::Stopped ? Status::Cancelled : Status::Stalled;
  outcome.reason = explain(problem, outcome.point, verdict);
}

/// A solution just beside an edge that is not feasible, as x = 300.00003, must not read as the
/// edge.
int digitsFor(const Problem& problem, const Result& result) {
  constexpr int kUsual = 6;
  constexpr int kRound = 4;
  constexpr int kAboveRounding = 14;
  if (result.status != Status::Solved || result.findings.empty()) return kUsual;
  Point read = result.point;
  int digits = kUsual;
  for (double& value : read) {
    const std::string text = formatNumber(value, kRound);
    if (text != formatNumber(value, kUsual) || text == formatNumber(value, kAboveRounding))
      continue;
    const double exact = value;
    std::from_chars(text.data(), text.data() + text.size(), value);
    digits = std::max(digits, digitsToTellApart(exact, value));
  }
  return digits > kUsual && !checkPoint(problem, read, {}, CheckDepth::Brief).passed ? digits
                                                                                     : kUsual;
}

std::string verdictOpening(const Problem& problem, const Result& result) {
  const int digits = digitsFor(problem, result);
  const std::string point = problem.describe(result.point, 0, digits);
  const std::string place =
      std::isfinite(result.objective)
          ? fmt::format("{} = {} at {}", problem.follower ? "F" : "objective",
                        problem.describeObjective(result.objective, digits), point)
          : point;
  switch (result.status) {
    case Status::Solved: return fmt::format("Solved: {}.", place);
    case Status::CheckFailed:
      return fmt::format("Check failed: the method converged to {}, which is no solution.", point);
    case Status::Infeasible: return "Infeasible.";
    case Status::Unbounded: return "Unbounded.";
    case Status::Stalled: return fmt::format("Stalled, with {}.", place);
    case Status::IterationLimit:
      return fmt::format("Stopped at the limit of {} iterations, with {}.", result.iterations,
                         place);
    case Status::TimeLimit: return fmt::format("Stopped at the time limit, with {}.", place);
    case Status::Cancelled: break;
  }
  return fmt::format("Stopped, with {}.", place);
}

bool isBesideOpenEdge(const Problem& problem, const Point& point, const StopCondition& stop) {
  if (!problem.follower) return false;
  const auto scaled = ScaledProblem::at(problem, point);
  return liesBesideOpenEdge(scaled->problem(), scaled->toScaled(point), stop);
}

std::string verdict(const Problem& problem, const Result& result, const Outcome& outcome,
                    const StopCondition& stop) {
  const std::string& reason = outcome.reason;
  const bool converged = result.status == Status::Solved || result.status == Status::CheckFailed;
  const bool aboutProblem =
      result.status == Status::Infeasible || result.status == Status::Unbounded;
  std::string message = verdictOpening(problem, result);
  // Why a method stopped matters where it failed; its last step already says why it converged.
  if (!converged && !reason.empty()) message += " " + reason;
  const bool hasSaidUndefined = !std::isfinite(result.objective) && outcome.couldNotStart;
  if (result.check && !aboutProblem && !hasSaidUndefined) {
    if (!converged && result.check->passed) message += " The point is feasible.";
    if (!result.check->explanation.empty()) message += " " + result.check->explanation;
  }
  if (result.status == Status::Solved && isBesideOpenEdge(problem, result.point, stop)) {
    message +=
        " Near this point the best value is approached but not attained: it lies just beside an "
        "edge at which the reply jumps.";
  }
  if (!result.standing.explanation.empty()) message += " " + result.standing.explanation;
  return message;
}

Result resultOf(const Problem& problem, const Settings& settings, Outcome outcome,
                const StopCondition& stop) {
  if (!outcome.check && outcome.status != Status::Cancelled) {
    outcome.check = checkPoint(problem, outcome.point, stop);
    if (stop.cancelled()) {
      outcome.status = Status::Cancelled;
      outcome.check.reset();
    }
  }
  judge(problem, outcome, stop);
  Result result{.status = outcome.status,
                .method = settings.method,
                .point = outcome.point,
                .objective = problem.objectiveAt(outcome.point),
                .iterations = outcome.iterations,
                .check = std::move(outcome.check),
                .findings = std::move(outcome.findings),
                .standing = std::move(outcome.standing)};
  const bool isBest =
      problem.follower ? result.check && result.check->passed : result.status == Status::Solved;
  result.values = valuesAt(problem, result.point, isBest ? Duals::Wanted : Duals::Omitted, stop);
  result.message = verdict(problem, result, outcome, stop);
  return result;
}

}  // namespace

Outcome runMethod(const Problem& problem, const Settings& settings, const StopCondition& stop,
                  const StepSink& sink) {
  return runWith(problem, settings, stop, sink);
}

Result solve(const Problem& problem, const Settings& settings, const Observer& observer) {
  const auto began = StopCondition::Clock::now();
  const StopCondition stop(observer.stop);
  const auto conclude = [&](Outcome outcome) {
    Result result = resultOf(problem, settings, std::move(outcome), stop);
    result.seconds = std::chrono::duration<double>(StopCondition::Clock::now() - began).count();
    return result;
  };
  std::function<void(Outcome)> answer;
  if (observer.answer) answer = [&](Outcome early) { observer.answer(conclude(std::move(early))); };
  return conclude(runWith(problem, settings, stop, observer.step, observer.progress, answer));
}

Run solveAndRecord(ProblemPtr problem, const Settings& settings, std::stop_token stop) {
  Run run{std::move(problem), settings};
  const auto keep = [&run](Step step) { run.steps.push_back(std::move(step)); };
  run.result = solve(*run.problem, settings, {.step = keep, .stop = std::move(stop)});
  return run;
}

}  // namespace bilevel
