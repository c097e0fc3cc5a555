#include "core/methods/fb_trust_region/smoothed_form.h"

#include <fmt/core.h>

namespace bilevel {
namespace {

/// √(g² + λ² + ε) − λ + g, which is 0 exactly where g < 0, λ > 0 and −gλ = ε/2.
NodeId fischerBurmeister(Graph& graph, NodeId constraint, NodeId multiplier, NodeId smoothing) {
  const NodeId squares =
      graph.add(graph.apply(Op::Square, constraint), graph.apply(Op::Square, multiplier));
  const NodeId root = graph.apply(Op::Sqrt, graph.add(squares, smoothing));
  return graph.add(graph.subtract(root, multiplier), constraint);
}

}  // namespace

SmoothedForm::SmoothedForm(const Problem& problem) {
  const auto& kkt = problem.derived<KktForm>();
  statement = {.description =
                   "The follower is replaced by its KKT conditions, and each complementarity by a "
                   "Fischer–Burmeister equation smoothed by ε. A quadratic penalty holds the "
                   "leader's inequalities.",
               .graph = kkt.graph,
               .unknownCount = static_cast<int>(kkt.unknowns().size()),
               .objective = problem.leader.objective};
  auto& [description, graph, names, unknownCount, objective, rows] = statement;
  for (int i = 0; i < kkt.decisionCount; ++i) names.push_back(problem.variables[i].name);
  for (std::size_t i = 1; i <= kkt.pairs.size(); ++i) names.push_back(fmt::format("λ[{}]", i));
  names.emplace_back("ε");

  for (std::size_t j = 0; j < kkt.stationarity.size(); ++j) {
    rows.push_back({"stationary in " + names[problem.follower->variables[j]],
                    {kkt.stationarity[j], Relation::Equal}});
    factors.push_back(problem.follower->unit.factor /
                      problem.variables[problem.follower->variables[j]].unit.factor);
  }
  for (const auto& [constraint, condition, multiplier] : kkt.pairs) {
    const NodeId equation =
        condition.relation == Relation::Equal
            ? condition.function
            : fischerBurmeister(graph, condition.function, graph.variable(multiplier),
                                graph.variable(unknownCount));
    rows.push_back({problem.constraints[constraint].label, {equation, Relation::Equal}});
    factors.push_back(problem.constraints[constraint].unit.factor);
  }
  for (const Relation relation : {Relation::Equal, Relation::LessEqual}) {
    if (relation == Relation::LessEqual) equationCount = static_cast<int>(rows.size());
    for (const int index : problem.leader.constraints) {
      const Constraint& constraint = problem.constraints[index];
      if (constraint.relation != relation) continue;
      rows.push_back({constraint.label, {constraint.function, relation}});
      factors.push_back(constraint.unit.factor);
      if (relation == Relation::LessEqual) inequalities.push_back(index);
    }
  }
  std::vector<NodeId> compiled{problem.leader.objective};
  for (const Formulation::Row& row : rows) compiled.push_back(row.condition.function);
  functions = Functions(graph, compiled, kkt.unknowns());
}

}  // namespace bilevel
