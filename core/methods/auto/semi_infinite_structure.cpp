#include "core/methods/auto/semi_infinite_structure.h"

#include <algorithm>
#include <cmath>

#include "core/check/check.h"
#include "core/expression/degree.h"
#include "core/methods/auto/relaxation.h"
#include "core/methods/reduction/worst_indices.h"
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

/// Whether a function is convex in x at every index, by a few plain rules that go `depth` deep.
bool isConvexInDecisions(const Problem& problem, NodeId id, int depth = 6) {
  const auto isAffine = [&](NodeId root) {
    const auto isDecision = [&](int variable) { return variable < problem.decisionCount(); };
    return polynomialDegrees(problem.graph, {&root, 1}, isDecision).front() <= 1;
  };
  const auto isConvex = [&](NodeId root) { return isConvexInDecisions(problem, root, depth - 1); };
  if (isAffine(id)) return true;
  if (depth == 0) return false;
  const Node& node = problem.graph[id];
  switch (node.op) {
    case Op::Abs:
    case Op::Square: return isAffine(node.left);
    case Op::Add:
    case Op::Max: return isConvex(node.left) && isConvex(node.right);
    case Op::Subtract: return isConvex(node.left) && isAffine(node.right);
    default: return false;
  }
}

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
  if (hasMovingIndexSet(problem)) return false;
  for (const ForAll& block : problem.forAlls) {
    for (const int i : block.require) {
      if (!isConvexInDecisions(problem, problem.constraints[i].function)) return false;
    }
  }
  return isConvexOnceLifted(problem.derived<Relaxation>().program, problem.start);
}

}  // namespace bilevel
