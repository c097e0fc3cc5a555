#include "core/methods/descent/semi_infinite_smoothing.h"

#include <fmt/core.h>

#include "core/methods/descent/relaxation.h"
#include "core/numerics/epigraph.h"

namespace bilevel {
namespace {

const Epigraph& outerEpigraph(const Problem& problem) {
  return problem.derived<Relaxation>().program.derived<Epigraph>();
}

}  // namespace

void appendDecisions(Problem& problem, const std::vector<Variable>& variables) {
  const int count = static_cast<int>(variables.size());
  const int first = problem.decisionCount();
  const auto shifted = [&](int v) { return problem.graph.variable(v < first ? v : v + count); };
  for (ForAll& block : problem.forAlls) {
    for (int& variable : block.variables) variable += count;
    for (const std::vector<int>* list : {&block.where, &block.require}) {
      for (const int i : *list) {
        NodeId& function = problem.constraints[i].function;
        function = problem.graph.substitute({&function, 1}, shifted).front();
      }
    }
  }
  problem.variables.insert(problem.variables.begin() + first, variables.begin(), variables.end());
  for (int v = first; v < first + count; ++v) problem.leader.variables.push_back(v);
}

SmoothedProblem::SmoothedProblem(const Problem& original) : original_(original) {
  const auto& lifted = outerEpigraph(original).program();
  if (!lifted) return;
  auto problem = std::make_unique<Problem>(original);
  const int first = original.decisionCount();
  const int count = static_cast<int>(lifted->variables().size()) - first;
  problem->graph = lifted->graph();
  std::vector<Variable> kinks(count);
  for (int k = 0; k < count; ++k) kinks[k].name = fmt::format("kink[{}]", k + 1);
  appendDecisions(*problem, kinks);
  problem->leader.objective = lifted->objective();
  std::vector<int>& constraints = problem->leader.constraints;
  for (std::size_t j = 0; j < lifted->conditions().size(); ++j) {
    if (j == constraints.size()) {
      constraints.push_back(static_cast<int>(problem->constraints.size()));
      problem->constraints.emplace_back();
    }
    problem->constraints[constraints[j]].function = lifted->conditions()[j].function;
  }
  problem->start = outerEpigraph(original).lift(original.start);
  smoothed_ = std::move(problem);
}

Point SmoothedProblem::lift(const Point& point) const {
  return smoothed_ ? outerEpigraph(original_).lift(point) : point;
}

Point SmoothedProblem::lower(Point point) const {
  point.resize(original_.decisionCount());
  return point;
}

Step SmoothedProblem::lower(Step step) const {
  if (!smoothed_) return step;
  step.point = lower(step.point);
  if (step.trial) step.trial = lower(*step.trial);
  if (step.trustRegion) step.trustRegion->centre = lower(step.trustRegion->centre);
  step.objective = original_.objectiveAt(step.point);
  std::erase_if(step.activities, [&](const Activity& activity) {
    return activity.index >= std::ssize(original_.constraints);
  });
  return step;
}

}  // namespace bilevel
