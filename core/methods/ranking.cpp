#include "core/methods/ranking.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "core/methods/proof/conclusion.h"
#include "core/methods/verdict/same_solution.h"
#include "core/model/scaling/scaled_problem.h"

namespace bilevel {
namespace {

bool endsFeasible(const Result& result) { return result.check && result.check->passed; }

Standing standingBelow(const Problem& problem, const Result& result, const Result& best) {
  const char* opening =
      result.status == Status::Solved ? "It is only a local solution" : "It is not the best point";
  return {.optimality = Optimality::NotGlobal,
          .bound = best.standing.bound,
          .better = best.point,
          .explanation =
              fmt::format("{}: {} is {} at {}{}.", opening, objectiveName(problem),
                          problem.describeObjective(best.objective), problem.describe(best.point),
                          best.standing.optimality == Optimality::Global ? ", which is proved best"
                          : best.status == Status::Unbounded ? ", and improves without end"
                                                             : "")};
}

Standing standingAgainst(const Problem& problem, const Result& result, const Result& best) {
  /// A search closes the gap for its own point, with a fifth to spare. That is the room for a local
  /// method's less exact end at the same solution.
  constexpr double kRoomForLocalEnd = 1.2;
  const auto& scaled = problem.derived<ScaledProblem>();
  const Problem& inUnits = scaled.problem();
  const double gap = Options(std::array{gapOption()}, {}).number("gap");
  Incumbent own(inUnits, kRoomForLocalEnd * gap, {});
  if (!own.adopt(scaled.toScaled(result.point), *result.check)) return {};

  if (endsFeasible(best) && inUnits.leaderValueAt(scaled.toScaled(best.point)) < own.cutoff()) {
    if (areOneSolution(problem, {result.point}, {best.point})) return {};
    return standingBelow(problem, result, best);
  }
  if (!best.standing.bound || result.status != Status::Solved) return {};
  const double bound =
      inUnits.leader.unit.fromUser(problem.leader.inUserSense(*best.standing.bound));
  // A point that beats the bound owes that to the check's tolerance, and the proof is not about it.
  if (bound - own.value() > own.value() - own.cutoff()) return {};
  return standingOf(inUnits, own, {.bound = bound, .nodes = best.standing.nodes});
}

}  // namespace

bool provesBest(const Method& method) {
  return std::ranges::count(method.options, gapOption().name, &OptionSpec::name) > 0;
}

bool lacksStanding(const Result& result) {
  return endsFeasible(result) && result.method != Settings{}.method &&
         result.status != Status::Cancelled && result.status != Status::Unbounded &&
         result.standing.optimality == Optimality::Open && result.standing.explanation.empty();
}

Result rankedAgainst(const Problem& problem, Result result, const Result& best) {
  if (!lacksStanding(result)) return result;
  result.standing = standingAgainst(problem, result, best);
  if (!result.standing.explanation.empty())
    result.message = fmt::format("{} {}", result.message, result.standing.explanation);
  return result;
}

}  // namespace bilevel
