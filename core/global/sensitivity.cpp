#include "core/global/sensitivity.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/model/scaling/scaled_problem.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// A program's rows, by the leader's variables, which are those before its own.
struct RowsByLeader : Functions {
  explicit RowsByLeader(const Program& program)
      : Functions(program.graph(), program.rows(), before(program.variables().front()),
                  Order::First) {}

  static std::vector<int> before(int first) {
    std::vector<int> variables(first);
    std::iota(variables.begin(), variables.end(), 0);
    return variables;
  }
};

}  // namespace

Vector leaderSlopes(const Problem& problem, const Program& program, const LocalSolution& minimum,
                    double size) {
  const auto count = std::ssize(problem.leader.variables);
  Vector own = Vector::Zero(count);
  Vector held = Vector::Zero(count);
  const auto [entries, slopes] = program.derived<RowsByLeader>().slopes(minimum.point);
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const auto& [row, v, unused] = entries[k];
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
