#include "core/relaxation/lifted_problem.h"

#include "core/global/inner_programs.h"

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
    const Program& program = *programs.follower;
    if (follower.statedObjective) liftPrimal(*follower.statedObjective);
    inner.push_back({&program, ValueCeiling(problem, program), liftPrimal(follower.objective)});
    followers.emplace_back(problem, follower, firstMultiplier, graph, lifter, form);
  }
  for (const auto& [block, requirement, program] : programs.worstCases)
    inner.push_back({&program, ValueCeiling(problem, program), std::nullopt, requirement});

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

}  // namespace bilevel
