#include "core/global/inner_programs.h"

namespace bilevel {

InnerPrograms::InnerPrograms(const Problem& problem)
    : outerConstraints(problem.leader.constraints) {
  if (const auto& level = problem.follower) {
    outerConstraints.insert(outerConstraints.end(), level->constraints.begin(),
                            level->constraints.end());
    follower.emplace(problem.graph, level->objective, problem.conditions(level->constraints),
                     level->variables);
  }
  std::vector<NodeId> rows{problem.leader.objective};
  for (const int index : outerConstraints) rows.push_back(problem.constraints[index].function);
  outer = Functions(problem.graph, rows, problem.decisionVariables(), Functions::Order::First);

  Graph graph = problem.graph;
  for (int block = 0; block < std::ssize(problem.forAlls); ++block) {
    const ForAll& forAll = problem.forAlls[block];
    for (const int requirement : forAll.require) {
      const NodeId slack = graph.negate(problem.constraints[requirement].function);
      worstCases.push_back(
          {block, requirement, {graph, slack, problem.conditions(forAll.where), forAll.variables}});
    }
  }
}

}  // namespace bilevel
