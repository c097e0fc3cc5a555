#include "core/sweep/active_set.h"

#include <algorithm>
#include <cmath>

#include <Eigen/QR>

#include "core/global/claim.h"
#include "core/global/inner_programs.h"
#include "core/global/sensitivity.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/tolerances.h"
#include "core/trace/shown_values.h"

namespace bilevel {
namespace {

/// A row is active if a move of this share of the variables' sizes takes it to 0. The check allows
/// a point a tenth of that, on the wrong side.
constexpr double kActiveMove = 10 * tolerance::kNestedMove;

/// How much a function with this slope changes by that move of one variable.
double reachOf(const Problem& problem, const Point& point, int variable, double slope) {
  const Variable& moved = problem.variables[variable];
  const double move = std::max(kActiveMove * sizeAt(moved, point[variable]),
                               tolerance::kTinyMove * moved.magnitude.size);
  return std::isfinite(slope) ? std::abs(slope) * move : 0;
}

/// For each row, whether it is 0 within the reach of that move.
std::vector<bool> vanishingRows(const Problem& problem, const Functions& rows, const Point& point) {
  const Vector values = rows.values(point);
  std::vector<double> reaches(rows.rowCount());
  const auto [entries, slopes] = rows.slopes(point);
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const auto& [row, column, unused] = entries[k];
    reaches[row] += reachOf(problem, point, rows.variables()[column], slopes[k]);
  }
  std::vector<bool> vanishes(reaches.size());
  for (int row = 0; row < rows.rowCount(); ++row)
    vanishes[row] = std::abs(values[row]) <= reaches[row] + tolerance::kSameValue;
  return vanishes;
}

/// Whether a requirement is tight at some index. The search alone may miss a narrow contact.
bool touches(const Problem& problem, const InnerPrograms::WorstCase& worstCase, const Point& point,
             const StopCondition& stop) {
  const double size = problem.constraints[worstCase.requirement].magnitude.size;
  const auto reachAt = [&](const LocalSolution& index) {
    const Vector slopes = leaderSlopes(problem, worstCase.program, index, size);
    double reach = tolerance::kSameValue * size;
    for (int v = 0; v < slopes.size(); ++v) reach += reachOf(problem, point, v, slopes[v]);
    return reach;
  };
  // The program's objective is the slack.
  const Claim isSlack{[&](const LocalSolution& index) { return index.objective <= reachAt(index); },
                      [&](std::span<const LocalSolution> indices) {
                        return indices.empty() ? 0 : reachAt(indices.front());
                      }};
  return examineClaim(worstCase.program, point, isSlack, ClaimEffort::Full, stop)
      .refutation.has_value();
}

/// Says which of a follower's active constraints have a multiplier of 0, if stationarity has one
/// solution. There the leader holds the follower at a bound that it would reach anyway.
void markMultipliers(const Level& follower, const Program& program, const Point& point,
                     std::vector<ActiveRow>& active) {
  /// As a share of the follower's objective, which varies by about 1 in the scaled problem.
  constexpr double kLeastForce = 10 * tolerance::kNestedMove;
  if (!program.integers().empty()) return;
  const auto rowOf = [&](int condition) {
    return std::ranges::find(active, ActiveRow{.index = follower.constraints[condition]});
  };
  std::vector<int> tight;
  for (int i = 0; i < std::ssize(follower.constraints); ++i) {
    if (program.conditions()[i].relation == Relation::Equal || rowOf(i) != active.end())
      tight.push_back(i);
  }
  const Matrix slopes = program.functions().jacobian(point);
  if (tight.empty() || std::ssize(tight) > slopes.cols() || !slopes.allFinite()) return;
  Matrix normals(slopes.cols(), std::ssize(tight));
  for (int k = 0; k < normals.cols(); ++k)
    normals.col(k) = slopes.row(tight[k] + 1).transpose().normalized();
  Eigen::ColPivHouseholderQR<Matrix> factors(normals.rows(), normals.cols());
  factors.setThreshold(tolerance::kSamePoint).compute(normals);
  const Vector descent = -slopes.row(0).transpose();
  const Vector forces = factors.solve(descent);
  if (factors.rank() < normals.cols() || (normals * forces - descent).norm() > kLeastForce) return;
  for (int k = 0; k < normals.cols(); ++k) {
    if (const auto row = rowOf(tight[k]); row != active.end()) {
      row->multiplier =
          forces[k] > kLeastForce ? ActiveRow::Multiplier::Positive : ActiveRow::Multiplier::Zero;
    }
  }
}

/// An integer is at a bound or a whole step from it, so that says no more than its value does.
bool boundsAnInteger(const Problem& problem, const Constraint& constraint) {
  return constraint.isBound &&
         std::ranges::any_of(problem.graph.variablesOf(constraint.function),
                             [&](int v) { return problem.variables[v].isInteger; });
}

}  // namespace

std::vector<ActiveRow> activeSetAt(const Problem& problem, const Point& point,
                                   const StopCondition& stop) {
  const auto scaling = ScaledProblem::at(problem, point);
  const Problem& scaled = scaling->problem();
  const Point at = scaled.padded(scaling->toScaled(point));
  const auto& inner = scaled.derived<InnerPrograms>();
  std::vector<ActiveRow> active;
  const auto isShown = [&](int constraint) {
    return problem.constraints[constraint].relation != Relation::Equal &&
           !isHiddenConstraint(problem, constraint) &&
           !boundsAnInteger(problem, problem.constraints[constraint]);
  };
  const auto add = [&](int constraint) {
    active.push_back(
        {Activity::Kind::Constraint, constraint, problem.constraints[constraint].label});
  };

  const std::vector<bool> isTight = vanishingRows(scaled, inner.outer, at);
  for (std::size_t i = 0; i < inner.outerConstraints.size(); ++i) {
    if (isTight[i + 1] && isShown(inner.outerConstraints[i])) add(inner.outerConstraints[i]);
  }
  for (std::size_t k = 0; k < inner.followers.size(); ++k)
    markMultipliers(scaled.followers()[k], inner.followers[k], at, active);
  for (const InnerPrograms::WorstCase& worstCase : inner.worstCases) {
    if (isShown(worstCase.requirement) && touches(scaled, worstCase, at, stop))
      add(worstCase.requirement);
  }
  if (!problem.l1 || !scaled.l1) return active;
  const std::vector<bool> isZero = vanishingRows(
      scaled,
      {scaled.graph, scaled.l1->residuals(), scaled.decisionVariables(), Functions::Order::First},
      at);
  for (int i = 0; i < std::ssize(isZero); ++i) {
    if (isZero[i]) active.push_back({Activity::Kind::Term, i, scaled.l1->terms[i].label});
  }
  return active;
}

}  // namespace bilevel
