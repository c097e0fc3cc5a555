#include "core/sweep/sample.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/check/check.h"
#include "core/methods/descent/local_descent.h"
#include "core/methods/solve.h"
#include "core/model/reader.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/sweep/active_set.h"
#include "core/tolerances.h"
#include "core/trace/shown_values.h"

namespace bilevel {
namespace {

/// The point of a flat minimum is known to about the root of its value's precision.
constexpr double kVariableError = 1e-4;
constexpr double kObjectiveError = 1e-5;

std::vector<SweepSample::Quantity> quantitiesAt(const Problem& problem, const Point& point) {
  std::vector<SweepSample::Quantity> quantities = unsolvedQuantities(problem);
  const auto [size, centre] = problem.leader.magnitude;
  auto quantity = quantities.begin();
  quantity->value = problem.objectiveAt(point);
  quantity->resolution = kObjectiveError * std::abs(problem.leaderValueAt(point) - centre) +
                         tolerance::kTinyMove * size;
  for (const int v : shownVariables(problem)) {
    const Variable& variable = problem.variables[v];
    (++quantity)->value = point[v];
    // The size at 0 says nothing of the values elsewhere.
    const double ownSize =
        std::min(sizeAt(variable, point[v]), std::abs(point[v] - variable.magnitude.centre));
    quantity->resolution =
        std::max(kVariableError * ownSize, tolerance::kNestedMove * variable.magnitude.size);
  }
  return quantities;
}

/// A search may end at any of several tied solutions. This is the one to which a descent from
/// `start` leads, if it is as good, and nearer to `start`; and else `best`.
Point nearestOfTied(const Problem& problem, Point best, const Point& start,
                    const StopCondition& stop) {
  const double move = distanceInSizes(problem, start, best);
  if (move < tolerance::kSamePoint) return best;
  const auto& scaling = problem.derived<ScaledProblem>();
  const AttemptBuilder builder(scaling.problem(), false, stop);
  const Attempt end = descendLocally(builder, builder.begin("", scaling.toScaled(start))).front();
  Point near = scaling.fromScaled(end.point);
  const bool isTied =
      end.end == Attempt::End::Converged &&
      distanceInSizes(problem, near, best) >= tolerance::kSamePoint &&
      distanceInSizes(problem, near, start) < move &&
      isSameValue(problem, problem.leaderValueAt(near), problem.leaderValueAt(best)) &&
      checkPoint(problem, near, stop).passed;
  return isTied ? std::move(near) : std::move(best);
}

/// Whether no further search could change the verdict.
bool isSettled(const SweepPoint& point) {
  return point.isProved || !point.status || point.status == Status::Infeasible ||
         point.status == Status::Unbounded;
}

}  // namespace

std::vector<SweepSample::Quantity> unsolvedQuantities(const Problem& problem) {
  std::vector<SweepSample::Quantity> quantities{{"objective"}};
  for (const int v : shownVariables(problem)) {
    const Variable& variable = problem.variables[v];
    quantities.push_back({.name = variable.name, .isInteger = variable.isInteger});
  }
  return quantities;
}

SweepSampler::SweepSampler(ProblemPtr problem, Settings settings, const Parameter& parameter,
                           std::stop_token stop)
    : problem_(std::move(problem)),
      settings_(std::move(settings)),
      parameter_(parameter),
      stop_(std::move(stop)) {}

/// The options that the user has set stand.
Settings SweepSampler::briefSettings(const SweepSample* neighbour) const {
  Settings settings = settings_;
  settings.options.try_emplace("patience", "1");
  settings.options.try_emplace("proof", "0.03");
  if (neighbour != nullptr && neighbour->point.isSolved()) settings.start = neighbour->solution;
  return settings;
}

void SweepSampler::solve(SweepSample& sample, const SweepSample* neighbour) {
  const bool isBrief = searchesGlobally() && !parameter_.isWhole && neighbour != nullptr &&
                       neighbour->point.isSolved();
  run(sample, isBrief ? briefSettings(neighbour) : settings_, Ties::KeepOld);
  if (!sample.point.isSolved()) solveThoroughly(sample);
}

void SweepSampler::solveThoroughly(SweepSample& sample) {
  const bool hasBeen = std::ranges::count(sample.starts, settings_.start.value_or(Point())) > 0;
  if (searchesGlobally() && !hasBeen && !isSettled(sample.point))
    run(sample, settings_, Ties::KeepOld);
}

bool SweepSampler::mayGainFrom(const SweepSample& sample, const SweepSample& neighbour,
                               Ties ties) const {
  if (!searchesGlobally() || !neighbour.point.isSolved() ||
      std::ranges::count(sample.starts, neighbour.solution) > 0)
    return false;
  return !isSettled(sample.point) || (sample.point.isSolved() && ties == Ties::TakeNew);
}

bool SweepSampler::retry(SweepSample& sample, const SweepSample& neighbour, Ties ties) {
  return run(sample, briefSettings(&neighbour), ties);
}

bool SweepSampler::run(SweepSample& sample, Settings settings, Ties ties) {
  if (stop_.stop_requested()) return false;
  sample.starts.push_back(settings.start.value_or(Point()));
  SweepPoint& point = sample.point;
  ProblemPtr problem;
  Result result;
  try {
    ProblemSource source = problem_->source;
    source.parameters[parameter_.name] = point.parameter;
    problem = readProblem(std::move(source));
    if (settings.start && settings.start->size() != problem->start.size()) settings.start.reset();
    result = bilevel::solve(*problem, settings, {.stop = stop_});
  } catch (const InputError& error) {
    if (!firstError_) firstError_ = error;
    point.status.reset();
    point.message = error.what();
    return false;
  }
  if (stop_.stop_requested()) return false;

  const bool isSolved = result.status == Status::Solved;
  if (isSolved && searchesGlobally() && settings.start) {
    result.point =
        nearestOfTied(*problem, std::move(result.point), *settings.start, StopCondition(stop_));
  }
  bool isProved = isSolved && result.standing.optimality == Optimality::Global;
  if (point.isSolved() && result.status != Status::Unbounded) {
    if (!isSolved) return false;
    const double before = problem->leaderValueAt(sample.solution);
    const double now = problem->leaderValueAt(result.point);
    if (isClearlyLower(*problem, before, now)) return false;
    if (!isClearlyLower(*problem, now, before)) {
      isProved = point.isProved = point.isProved || isProved;
      if (ties == Ties::KeepOld ||
          distanceInSizes(*problem, sample.solution, result.point) < tolerance::kSamePoint)
        return false;
    }
  }
  std::vector<ActiveRow> active;
  if (isSolved) active = activeSetAt(*problem, result.point, StopCondition(stop_));
  if (stop_.stop_requested()) return false;
  point.status = result.status;
  point.isProved = isProved;
  point.message = std::move(result.message);
  point.active = std::move(active);
  sample.solution = isSolved ? result.point : Point();
  sample.quantities =
      isSolved ? quantitiesAt(*problem, result.point) : unsolvedQuantities(*problem);
  return isSolved;
}

}  // namespace bilevel
