#include "core/model/kkt_form.h"

#include <algorithm>
#include <numeric>

#include "core/expression/derivative.h"
#include "core/model/followers.h"
#include "core/model/kinds.h"

namespace bilevel {

KktForm::KktForm(const Problem& problem)
    : graph(problem.graph), decisionCount(problem.decisionCount()) {
  for (const Level& follower : problem.followers()) {
    NodeId lagrangian = follower.objective;
    for (const int index : follower.constraints) {
      const Constraint& constraint = problem.constraints[index];
      const int multiplier = decisionCount + static_cast<int>(pairs.size());
      pairs.push_back({index, {constraint.function, constraint.relation}, multiplier});
      const NodeId term = graph.multiply(graph.variable(multiplier), constraint.function);
      lagrangian = graph.add(lagrangian, term);
    }
    const std::vector<NodeId> slopes =
        partials(graph, lagrangian, continuousAmong(problem, choicesOf(problem, follower)));
    stationarity.insert(stationarity.end(), slopes.begin(), slopes.end());
  }
  for (const Price& price : problem.prices) {
    const int multiplier =
        std::ranges::find(pairs, price.constraint, &Pair::constraint)->multiplier;
    const NodeId factor = graph.constant(pricePerMultiplier(problem, price));
    const NodeId rate = graph.multiply(factor, graph.variable(multiplier));
    stationarity.push_back(graph.subtract(graph.variable(price.variable), rate));
  }
}

std::vector<int> KktForm::unknowns() const {
  std::vector<int> indices(decisionCount + pairs.size());
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace bilevel
