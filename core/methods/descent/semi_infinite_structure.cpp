#include "core/methods/descent/semi_infinite_structure.h"

#include <algorithm>
#include <cmath>

#include "core/check/check.h"
#include "core/methods/descent/relaxation.h"
#include "core/methods/reduction/saddle.h"
#include "core/numerics/epigraph.h"
#include "core/numerics/random.h"

namespace bilevel {
namespace {

struct SignlessVariables {
  explicit SignlessVariables(const Problem& problem) {
    std::vector<NodeId> rows;
    for (const ForAll& block : problem.forAlls) {
      for (const int i : block.where) rows.push_back(problem.constraints[i].function);
      for (const int i : block.require) rows.push_back(problem.constraints[i].function);
    }
    const Tape tape(problem.graph, rows);
    const auto valuesAt = [&](Point point, int variable, double value) {
      point[variable] = value;
      Point values(rows.size());
      tape.evaluate(point, values);
      return values;
    };
    Random random(1);
    Point point(problem.variables.size());
    for (double& value : point) value = random.uniform(0.5, 1.5);
    for (const int v : problem.decisionVariables()) {
      const Point values = valuesAt(point, v, point[v]);
      if (values == valuesAt(point, v, -point[v]) && values != valuesAt(point, v, 2 * point[v])) {
        variables.push_back(v);
      }
    }
  }

  std::vector<int> variables;
};

}  // namespace

Point withPositiveSizes(const Problem& problem, const Point& point) {
  Point flipped = point;
  for (const int v : problem.derived<SignlessVariables>().variables)
    flipped[v] = std::abs(point[v]);
  if (flipped == point) return point;
  const auto objective = [&](const Point& at) { return problem.leaderValueAt(at); };
  const bool noWorse = objective(flipped) <= objective(point) &&
                       scaledViolation(problem, flipped) <= scaledViolation(problem, point);
  return noWorse ? flipped : point;
}

bool isConvexSemiInfinite(const Problem& problem) {
  return hasConvexRequirements(problem) &&
         isConvexOnceLifted(problem.derived<Relaxation>().program, problem.start);
}

}  // namespace bilevel
