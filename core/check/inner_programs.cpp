#include "core/check/inner_programs.h"

#include <cmath>

namespace bilevel {
namespace {

/// Expressions that are negative exactly where an operation in `root` is outside its domain.
/// A pole needs none: next to it the values themselves show what is wrong.
std::vector<NodeId> domainMargins(Graph& graph, NodeId root) {
  std::vector<NodeId> margins;
  for (const NodeId id : graph.reachable({&root, 1})) {
    const Node node = graph[id];
    const auto exponent = node.op == Op::Power ? graph.constantValue(node.right) : 1.0;
    if (node.op == Op::Sqrt || node.op == Op::Log || !exponent ||
        *exponent != std::floor(*exponent)) {
      margins.push_back(node.left);
    } else if (node.op == Op::Asin || node.op == Op::Acos) {
      margins.push_back(graph.subtract(graph.constant(1), graph.apply(Op::Square, node.left)));
    }
  }
  return margins;
}

}  // namespace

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
      const auto minimizing = [&](NodeId objective) {
        return Program(graph, objective, problem.conditions(forAll.where), forAll.variables);
      };
      WorstCase& worstCase =
          worstCases.emplace_back(WorstCase{block, requirement, minimizing(slack)});
      for (const NodeId margin : domainMargins(graph, slack))
        worstCase.domains.push_back(minimizing(margin));
    }
  }
}

}  // namespace bilevel
