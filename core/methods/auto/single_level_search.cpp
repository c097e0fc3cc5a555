#include "core/methods/auto/single_level_search.h"

#include <algorithm>
#include <cmath>

#include "core/check/check.h"
#include "core/methods/descent/local_descent.h"
#include "core/methods/descent/relaxation.h"
#include "core/numerics/epigraph.h"

namespace bilevel {
namespace {

bool holdsConstraints(const Problem& problem, const Point& point) {
  return scaledViolation(problem, point) <= kFeasibilityTolerance;
}

/// Keeps a named method's run, followed by the polish where that adds to it.
Attempt runThenPolish(const Search& search, const std::string& method, const Point& start) {
  const Problem& problem = search.problem();
  Attempt attempt = search.builder().runNamed(method, start, 300);
  if (problem.l1 && std::ssize(problem.l1->terms) > kMostLiftedKinks) return attempt;
  const bool wasGood =
      attempt.end == Attempt::End::Converged && holdsConstraints(problem, attempt.point);
  Attempt polished = attempt;
  descendBySqp(search.builder(), polished);
  const auto valueOf = [&](const Attempt& a) { return problem.leaderValueAt(a.point); };
  const bool addsNothing = isSameValue(problem, valueOf(polished), valueOf(attempt)) ||
                           !holdsConstraints(problem, polished.point);
  return wasGood && addsNothing ? attempt : polished;
}

Attempt descendFrom(const Search& search, const Point& start) {
  Attempt attempt = search.builder().begin("SQP", start);
  descendBySqp(search.builder(), attempt);
  return attempt;
}

}  // namespace

void searchSingleLevel(Search& search) {
  const Problem& problem = search.problem();
  const Point& start = search.context().start;
  const bool manyTerms = problem.l1 && problem.l1->terms.size() > 12;
  search.round("from the start", problem.l1 ? 1 : 2, [&](int index) {
    if (problem.l1) return std::vector{runThenPolish(search, "bartels-conn", start)};
    return std::vector{index == 0 ? descendFrom(search, start)
                                  : runThenPolish(search, "bartels-conn", start)};
  });
  const bool settled =
      search.best() != nullptr && search.best()->attempt.end == Attempt::End::Converged;
  if (settled && isConvexOnceLifted(problem.derived<Relaxation>().program, start)) return;
  search.repeatWhileItPays("from random starts", 12, [&](int index) {
    const Point from = search.randomStart(index);
    if (manyTerms) return std::vector{search.builder().runNamed("bartels-conn", from, 150)};
    return std::vector{problem.l1 && index % 2 == 0 ? runThenPolish(search, "bartels-conn", from)
                                                    : descendFrom(search, from)};
  });
  if (search.best() == nullptr || !manyTerms) return;
  search.round("polishing", 1, [&](int /*index*/) {
    Attempt attempt = search.best()->attempt;
    descendBySqp(search.builder(), attempt);
    return std::vector{attempt};
  });
}

}  // namespace bilevel
