#include "core/methods/descent/index_set_closure.h"

#include "core/tolerances.h"

namespace bilevel {

IndexSetClosure::IndexSetClosure(const Problem& original) : problem(original) {
  Graph& graph = problem.graph;
  for (ForAll& block : problem.forAlls) {
    std::vector<int> fixedWalls;
    for (const int where : block.where) {
      const Constraint& wall = problem.constraints[where];
      const std::vector<int> used = graph.variablesOf(wall.function);
      if (wall.relation == Relation::Equal || used.empty() ||
          used.front() >= problem.decisionCount()) {
        fixedWalls.push_back(where);
        continue;
      }
      const NodeId margin = graph.constant(tolerance::kTinyMove * wall.magnitude.size);
      const NodeId outside = graph.subtract(margin, wall.function);
      for (const int required : block.require) {
        NodeId& function = problem.constraints[required].function;
        function = graph.apply(Op::Min, function, outside);
      }
    }
    block.where = std::move(fixedWalls);
  }
}

}  // namespace bilevel
