#include "core/methods/values.h"

#include <algorithm>
#include <cmath>

#include "core/expression/tape.h"
#include "core/methods/duals.h"

namespace bilevel {

Values valuesAt(const Problem& problem, const Point& point, Duals duals,
                const StopCondition& stop) {
  Values values;
  if (std::ssize(point) < problem.decisionCount()) return values;
  const Point padded = problem.padded(point);
  for (const Level& follower : problem.followers())
    values.followers.push_back(
        follower.inUserSense(problem.graph.evaluate(follower.objective, padded)));

  std::vector<NodeId> formulas(problem.lets.size());
  std::ranges::transform(problem.lets, formulas.begin(), &NamedFormula::formula);
  Point lets(formulas.size());
  if (!lets.empty()) Tape(problem.graph, formulas).evaluate(padded, lets);
  for (std::size_t k = 0; k < lets.size(); ++k)
    values.lets.push_back({problem.lets[k].name, lets[k]});

  if (duals == Duals::Wanted) values.duals = dualsAt(problem, point, stop);
  if (std::ranges::all_of(values.duals, [](double dual) { return std::isnan(dual); }))
    values.duals.clear();
  return values;
}

}  // namespace bilevel
