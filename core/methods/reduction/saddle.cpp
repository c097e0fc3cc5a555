#include "core/methods/reduction/saddle.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/expression/degree.h"
#include "core/numerics/random.h"

namespace bilevel {
namespace {

/// Whether a function is convex in x at every index, by a few plain rules that go `depth` deep.
bool isConvexInDecisions(const Problem& problem, NodeId id, int depth = 6) {
  const auto isAffine = [&](NodeId root) {
    const auto isDecision = [&](int variable) { return variable < problem.decisionCount(); };
    return polynomialDegrees(problem.graph, {&root, 1}, isDecision).front() <= 1;
  };
  const auto isConvex = [&](NodeId root) { return isConvexInDecisions(problem, root, depth - 1); };
  if (isAffine(id)) return true;
  if (depth == 0) return false;
  const Node& node = problem.graph[id];
  switch (node.op) {
    case Op::Abs:
    case Op::Square: return isAffine(node.left);
    case Op::Add:
    case Op::Max: return isConvex(node.left) && isConvex(node.right);
    case Op::Subtract: return isConvex(node.left) && isAffine(node.right);
    default: return false;
  }
}

/// Then the Lagrangian is convex, and its costly Hessian has nothing to tell.
bool cannotCurveDownwards(const Problem& problem) {
  const Functions& upper = problem.derived<SemiInfiniteForm>().upper;
  for (int row = 0; row < upper.rowCount(); ++row) {
    if (!upper.isAffine(row)) return false;
  }
  return hasConvexRequirements(problem);
}

/// A direction that keeps the active constraints, and along which the Lagrangian curves downwards.
std::optional<Vector> downwardCurve(const Problem& problem, const ReducedPoint& point,
                                    const QuadraticProgram& model) {
  if (cannotCurveDownwards(problem)) return std::nullopt;
  std::vector<int> active;
  for (int row = 0; row < model.offsets.size(); ++row) {
    if (row < model.equalityCount ||
        point.multipliers[row] + kRequirementTolerance > -model.offsets[row]) {
      active.push_back(row);
    }
  }
  const Subspaces spaces = subspacesOfRows(model.rows(active, Eigen::all), 1e-8);
  // With dependent gradients, other multipliers might give another curvature.
  if (spaces.null.cols() == 0 || spaces.rank() < std::ssize(active)) return std::nullopt;
  const ReducedHessian hessian = reducedHessian(problem, point);
  if (!hessian.exact || !hessian.matrix.allFinite()) return std::nullopt;
  Matrix projected = spaces.null.transpose() * hessian.matrix * spaces.null;
  // Errors in the multipliers must not pass for curvature.
  const double slope = model.gradient.norm() / (1 + maxNorm(toVector(point.x)));
  projected.diagonal().array() += 1e-6 + 1e-3 * (slope + hessian.matrix.cwiseAbs().maxCoeff());
  if (choleskyFactor(projected)) return std::nullopt;
  return spaces.null * symmetricSpectrum(projected).vectors.col(0);
}

/// Where the objective is flat, as the area of a design that has shrunk to a point, derivatives
/// tell nothing. This looks for a feasible point nearby that is better.
std::optional<Vector> betterNeighbour(const Problem& problem, const ReducedPoint& point,
                                      double slope, const StopCondition& stop) {
  constexpr int kProbes = 200;
  const auto& form = problem.derived<SemiInfiniteForm>();
  const Vector x = toVector(point.x);
  const double objective = form.upper.values(point.x)[0];
  const double reach = 0.02 * (1 + maxNorm(x));
  Random random(1);
  const auto draw = [&] { return reach * std::pow(random.uniform(-1, 1), 3); };
  for (int k = 0; k < kProbes && !stop.reached(); ++k) {
    const Point probe = withinBounds(problem, toPoint(x + Vector::NullaryExpr(x.size(), draw)));
    const Vector move = toVector(probe) - x;
    const Vector values = form.upper.values(probe);
    const double noise = 2 * slope * move.norm() + 1e-13 * (1 + std::abs(objective));
    if (!(values[0] < objective - noise)) continue;
    if (largestViolation(values.tail(values.size() - 1), form.equalityCount) > 0) continue;
    const WorstIndices worst = findWorstIndices(problem, probe, point.indices, {.stop = stop});
    if (worst.runaway || worst.emptyBlock || (worst.highest() && worst.highest()->value > 0))
      continue;
    return move.normalized();
  }
  return std::nullopt;
}

}  // namespace

std::optional<Vector> wayOffSaddle(const Problem& problem, const ReducedPoint& point,
                                   const StopCondition& stop) {
  const QuadraticProgram model = linearizeReduced(problem, point);
  const double slope = model.gradient.norm();
  if (slope <= 1e-5) {
    if (auto direction = betterNeighbour(problem, point, slope, stop)) return direction;
  }
  return downwardCurve(problem, point, model);
}

bool hasConvexRequirements(const Problem& problem) {
  const auto isConvex = [&](int i) {
    return isConvexInDecisions(problem, problem.constraints[i].function);
  };
  return !hasMovingIndexSet(problem) &&
         std::ranges::all_of(problem.forAlls, [&](const ForAll& block) {
           return std::ranges::all_of(block.require, isConvex);
         });
}

std::string describeSaddle(const Problem& problem, const Vector& direction) {
  Eigen::Index chief = 0;
  direction.cwiseAbs().maxCoeff(&chief);
  return fmt::format(
      "The point is stationary, but no local optimum: the objective improves in a direction that "
      "chiefly changes {}, which slopes alone cannot show. Try another start.",
      problem.variables[chief].name);
}

Point withinBounds(const Problem& problem, Point x) {
  for (int v = 0; v < std::ssize(x); ++v) {
    const Range& bounds = problem.variables[v].bounds;
    x[v] = std::max(bounds.lower, std::min(x[v], bounds.upper));
  }
  return x;
}

}  // namespace bilevel
