#include "tests/benchmarks/relaxed_kkt.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "core/global/global_search.h"
#include "core/global/inner_programs.h"

namespace bilevel::benchmarks {

RelaxedKkt::RelaxedKkt(const Problem& problem) : start(problem.padded(problem.start)) {
  constexpr double kRelaxation = 1e-8;
  Graph graph = problem.graph;
  std::vector<NodeId> rows{problem.leader.objective};
  const auto addRow = [&](NodeId function, Relation relation) {
    rows.push_back(function);
    relations.push_back(relation);
  };
  const auto addConstraint = [&](int index) {
    const Constraint& constraint = problem.constraints[index];
    if (!constraint.isBound) addRow(constraint.function, constraint.relation);
  };
  const auto addLowerLevel = [&](NodeId lagrangian, std::span<const int> variables,
                                 std::span<const int> constraints) {
    for (const int index : constraints) {
      addConstraint(index);
      const Constraint& constraint = problem.constraints[index];
      const NodeId term =
          graph.multiply(graph.variable(static_cast<int>(start.size())), constraint.function);
      const bool isInequality = constraint.relation == Relation::LessEqual;
      start.push_back(0);
      bounds.push_back(isInequality ? Range{.lower = 0} : Range{});
      lagrangian = graph.add(lagrangian, term);
      if (isInequality)
        addRow(graph.subtract(graph.constant(-kRelaxation), term), Relation::LessEqual);
    }
    for (const NodeId slope : partials(graph, lagrangian, variables))
      addRow(slope, Relation::Equal);
  };

  for (const Variable& variable : problem.variables) bounds.push_back(variable.bounds);
  std::ranges::for_each(problem.leader.constraints, addConstraint);
  if (const auto& follower = problem.follower)
    addLowerLevel(follower->objective, follower->variables, follower->constraints);
  for (const auto& worstCase : problem.derived<InnerPrograms>().worstCases) {
    const ForAll& block = problem.forAlls[worstCase.block];
    if (block.require.size() > 1) throw std::logic_error("a block has one index in this form");
    addConstraint(worstCase.requirement);
    const std::size_t first = start.size();
    addLowerLevel(graph.negate(problem.constraints[worstCase.requirement].function),
                  block.variables, block.where);
    // The text gives an index no start, so the peer gets ours for free: the worst at the start.
    const LocalSolution worst =
        searchGlobally(worstCase.program, problem.padded(problem.start)).minima.at(0);
    for (const int variable : block.variables) start[variable] = worst.point[variable];
    std::ranges::copy(worst.multipliers, start.begin() + static_cast<std::ptrdiff_t>(first));
  }
  for (std::size_t j = 0; j < start.size(); ++j)
    start[j] = std::clamp(start[j], bounds[j].lower, bounds[j].upper);

  std::vector<int> unknowns(start.size());
  std::iota(unknowns.begin(), unknowns.end(), 0);
  entries = differentiate(graph, rows, unknowns, true);
  values = Tape(graph, rows);
  slopes = Tape(graph, entries.slopes);
  secondSlopes = Tape(graph, entries.secondSlopes);

  std::vector<Condition> conditions;
  for (std::size_t i = 0; i < relations.size(); ++i)
    conditions.push_back({rows[i + 1], relations[i]});
  for (const int j : unknowns) {
    const auto [lower, upper] = bounds[j];
    if (lower > -kInfinity)
      conditions.push_back({graph.subtract(graph.constant(lower), graph.variable(j))});
    if (upper < kInfinity)
      conditions.push_back({graph.subtract(graph.variable(j), graph.constant(upper))});
  }
  program.emplace(graph, rows.front(), std::move(conditions), std::move(unknowns));
}

}  // namespace bilevel::benchmarks
