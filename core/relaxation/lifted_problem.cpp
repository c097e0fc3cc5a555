#include "core/relaxation/lifted_problem.h"

#include <algorithm>

#include "core/expression/degree.h"
#include "core/global/inner_programs.h"
#include "core/relaxation/monomial_identities.h"

namespace bilevel {

LiftedProblem::LiftedProblem(const Problem& problem) : primal(problem.decisionVariables()) {
  const auto& programs = problem.derived<InnerPrograms>();
  const int firstMultiplier = static_cast<int>(problem.variables.size());
  const int variableCount =
      firstMultiplier + (problem.follower ? static_cast<int>(problem.constraints.size()) : 0);
  Graph graph = problem.graph;
  graph.foldOnlyExactly();
  Lifter lifter(graph, variableCount, Lifter::Constants::Rounded, form);
  const auto liftPrimal = [&](NodeId node) { return primal.emplace_back(lifter.sumSlotOf(node)); };

  objective = liftPrimal(problem.leader.objective);
  for (const int index : programs.outerConstraints)
    rows.push_back({index, liftPrimal(problem.constraints[index].function)});
  for (const Level& follower : problem.followers()) {
    const Program& program = programs.followers[followers.size()];
    if (follower.statedObjective) liftPrimal(*follower.statedObjective);
    inner.push_back({Inner::Kind::Reply, &program, ValueCeiling(problem, program),
                     follower.magnitude.size, liftPrimal(follower.objective)});
    followers.emplace_back(problem, follower, firstMultiplier, graph, lifter, form);
  }
  for (const auto& [block, requirement, program] : programs.worstCases)
    addRequirement(problem, program, problem.constraints[requirement].magnitude.size);
  if (problem.follower && problem.follower->isPessimistic) addPessimism(problem, graph, lifter);
  identities = addMonomialIdentities(form, primal);
  primal.insert(primal.end(), identities.begin(), identities.end());

  std::vector<char> isCurved(form.size());
  std::vector<char> isUsed(form.size(), 1);
  std::fill_n(isUsed.begin(), variableCount, 0);
  for (std::size_t i = 0; i < form.size(); ++i) isCurved[i] = form[i].kind == Slot::Kind::Term;
  for (const Inner& part : inner) {
    for (const int v : part.ceiling.parameters()) isCurved[v] = isUsed[v] = 1;
  }
  markOperands(form, isCurved);
  markOperands(form, isUsed);
  for (int v = 0; v < variableCount; ++v) {
    if (isCurved[v] != 0) curved.push_back(v);
    if (isUsed[v] == 0 && v < problem.decisionCount()) absent.push_back(v);
  }
}

void LiftedProblem::addRequirement(const Problem& problem, const Program& stated, double size) {
  std::optional<RoundSet> found = roundSetOf(problem, stated);
  // The worst index of a hole stays where it is while the shape moves, and that of a wall does not.
  const auto isIndex = [&](int v) { return std::ranges::count(stated.variables(), v) > 0; };
  const NodeId requirement = stated.objective();
  if (!found || polynomialDegrees(stated.graph(), {&requirement, 1}, isIndex).front() > 1)
    inner.push_back({Inner::Kind::Requirement, &stated, ValueCeiling(problem, stated), size});
  if (!found) return;
  const RoundSet* round = &roundSets_.emplace_back(std::move(*found));
  const Program& program = round->program;
  inner.push_back({Inner::Kind::Requirement, &program, ValueCeiling(problem, program), size,
                   std::nullopt, round});
  LiftedForm variables;
  Lifter lifter(program.graph(), static_cast<int>(problem.variables.size()),
                Lifter::Constants::Exact, variables);
  for (const NodeId divisor : round->divisors)
    inner.back().divisors.push_back(lifter.formOf(divisor));
}

void LiftedProblem::addPessimism(const Problem& problem, Graph& graph, Lifter& lifter) {
  const Program& own = *inner.front().program;
  const auto negated = [&](NodeId node) { return graph.apply(Op::Negate, node); };
  std::vector<NodeId> harms{negated(problem.leader.objective)};
  std::vector<double> sizes{problem.leader.magnitude.size};
  const auto mentionsAny = [&](NodeId node, std::span<const int> variables) {
    const std::vector<int> mentioned = graph.variablesOf(node);
    return std::ranges::find_first_of(mentioned, variables) != mentioned.end();
  };
  for (const int index : problem.leader.constraints) {
    const Constraint& row = problem.constraints[index];
    if (!mentionsAny(row.function, own.variables())) continue;
    harms.push_back(negated(row.function));
    if (row.relation == Relation::Equal) harms.push_back(row.function);
    sizes.resize(harms.size(), row.magnitude.size);
  }
  const std::vector<Condition> conditions = problem.conditions(problem.follower->constraints);
  ties.emplace(
      problem,
      programs_.emplace_back(graph, problem.follower->objective, conditions, own.variables()),
      harms);

  std::vector<int> indifferent = own.variables();
  std::erase_if(indifferent, [&](int v) {
    return mentionsAny(problem.follower->objective, {&v, 1});
  });
  // The others hold already, and a proof of that on a whole box would fail where they are tight.
  std::vector<Condition> touched = conditions;
  std::erase_if(touched,
                [&](const Condition& row) { return !mentionsAny(row.function, indifferent); });
  for (std::size_t k = 0; k < harms.size(); ++k) {
    if (!mentionsAny(harms[k], indifferent)) continue;
    const Program& program = programs_.emplace_back(graph, harms[k], touched, indifferent);
    inner.push_back(
        {Inner::Kind::Indifference, &program, ValueCeiling(problem, program), sizes[k]});
    if (k == 0) inner.back().objective = primal.emplace_back(lifter.sumSlotOf(harms[k]));
  }
}

}  // namespace bilevel
