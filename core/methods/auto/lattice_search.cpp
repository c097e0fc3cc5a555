#include "core/methods/auto/lattice_search.h"

#include <utility>
#include <vector>

#include <fmt/core.h>

#include "core/global/global_search.h"
#include "core/methods/auto/proving.h"
#include "core/methods/descent/lattice_descent.h"
#include "core/methods/descent/local_descent.h"
#include "core/methods/descent/relaxation.h"
#include "core/model/kinds.h"

namespace bilevel {
namespace {

struct WithContinuousLeader {
  explicit WithContinuousLeader(const Problem& original) : problem(original) {
    for (const int v : problem.leader.variables) problem.variables[v].isInteger = false;
  }

  Problem problem;
};

std::vector<Attempt> descendOnLattice(const Search& search, Attempt attempt, LatticeMoves moves) {
  std::vector<Attempt> attempts = descendLocally(search.builder(), std::move(attempt));
  descendOverLattice(search.builder(), attempts.front(), moves);
  return attempts;
}

std::vector<Attempt> descendOnLattice(const Search& search, const Point& start) {
  const Point whole = withWholeIntegers(search.problem(), start);
  return descendOnLattice(search, search.builder().begin("lattice descent", whole),
                          LatticeMoves::Single);
}

/// Steps of single integers are slow to cross a wide lattice, and cannot follow a slanted edge.
std::vector<Attempt> fromRoundedRelaxation(const Search& search, const Point& start) {
  const Problem& problem = search.problem();
  const AttemptBuilder silent(problem.derived<WithContinuousLeader>().problem, false,
                              search.stop());
  Attempt relaxed = descendLocally(silent, silent.begin("", start)).front();
  Attempt attempt = search.builder().begin("rounding", withWholeIntegers(problem, start));
  for (Point& point : relaxed.path)
    attempt.path.push_back(withWholeIntegers(problem, std::move(point)));
  search.builder().moveTo(
      attempt, withWholeIntegers(problem, relaxed.point), "relaxation", "rounds a relaxation", [&] {
        return fmt::format("With fractions allowed, a descent ends at {}. This point rounds that.",
                           problem.describe(relaxed.point));
      });
  if (relaxed.end != Attempt::End::RanOff)
    return descendOnLattice(search, std::move(attempt), LatticeMoves::Single);
  attempt.end = Attempt::End::RanOff;
  return {std::move(attempt)};
}

/// For a problem with one level, which is one program.
std::vector<Attempt> byBranching(const Search& search) {
  const Problem& problem = search.problem();
  const Point& start = search.context().start;
  const SearchResult found = searchGlobally(problem.derived<Relaxation>().program, start,
                                            {.seed = search.context().seed, .stop = search.stop()});
  if (found.minima.empty()) return {};
  Attempt attempt = search.builder().begin("branching", start);
  search.builder().moveTo(
      attempt, found.minima.front().point, "branching", "branches on the integers", [&] {
        return fmt::format("A search through the values of the integers leads to {}.",
                           problem.describe(attempt.point));
      });
  attempt.end = found.unbounded ? Attempt::End::RanOff : Attempt::End::Converged;
  return {std::move(attempt)};
}

}  // namespace

void searchLattice(Search& search) {
  constexpr std::size_t kFewVariables = 8;
  const Problem& problem = search.problem();
  const Point& start = search.context().start;
  const bool isOneProgram = !problem.follower && problem.forAlls.empty();
  // An integer follower answers a fractional x with jumps, which tell little about the lattice.
  const bool relaxes = !hasIntegerFollower(problem);
  search.round("from the start", 3, [&](int index) {
    if (index == 0) return descendOnLattice(search, start);
    if (index == 1 && relaxes) return fromRoundedRelaxation(search, start);
    return index == 2 && isOneProgram ? byBranching(search) : std::vector<Attempt>();
  });
  if (proveEarly(search)) return;
  const int starts = problem.leader.variables.size() <= kFewVariables ? 8 : 2;
  search.repeatWhileItPays("from random starts", starts, [&](int index) {
    const Point from = search.randomStart(index);
    return relaxes && index % 4 == 3 ? fromRoundedRelaxation(search, from)
                                     : descendOnLattice(search, from);
  });
  if (search.best() == nullptr) return;
  search.round("by pairs of integers", 1, [&](int /*index*/) {
    Attempt attempt = search.best()->attempt;
    descendOverLattice(search.builder(), attempt, LatticeMoves::Pairs);
    return std::vector{std::move(attempt)};
  });
}

}  // namespace bilevel
