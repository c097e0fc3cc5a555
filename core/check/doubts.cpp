#include "core/check/doubts.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/check/inner_programs.h"
#include "core/check/reply.h"
#include "core/numerics/random.h"

namespace bilevel {
namespace {

/// The leader's value at its own variables in `point`, or NaN where they are not feasible.
double valueWithReply(const Problem& problem, const Point& point, double allowed,
                      const StopCondition& stop) {
  if (!problem.follower)
    return scaledViolation(problem, point) <= allowed ? problem.leaderValueAt(point) : kNaN;
  const Reply reply = optimisticReply(problem, point, {.samples = 48, .descents = 3, .stop = stop});
  const bool isFeasible = reply.kind == Reply::Kind::Found && reply.leaderViolation <= allowed;
  return isFeasible ? reply.leaderValue : kNaN;
}

}  // namespace

// A move too small for any descent to make changes both the objective and the size of its slope.
// A line or a kink keeps that size, however steep it is.
std::optional<int> variableAtPole(const Functions& functions, const Point& point) {
  const auto slopesAt = [&](const Point& at) -> Vector { return functions.jacobian(at).row(0); };
  const double value = functions.values(point)[0];
  const Vector slopes = slopesAt(point);
  for (int j = 0; j < slopes.size(); ++j) {
    const int variable = functions.variables()[j];
    const double size = std::abs(point[variable]);
    const double move = std::max(std::min(size, 1e-10), 1e-15 * size);
    const double steepness = std::abs(slopes[j]);
    if (!std::isfinite(steepness) || steepness * move <= 1e-4 * (1 + std::abs(value))) continue;
    Point uphill = point;
    uphill[variable] += std::copysign(move, slopes[j]);
    if (!(std::abs(std::abs(slopesAt(uphill)[j]) - steepness) <= 0.1 * steepness)) return variable;
  }
  return std::nullopt;
}

std::optional<std::string> breakdownAt(const Problem& problem, const Point& point) {
  const double value = problem.leaderValueAt(point);
  if (!std::isfinite(value)) return std::nullopt;
  if (value < -1e100) {
    return "The objective has improved until its numbers are about to overflow. The problem may be "
           "unbounded.";
  }
  const auto variable = variableAtPole(problem.derived<InnerPrograms>().outer, point);
  if (!variable) return std::nullopt;
  return fmt::format(
      "The objective is all but vertical in {0} here, as at the pole of a log or a division, so "
      "the point cannot count as an optimum. A bound can keep {0} away from it.",
      problem.variables[*variable].name);
}

std::optional<Point> replyOnEndlessSlope(const Program& program, const Point& point) {
  const Functions& functions = program.functions();
  const Vector ofObjective = Vector::Unit(functions.rowCount(), 0);
  const Vector slopes = functions.gradient(point, ofObjective);
  const Vector values = functions.values(point);
  for (int j = 0; j < slopes.size(); ++j) {
    if (slopes[j] == 0) continue;
    const int variable = program.variables()[j];
    const auto further = [&](double reach) {
      Point far = point;
      far[variable] -= std::copysign(reach * (1 + std::abs(point[variable])), slopes[j]);
      return far;
    };
    const auto goesOnFalling = [&](double reach) {
      const Vector there = functions.values(further(reach));
      if (!(there[0] <= values[0]) || program.violation(there) > program.violation(values))
        return false;
      // Far out the slope may underflow; nearby, a slope of 0 would be the bottom.
      const double share = functions.gradient(further(reach), ofObjective)[j] / slopes[j];
      return reach < 1 ? share > 0 && share < 1 : share >= 0 && share < 0.6;
    };
    if (std::ranges::all_of(std::array{0.1, 0.3, 1.0, 10.0, 1e3, 1e6}, goesOnFalling))
      return further(1);
  }
  return std::nullopt;
}

std::optional<std::string> ridgeAt(const Problem& problem, const Point& point,
                                   const StopCondition& stop) {
  constexpr int kMostAxes = 8;
  constexpr int kSlantedDirections = 4;
  const int size = static_cast<int>(problem.leader.variables.size());
  if (!problem.forAlls.empty() || size == 0) return std::nullopt;
  const double allowed = scaledViolation(problem, point) + 1e-12;
  const double own = valueWithReply(problem, point, allowed, stop);
  const int axes = std::min(size, kMostAxes);
  Random random(1);
  for (int k = 0; k < axes + (size > 1 ? kSlantedDirections : 0) && !stop.reached(); ++k) {
    const Vector direction = k < axes
                                 ? Vector(Vector::Unit(size, k))
                                 : Vector::NullaryExpr(size, [&] { return random.uniform(-1, 1); });
    const auto gainAt = [&](double length) {
      Point beside = point;
      for (int j = 0; j < size; ++j) beside[j] += length * (1 + std::abs(point[j])) * direction[j];
      return (own - valueWithReply(problem, beside, allowed, stop)) / (1 + std::abs(own));
    };
    // The short steps keep a narrow well from passing for a ridge.
    if (!(gainAt(1e-3) > 1e-8 && gainAt(-1e-3) > 1e-8 && gainAt(1e-5) >= 0 && gainAt(-1e-5) >= 0))
      continue;
    int chief = 0;
    direction.cwiseAbs().maxCoeff(&chief);
    return fmt::format(
        "The method sees no slope here, but the point lies on a ridge: the objective improves to "
        "both sides, chiefly in {}. Try another start.",
        problem.variables[chief].name);
  }
  return std::nullopt;
}

}  // namespace bilevel
