#include "core/methods/auto/relaxation.h"

#include <algorithm>

#include "core/check/inner_programs.h"
#include "core/expression/interval_tape.h"

namespace bilevel {

Relaxation::Relaxation(const Problem& problem)
    : program(problem.graph, problem.leader.objective,
              problem.conditions(problem.derived<InnerPrograms>().outerConstraints),
              problem.decisionVariables()),
      bounds(program.simpleBounds(problem.start)) {
  // The objectives have no limit, but they must be defined.
  std::vector<NodeId> rows{problem.leader.objective};
  if (problem.follower) rows.push_back(problem.follower->objective);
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
  bounds = box;
}

}  // namespace bilevel
