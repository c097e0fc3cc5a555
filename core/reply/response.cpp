#include "core/reply/response.h"

#include <cmath>
#include <utility>

#include "core/global/branch_and_bound.h"
#include "core/global/inner_programs.h"
#include "core/global/no_minimum.h"
#include "core/global/violation.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/reply/preference.h"
#include "core/reply/prices.h"

namespace bilevel {

SearchEffort searchEffortFor(const Program& program, ReplyEffort effort,
                             const StopCondition& stop) {
  const bool isLine = program.variables().size() == 1;
  const int samples = isLine ? 48 : 96;
  return {effort < ReplyEffort::Search ? 0 : samples, isLine ? 4 : 6, 1, {}, stop};
}

Responses searchResponses(const Problem& problem, int follower, Point point, ReplyEffort effort,
                          std::vector<Point> hints, const StopCondition& stop) {
  constexpr int kProofBoxes = 400;
  const Program& program = problem.derived<InnerPrograms>().followers[follower];
  SearchEffort how = searchEffortFor(program, effort, stop);
  how.hints = std::move(hints);
  if (effort < ReplyEffort::Search && !how.hints.empty()) {
    for (const int v : program.variables()) point[v] = how.hints.back()[v];
    how.hints.pop_back();
  }
  SearchResult search = searchGlobally(program, point, how);
  bool proved = false;
  if (effort == ReplyEffort::Prove && !search.minima.empty() && !search.unbounded) {
    const LocalSolution& lowest = search.minima.front();
    const double gap =
        Preference(problem, follower, lowest, tolerance::kRoundingMove).resolution().gap;
    const Proof proof =
        proveLowerBound(program, lowest.point, lowest.objective - gap, {kProofBoxes, stop});
    proved = proof.proved;
    if (proof.counterexample) {
      how.hints.push_back(*proof.counterexample);
      search = searchGlobally(program, point, how);
    }
  }
  if (search.minima.empty()) return {};
  const LocalSolution& lowest = search.minima.front();
  const bool fallsForEver =
      search.unbounded ||
      poleAt(problem, program, lowest.point, problem.followers()[follower].magnitude.size) ||
      ((lowest.end != LocalSolution::End::Converged || !program.integers().empty()) &&
       endlessSlopeAt(program, lowest.point, program.variables()));
  return {fallsForEver ? Reply::Kind::Unbounded : Reply::Kind::Found, std::move(search.minima),
          proved, search.listsAllTies};
}

bool isSameResponse(const Problem& problem, int follower, const Point& a, const Point& b) {
  const std::vector<int>& own = problem.derived<InnerPrograms>().followers[follower].variables();
  return distanceInSizes(problem, a, b, own.front(), own.back() + 1) <= tolerance::kNestedMove;
}

LocalSolution polishedResponse(const Problem& problem, int follower, const Point& point,
                               const StopCondition& stop) {
  const Program& program = problem.derived<InnerPrograms>().followers[follower];
  LocalSolution own = solutionAt(program, point);
  LocalSolution polished = minimizeLocally(program, point, {.stop = stop});
  if (isSameResponse(problem, follower, point, polished.point) &&
      isFeasibleEnd(program, polished) &&
      (polished.objective <= own.objective || own.violation > 0))
    return polished;
  return own;
}

std::optional<Deviation> deviationFrom(const Problem& problem, const Point& point, double move,
                                       const StopCondition& stop) {
  const std::vector<Program>& programs = problem.derived<InnerPrograms>().followers;
  for (int k = 0; k < std::ssize(programs); ++k) {
    Responses found = searchResponses(problem, k, point, ReplyEffort::Search, {}, stop);
    if (found.minima.empty()) continue;
    LocalSolution& best = found.minima.front();
    if (found.kind == Reply::Kind::Unbounded ||
        isPreferredTo(problem, k, best, solutionAt(programs[k], point), move))
      return Deviation{k, std::move(best)};
  }
  return std::nullopt;
}

double statedValueAt(const Problem& problem, int follower, const Point& point) {
  if (follower == 0) return problem.followerObjectiveAt(point);
  const Level& level = problem.followers()[follower];
  const double value =
      problem.graph.evaluate(level.statedObjective.value_or(level.objective), point);
  return level.sense == Sense::Maximize ? 0 - value : value;
}

Reply replyAt(const Problem& problem, Point point, Vector multipliers, const StopCondition& stop) {
  const bool hasPrices = choosePrices(problem, point, multipliers, stop);
  const double value = problem.leaderValueAt(point);
  bool defined = hasPrices && std::isfinite(value);
  for (int k = 0; k < std::ssize(problem.followers()); ++k)
    defined = defined && std::isfinite(statedValueAt(problem, k, point));
  const double violation = defined ? worstViolation(problem, point, Whose::Leader).move : kInfinity;
  return {Reply::Kind::Found, std::move(point), value, violation, std::move(multipliers)};
}

bool suitsLeaderBetter(const Reply& a, const Reply& b) {
  const auto key = [](const Reply& reply) {
    return std::pair(isAllowed(reply) ? 0 : reply.leaderViolation, reply.leaderValue);
  };
  return key(a) < key(b);
}

}  // namespace bilevel
