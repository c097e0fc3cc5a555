#include "core/methods/pieces/linear_levels.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include <fmt/core.h>

#include "core/numerics/linear_algebra.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// The numbers in a dense tableau of the KKT conditions. More would take megabytes for each node.
constexpr std::size_t kLargestTableau = 1'000'000;

std::optional<QuadraticForm> formOf(const Problem& problem, NodeId root) {
  auto forms = quadraticFormsOf(problem.graph, {&root, 1});
  return forms ? std::optional(std::move(forms->front())) : std::nullopt;
}

/// Bounds hold without convexity, so rounding can do no harm here.
bool curvesUpward(const std::vector<LinearForm>& gradient, const std::vector<int>& variables) {
  const int size = static_cast<int>(variables.size());
  Matrix hessian(size, size);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) hessian(i, j) = gradient[i].coefficientOf(variables[j]).middle();
  }
  if (hessian.isZero(0)) return true;
  hessian.diagonal() *= 1 + tolerance::kSameValue;
  hessian.diagonal().array() += tolerance::kNoise * hessian.cwiseAbs().maxCoeff();
  return factorInPlace(hessian);
}

LinearLevels::Follower followerOf(const QuadraticForm& objective,
                                  const std::vector<int>& variables) {
  const QuadraticForm form = objective.expanded();
  LinearLevels::Follower follower;
  for (const int v : variables) {
    LinearForm& slope = follower.gradient.emplace_back();
    slope.constant = form.linear.coefficientOf(v);
    for (const auto& [columns, coefficient] : form.products) {
      if (columns.first == v) slope.add(coefficient, columns.second);
      if (columns.second == v) slope.add(coefficient, columns.first);
    }
    follower.isLinear = follower.isLinear && slope.entries.empty();
  }
  follower.isConvex = follower.isLinear || curvesUpward(follower.gradient, variables);
  return follower;
}

std::optional<std::string> readLevels(const Problem& problem, LinearLevels& levels) {
  if (!problem.forAlls.empty()) return "it cannot take a \"for all\"";
  auto leader = formOf(problem, problem.leader.objective);
  if (!leader) return "it needs a leader's objective that is linear or quadratic";
  levels.leader = std::move(*leader);
  std::size_t rows = problem.follower ? problem.follower->variables.size() : 0;
  for (const Constraint& constraint : problem.constraints) {
    auto form = formOf(problem, constraint.function);
    if (!form || !form->isLinear())
      return fmt::format("it needs linear constraints, and \"{}\" is not", constraint.label);
    rows += form->linear.entries.size() > 1 ? 1 : 0;
    levels.constraints.push_back(std::move(form->linear));
  }
  const std::size_t multipliers = problem.follower ? problem.follower->constraints.size() : 0;
  if (rows * (problem.variables.size() + multipliers) > kLargestTableau)
    return "its linear programs are dense, and this problem is too large for them";
  for (const Level& follower : problem.followers()) {
    const auto objective = formOf(problem, follower.objective);
    if (!objective) return "it needs a follower's objective that is linear or quadratic";
    levels.followers.push_back(followerOf(*objective, follower.variables));
  }
  return std::nullopt;
}

}  // namespace

LinearLevels::LinearLevels(const Problem& problem) {
  obstacle = readLevels(problem, *this);
  if (!obstacle) return;
  constraints.clear();
  followers.clear();
}

Range meetingRange(Range a, Range b) {
  const Range common = intersection(a, b);
  if (!isEmpty(common) || isEmpty(a) || isEmpty(b)) return common;
  const bool isRounding = -common.width() <= tolerance::kSameValue * (1 + magnitude(common));
  return isRounding ? Range{common.upper, common.lower} : common;
}

}  // namespace bilevel
