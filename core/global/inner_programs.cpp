#include "core/global/inner_programs.h"

#include <utility>

#include "core/model/kinds.h"

namespace bilevel {

Program programOf(const Problem& problem, const Graph& graph, NodeId objective,
                  std::vector<Condition> conditions, std::vector<int> variables) {
  std::vector<int> integers = variables;
  std::erase_if(integers, [&](int v) {
    return v >= std::ssize(problem.variables) || !problem.variables[v].isInteger;
  });
  return {graph, objective, std::move(conditions), std::move(variables), std::move(integers)};
}

InnerPrograms::InnerPrograms(const Problem& problem)
    : outerConstraints(problem.leader.constraints) {
  for (const Level& level : problem.followers()) {
    outerConstraints.insert(outerConstraints.end(), level.constraints.begin(),
                            level.constraints.end());
    followers.push_back(programOf(problem, problem.graph, level.objective,
                                  problem.conditions(level.constraints),
                                  choicesOf(problem, level)));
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
          {block, requirement,
           programOf(problem, graph, slack, problem.conditions(forAll.where), forAll.variables)});
    }
  }
}

}  // namespace bilevel
