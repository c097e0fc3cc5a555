#include "core/methods/auto/semi_infinite_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/methods/descent/local_descent.h"
#include "core/methods/descent/semi_infinite_descent.h"
#include "core/methods/descent/semi_infinite_smoothing.h"
#include "core/methods/descent/semi_infinite_structure.h"
#include "core/methods/verdict/infeasibility.h"
#include "core/numerics/random.h"

namespace bilevel {
namespace {

constexpr int kDescentIterations = 200;

std::vector<Attempt> descendFromStart(const Search& search, const Point& start) {
  Attempt attempt = descendByReduction(search.builder(), start);
  // A design of negative size is empty and fits anywhere. That is no answer while another exists.
  const bool isVoid = attempt.end == Attempt::End::RanOff && attempt.hasEmptyIndexSet;
  if (isVoid && search.best() != nullptr) return {};
  return {std::move(attempt)};
}

std::vector<Attempt> runNamedThenDescend(const Search& search, const std::string& method) {
  if (methodNamed(method).refusal(search.problem())) return {};
  Attempt named = search.builder().runNamed(method, search.context().start, kDescentIterations);
  if (named.end == Attempt::End::Converged) return {named};
  return descendFromStart(search, named.point);
}

/// A smaller design, a few of its own sizes away from the best, where another pocket of the
/// container may lie. The variables of the objective are taken to be the sizes.
Point besideBest(const Search& search, int index) {
  const Problem& problem = search.problem();
  const std::vector<int> sizes = problem.graph.variablesOf(problem.leader.objective);
  Point point = search.best()->attempt.point;
  Random random(search.context().seed + 1, index);
  double reach = 0;
  for (const int v : sizes) reach = std::max(reach, std::abs(point[v]));
  reach *= random.uniform(1, 4);
  for (int v = 0; v < std::ssize(point); ++v) {
    const bool isSize = std::ranges::binary_search(sizes, v);
    point[v] =
        isSize ? point[v] * random.uniform(0.1, 0.6) : point[v] + reach * random.uniform(-1, 1);
  }
  return point;
}

/// Fewer for a large problem, where each descent takes long.
int startsPerRound(const Problem& problem) {
  const auto size = problem.variables.size();
  return size > 120 ? 1 : size > 40 ? 4 : size > 12 ? 12 : 24;
}

/// Indices of fixed index sets hold for every x, so a few of them may contradict each other.
void tryToShowInfeasible(Search& search) {
  constexpr int kDescents = 4;
  const Problem& problem = search.problem();
  const Problem& smoothed = problem.derived<SmoothedProblem>().problem();
  Graph graph = smoothed.graph;
  std::vector<Condition> conditions = smoothed.conditions(smoothed.leader.constraints);
  std::vector<LowerIndex> used;
  for (int k = 0; k < kDescents; ++k) {
    const Point start = k == 0 ? search.context().start : search.randomStart(k);
    const DescentEnd end = descendReduced(
        smoothed, search.builder().contextFrom(problem.derived<SmoothedProblem>().lift(start)));
    for (const LowerIndex& index : end.point.indices) {
      const ForAll& block = smoothed.forAlls[worstCaseOf(smoothed, index).block];
      if (movesWithDecisions(smoothed, block) || containsIndex(used, index)) continue;
      used.push_back(index);
      conditions.push_back({requirementAt(smoothed, index, graph)});
    }
    if (used.empty()) continue;
    if (const auto how = showInconsistent(graph, conditions, end.point.x, search.stop())) {
      search.claimInfeasible(fmt::format(
          "It is enough to look at {}, such as {}: {} that no point meets the constraints and the "
          "requirements there.",
          countOfIndices(used.size()), describeIndex(smoothed, used.front()), *how));
      return;
    }
  }
}

}  // namespace

void searchSemiInfinite(Search& search) {
  const Problem& problem = search.problem();
  const auto isSettled = [&] {
    return search.best() != nullptr && search.best()->attempt.end == Attempt::End::Converged;
  };
  search.round("from the start", 1,
               [&](int /*index*/) { return descendFromStart(search, search.context().start); });
  if (!isSettled()) {
    search.round("with the named methods", 2, [&](int index) {
      return runNamedThenDescend(search, index == 0 ? "semismooth-newton" : "exchange");
    });
  }
  if (isSettled() && isConvexSemiInfinite(problem)) return;
  if (search.best() == nullptr && !search.isOver()) tryToShowInfeasible(search);
  search.repeatWhileItPays("from random starts", startsPerRound(problem), [&](int index) {
    const bool beside = index % 3 != 0 && search.best() != nullptr &&
                        search.best()->attempt.end != Attempt::End::RanOff &&
                        hasMovingIndexSet(problem);
    const Point start = beside ? besideBest(search, index) : search.randomStart(index);
    return descendFromStart(search, withPositiveSizes(problem, start));
  });
}

}  // namespace bilevel
