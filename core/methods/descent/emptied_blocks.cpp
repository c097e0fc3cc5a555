#include "core/methods/descent/emptied_blocks.h"

#include <optional>

#include "core/tolerances.h"

namespace bilevel {
namespace {

void requireEmpty(Problem& problem, ForAll& block) {
  Graph& graph = problem.graph;
  std::vector<int> fixedWalls;
  std::optional<NodeId> depth;  // of an index, within the moving walls
  for (const int where : block.where) {
    const Constraint& wall = problem.constraints[where];
    const std::vector<int> used = graph.variablesOf(wall.function);
    if (wall.relation == Relation::Equal || used.empty() ||
        used.front() >= problem.decisionCount()) {
      fixedWalls.push_back(where);
      continue;
    }
    const NodeId margin = graph.constant(tolerance::kTinyMove * wall.magnitude.size);
    const NodeId inside = graph.subtract(margin, wall.function);
    depth = depth ? graph.apply(Op::Min, *depth, inside) : inside;
  }
  if (!depth) return;
  block.where = std::move(fixedWalls);
  block.require.resize(1);
  problem.constraints[block.require.front()].function = *depth;
}

}  // namespace

EmptiedBlocks::EmptiedBlocks(const Problem& original) {
  for (std::size_t block = 0; block < original.forAlls.size(); ++block) {
    Problem& problem = problems.emplace_back(original);
    requireEmpty(problem, problem.forAlls[block]);
  }
}

}  // namespace bilevel
