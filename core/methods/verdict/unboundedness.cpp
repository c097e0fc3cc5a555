#include "core/methods/verdict/unboundedness.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/global/box_tests.h"
#include "core/global/no_minimum.h"
#include "core/methods/descent/local_descent.h"
#include "core/methods/descent/relaxation.h"
#include "core/model/kinds.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/reply/reply.h"
#include "core/text.h"

namespace bilevel {
namespace {

/// The relaxation with the requirements as further rows. Their indices are fixed variables.
struct AllRows {
  explicit AllRows(const Problem& problem)
      : program(problem.graph, problem.leader.objective, conditionsOf(problem),
                problem.decisionVariables()) {}

  static std::vector<Condition> conditionsOf(const Problem& problem) {
    std::vector<Condition> all = problem.derived<Relaxation>().program.conditions();
    for (const ForAll& block : problem.forAlls)
      std::ranges::copy(problem.conditions(block.require), std::back_inserter(all));
    return all;
  }

  Program program;
};

bool passes(const Problem& problem, const Point& point, const StopCondition& stop) {
  return scaledViolation(problem, point) <= kFeasibilityTolerance &&
         checkPoint(problem, point, stop, CheckDepth::Brief).passed;
}

template <class Iterator>
std::optional<Point> firstFeasible(const Problem& problem, Iterator point, Iterator end,
                                   const StopCondition& stop,
                                   double farthest = tolerance::kFarAway) {
  constexpr int kMostChecks = 12;
  for (int checks = 0; point != end && checks < kMostChecks; ++point) {
    if (maxNorm(toVector(*point)) > farthest ||
        scaledViolation(problem, *point) > kFeasibilityTolerance)
      continue;
    ++checks;
    if (passes(problem, *point, stop)) return *point;
  }
  return std::nullopt;
}

/// Where the path is heading, in the variables that no bound stops: first its chief axis alone.
std::vector<Vector> headings(const Problem& problem, std::span<const Point> path) {
  const std::vector<Range>& bounds = problem.derived<Relaxation>().bounds;
  const Vector last = toVector(path.back());
  const auto earlier = std::find_if(path.rbegin() + 1, path.rend() - 1, [&](const Point& point) {
    return 2 * maxNorm(toVector(point)) < maxNorm(last);
  });
  Vector heading = last - toVector(*earlier);
  for (int v = 0; v < heading.size(); ++v) {
    if (std::isfinite(heading[v] > 0 ? bounds[v].upper : bounds[v].lower)) heading[v] = 0;
  }
  int chief = 0;
  const double length = heading.cwiseAbs().maxCoeff(&chief);
  if (!std::isnormal(length)) return {};
  heading /= length;
  std::vector<Vector> all{heading[chief] * Vector::Unit(heading.size(), chief)};
  // A proof needs the exact slant, which is mostly a simple ratio.
  constexpr double kSteps = 0x1p20;
  const Vector rounded = (heading * kSteps).array().round() / kSteps;
  if (rounded != all.back()) all.push_back(rounded);
  const Vector cleaned = (heading.array().abs() < tolerance::kExactMove).select(0, heading);
  if (cleaned != all.back()) all.push_back(cleaned);
  // A design that grows half as fast as its room keeps clear of the walls that the path runs along.
  Vector inward = rounded;
  for (const int v : problem.graph.variablesOf(problem.leader.objective)) inward[v] /= 2;
  if (inward != rounded / 2) all.push_back(inward);
  return all;
}

/// Every double is a fraction, so a ray from a point of the lattice meets it again and again.
bool isProvedRay(const Problem& problem, const Point& base, const Vector& heading) {
  const std::vector<int>& unanswered = problem.derived<Relaxation>().unanswered;
  for (int v = 0; v < heading.size(); ++v) {
    if (heading[v] == 0 || std::ranges::binary_search(unanswered, v)) continue;
    const auto shapesIndexSet = [&](const ForAll& block) {
      return std::ranges::any_of(block.where, [&](int i) {
        return std::ranges::count(problem.graph.variablesOf(problem.constraints[i].function), v) >
               0;
      });
    };
    if (problem.follower || std::ranges::any_of(problem.forAlls, shapesIndexSet)) return false;
  }
  Box from = pointBox(base);
  for (std::size_t v = base.size(); v < problem.variables.size(); ++v)
    from.push_back(problem.variables[v].bounds);
  return trendAlong(problem.derived<AllRows>().program, from, heading) == RayTrend::Unbounded;
}

/// Whether each point gains at least as much as the one before, as no bounded objective could.
bool gainsKeepUp(const Problem& problem, const Point& base, const std::vector<Point>& points) {
  double value = problem.leaderValueAt(base);
  double gain = tolerance::kClearGain * problem.leader.magnitude.size;
  for (const Point& point : points) {
    const double next = problem.leaderValueAt(point);
    if (!(value - next >= gain)) return false;
    gain = value - next;
    value = next;
  }
  return true;
}

/// Each step is longer by at least as many orders as the one before, so that a log keeps up.
constexpr std::array kReaches{1e2, 1e5, 1e10, 1e20, 1e40};

std::optional<std::vector<Point>> checkedAlongRay(const Problem& problem, const Point& base,
                                                  const Vector& heading,
                                                  const StopCondition& stop) {
  std::vector<Point> points;
  for (const double reach : kReaches) {
    Point point = withWholeIntegers(
        problem, toPoint(toVector(base) + reach * (1 + maxNorm(toVector(base))) * heading));
    if (problem.follower) {
      const Reply reply = bestReply(problem, point, ReplyEffort::Search, {base}, stop);
      if (isAllowed(reply) && !passes(problem, point, stop)) point = reply.point;
    }
    // Far out a tiny move is long, so the constraints must hold to rounding.
    if (scaledViolation(problem, point) > tolerance::kNoise || !passes(problem, point, stop))
      return std::nullopt;
    points.push_back(std::move(point));
    if (!gainsKeepUp(problem, base, points)) return std::nullopt;
  }
  return points;
}

/// Where the way out is curved, as along y = x², descents follow it, each a few orders further.
std::optional<std::vector<Point>> checkedByDescents(const Problem& problem, const Point& base,
                                                    Point point, const StopCondition& stop) {
  constexpr int kMostDescents = 12;
  constexpr double kFarEnough = 1e25;
  constexpr std::size_t kFewestPoints = 3;
  const AttemptBuilder builder(problem, false, stop);
  std::vector<Point> points;
  for (int descent = 0; descent < kMostDescents; ++descent) {
    const std::vector<Point> path =
        descendInLocalSizes(builder, builder.begin("", point)).front().path;
    const auto farthest = firstFeasible(problem, path.rbegin(), path.rend(), stop, kInfinity);
    if (!farthest) return std::nullopt;
    point = *farthest;
    points.push_back(point);
    if (!gainsKeepUp(problem, base, points)) return std::nullopt;
    if (points.size() >= kFewestPoints && maxNorm(toVector(point)) > kFarEnough) return points;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Point> farthestFeasible(const Problem& problem, std::span<const Point> path,
                                      const StopCondition& stop) {
  return firstFeasible(problem, path.rbegin(), path.rend(), stop);
}

std::optional<Unboundedness> showUnbounded(const Problem& problem, std::span<const Point> path,
                                           const StopCondition& stop) {
  if (path.size() < 2) return std::nullopt;
  const std::vector<Vector> directions = headings(problem, path);
  if (directions.empty()) return std::nullopt;
  const auto nearest = firstFeasible(problem, path.begin(), path.end(), stop);
  if (!nearest) return std::nullopt;
  const std::array bases{
      *nearest,
      firstFeasible(problem, path.begin() + std::ssize(path) / 4, path.end(), stop)
          .value_or(*nearest),
      farthestFeasible(problem, path, stop).value_or(*nearest)};
  for (const Point& base : bases) {
    for (const Vector& heading : directions) {
      if (!isProvedRay(problem, base, heading)) continue;
      const Vector further = toVector(base) + (1 + maxNorm(toVector(base))) * heading;
      return Unboundedness{Unboundedness::Kind::ProvedRay, base, {toPoint(further)}};
    }
  }
  for (const Point& base : bases) {
    for (const Vector& heading : directions) {
      if (auto points = checkedAlongRay(problem, base, heading, stop))
        return Unboundedness{Unboundedness::Kind::CheckedPath, base, std::move(*points)};
    }
  }
  auto points = checkedByDescents(problem, bases[0], bases[2], stop);
  if (!points) return std::nullopt;
  return Unboundedness{Unboundedness::Kind::CheckedPath, bases[0], std::move(*points)};
}

std::string explain(const Problem& problem, const Unboundedness& unbounded) {
  const std::vector<Point>& points = unbounded.points;
  if (unbounded.kind == Unboundedness::Kind::ProvedRay) {
    std::vector<std::string> moves;
    for (std::size_t v = 0; v < points[0].size(); ++v) {
      const double change = points[0][v] - unbounded.base[v];
      if (change != 0)
        moves.push_back(problem.variables[v].name + (change > 0 ? " grows" : " falls"));
    }
    constexpr std::size_t kMostNamed = 4;
    if (moves.size() > kMostNamed) moves = {fmt::format("{} variables move", moves.size())};
    return fmt::format(
        "The point {} passes the check. Interval bounds prove that as {} along a ray from there, "
        "every constraint holds and the objective improves without limit.",
        problem.describe(unbounded.base), listInWords(moves));
  }
  const auto objective = [&](const Point& at) { return formatNumber(problem.objectiveAt(at), 3); };
  return fmt::format(
      "Along a path of points that pass the check, the objective goes {}, {} (at {}) and on to {}, "
      "with no sign of a limit. This is evidence, not a proof.",
      objective(unbounded.base), objective(points[0]), problem.describe(points[0]),
      objective(points.back()));
}

}  // namespace bilevel
