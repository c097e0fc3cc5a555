#include "core/model/kkt_form.h"

#include <numeric>

#include "core/expression/derivative.h"

namespace bilevel {

KktForm::KktForm(const Problem& problem)
    : graph(problem.graph), decisionCount(problem.decisionCount()) {
  if (!problem.follower) return;
  NodeId lagrangian = problem.follower->objective;
  for (const int index : problem.follower->constraints) {
    const Constraint& constraint = problem.constraints[index];
    const int multiplier = decisionCount + static_cast<int>(pairs.size());
    pairs.push_back({index, {constraint.function, constraint.relation}, multiplier});
    const NodeId term = graph.multiply(graph.variable(multiplier), constraint.function);
    lagrangian = graph.add(lagrangian, term);
  }
  stationarity = partials(graph, lagrangian, problem.follower->variables);
}

std::vector<int> KktForm::unknowns() const {
  std::vector<int> indices(decisionCount + pairs.size());
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace bilevel
