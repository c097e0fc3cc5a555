#include "core/methods/descent/relaxation.h"

#include <algorithm>

#include "core/expression/interval_tape.h"
#include "core/global/inner_programs.h"
#include "core/linear/lattice.h"

namespace bilevel {

Relaxation::Relaxation(const Problem& problem)
    : program(programOf(problem, problem.graph, problem.leader.objective,
                        problem.conditions(problem.derived<InnerPrograms>().outerConstraints),
                        problem.decisionVariables())),
      bounds(program.simpleBounds(problem.start)),
      unanswered(problem.leader.variables) {
  std::vector<NodeId> inner;
  const auto addRows = [&](const std::vector<int>& indices) {
    for (const int i : indices) inner.push_back(problem.constraints[i].function);
  };
  for (const Level& follower : problem.followers()) {
    inner.push_back(follower.objective);
    addRows(follower.constraints);
  }
  for (const ForAll& block : problem.forAlls) {
    addRows(block.where);
    addRows(block.require);
  }
  for (const NodeId id : problem.graph.reachable(inner)) {
    if (problem.graph[id].op == Op::Variable) std::erase(unanswered, problem.graph[id].left);
  }

  // The objectives have no limit, but they must be defined.
  std::vector<NodeId> rows{problem.leader.objective};
  for (const Level& follower : problem.followers())
    rows.push_back(follower.statedObjective.value_or(follower.objective));
  std::vector<Interval> allowed(rows.size());
  for (const auto& [function, relation] : program.conditions()) {
    rows.push_back(function);
    allowed.push_back(relation == Relation::Equal ? exactly(0) : kNonPositive);
  }
  const IntervalTape tape(problem.graph, rows);
  Box box = bounds;
  for (int pass = 0; pass < 6; ++pass) {
    if (!tape.narrow(box, allowed)) return;
  }
  // An end may miss a whole number by its rounding.
  for (const int v : program.integers())
    box[v] = intersection(wholeNumbersIn(box[v]), problem.variables[v].bounds);
  if (std::ranges::none_of(box, isEmpty)) bounds = box;
}

}  // namespace bilevel
