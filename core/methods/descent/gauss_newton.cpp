#include "core/methods/descent/gauss_newton.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// The residuals whose squares add up to the objective, but for a constant; or none.
struct SquaredResiduals {
  explicit SquaredResiduals(const Problem& problem) {
    Graph graph = problem.graph;
    std::vector<NodeId> roots;
    std::vector<std::pair<NodeId, double>> open{{problem.leader.objective, 1}};
    // A sum that shares its parts may have more terms than the graph has nodes.
    for (int visits = 0; !open.empty(); ++visits) {
      const auto [id, weight] = open.back();
      open.pop_back();
      const Node node = graph[id];
      const auto constantAt = [&](NodeId operand) {
        return operandCount(node.op) == 2 ? graph.constantValue(operand).value_or(0) : 0;
      };
      const double left = constantAt(node.left);
      const double right = constantAt(node.right);
      if (visits > 2 * problem.graph.size()) return;
      if (node.op == Op::Add || node.op == Op::Subtract) {
        open.emplace_back(node.left, weight);
        open.emplace_back(node.right, node.op == Op::Add ? weight : -weight);
      } else if (node.op == Op::Negate) {
        open.emplace_back(node.left, -weight);
      } else if (node.op == Op::Multiply && (left != 0 || right != 0)) {
        open.emplace_back(left != 0 ? node.right : node.left, weight * (left != 0 ? left : right));
      } else if (node.op == Op::Divide && right != 0) {
        open.emplace_back(node.left, weight / right);
      } else if (node.op == Op::Square && weight > 0) {
        roots.push_back(graph.multiply(graph.constant(std::sqrt(weight)), node.left));
      } else if (node.op != Op::Constant) {
        return;
      }
    }
    if (!roots.empty()) residuals.emplace(graph, roots, problem.decisionVariables());
  }

  std::optional<Functions> residuals;
};

/// The largest share of a move, up to all of it, that stays in the region.
double shareWithin(std::span<const Range> region, const Point& point, const Vector& move) {
  double share = 1;
  for (int v = 0; v < std::ssize(region); ++v) {
    const double room = (move[v] > 0 ? region[v].upper : region[v].lower) - point[v];
    if (move[v] != 0) share = std::min(share, room / move[v]);
  }
  return share;
}

}  // namespace

void descendByGaussNewton(const AttemptBuilder& builder, Attempt& attempt) {
  constexpr int kMostSteps = 8;
  /// A dense QR factorization of more columns costs more than the descent before it.
  constexpr int kMostColumns = 60;
  const Problem& problem = builder.problem();
  if (problem.decisionCount() > kMostColumns || attempt.end == Attempt::End::RanOff) return;
  const std::optional<Functions>& residuals = problem.derived<SquaredResiduals>().residuals;
  for (int step = 0; residuals && step < kMostSteps; ++step) {
    const Matrix slopes = residuals->jacobian(attempt.point);
    const Vector values = residuals->values(attempt.point);
    if (!slopes.allFinite() || !values.allFinite()) return;
    Vector units = slopes.colwise().norm().cwiseInverse();
    for (int v = 0; v < units.size(); ++v) {
      if (!std::isfinite(units[v]) || problem.variables[v].isInteger) units[v] = 0;
    }
    const Vector move = units.cwiseProduct(leastSquares(slopes * units.asDiagonal(), -values));
    const Point next = toPoint(toVector(attempt.point) +
                               shareWithin(builder.region(), attempt.point, move) * move);
    if (!isClearlyLower(problem, problem.leaderValueAt(next),
                        problem.leaderValueAt(attempt.point)) ||
        scaledViolation(problem, next) > tolerance::kExactMove)
      return;
    builder.moveTo(attempt, next, "least squares", "solves the linearized fit", [&] {
      return fmt::format("A Gauss–Newton step leads to {}, where the objective is {}.",
                         problem.describe(next),
                         problem.describeObjective(problem.objectiveAt(next)));
    });
  }
}

}  // namespace bilevel
