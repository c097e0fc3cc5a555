#include "core/global/sensitivity.h"

#include <algorithm>
#include <cmath>

#include "core/model/scaling/scaled_problem.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// A program's rows, by the variables that it takes as given.
struct RowsByLeader : Functions {
  explicit RowsByLeader(const Program& program)
      : Functions(program.graph(), program.rows(), givenTo(program), Order::First) {}

  static std::vector<int> givenTo(const Program& program) {
    std::vector<int> variables;
    for (const NodeId id : program.graph().reachable(program.rows())) {
      const Node& node = program.graph()[id];
      if (node.op == Op::Variable && std::ranges::count(program.variables(), node.left) == 0)
        variables.push_back(node.left);
    }
    std::ranges::sort(variables);
    return variables;
  }
};

}  // namespace

Vector leaderSlopes(const Problem& problem, const Program& program, const LocalSolution& minimum,
                    double size) {
  const auto count = problem.severalFollowers.empty() ? std::ssize(problem.leader.variables)
                                                      : problem.decisionCount();
  Vector own = Vector::Zero(count);
  Vector held = Vector::Zero(count);
  const auto& rows = program.derived<RowsByLeader>();
  const auto [entries, slopes] = rows.slopes(minimum.point);
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const int row = entries[k].row;
    const int v = rows.variables()[entries[k].first];
    if (v >= count || row > minimum.multipliers.size() || std::isnan(slopes[k])) continue;
    if (row == 0) own[v] = slopes[k];
    if (row > 0 && minimum.multipliers[row - 1] != 0)
      held[v] += minimum.multipliers[row - 1] * slopes[k];
  }
  const bool mayHavePoles = !program.graph()[program.objective()].definedEverywhere;
  for (int v = 0; v < count; ++v) {
    const double steepest = tolerance::kMostExplained / tolerance::kNestedMove * size /
                            std::min(problem.variables[v].magnitude.size,
                                     sizeAt(problem.variables[v], minimum.point[v]));
    if (mayHavePoles) own[v] = std::clamp(own[v], -steepest, steepest);
    if (!std::isnan(held[v])) own[v] += std::clamp(held[v], -steepest, steepest);
  }
  return own;
}

}  // namespace bilevel
