#include "core/reply/certificate.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/global/inner_programs.h"
#include "core/global/no_minimum.h"
#include "core/global/sensitivity.h"
#include "core/global/violation.h"
#include "core/model/kinds.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/reply/preference.h"
#include "core/reply/response.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// A constant that cannot be taken out, as in sqrt(1e20 + g), leaves few digits for the replies.
bool roundingHidesReplies(const Magnitude& magnitude, const Resolution& resolution) {
  const double variation =
      magnitude.centre != 0 ? resolution.variation : std::max(magnitude.size, resolution.variation);
  return resolution.rounding > tolerance::kMostExplained * variation;
}

/// `own.point` after a move of the given variables toward feasibility: a tiny one, or else a few
/// times what the violation needs.
Point movedToFeasibility(const Problem& problem, const Program& program, double size,
                         const LocalSolution& own, bool isShortest) {
  constexpr double kTimesNeeded = 4;
  const Vector values = program.functions().values(own.point);
  LocalSolution pulled = own;
  for (int i = 0; i < pulled.multipliers.size(); ++i) {
    if (violationOf(program.conditions()[i].relation, values[i + 1]) > 0)
      pulled.multipliers[i] = std::copysign(1.0, values[i + 1]);
  }
  const Vector slopes =
      leaderSlopes(problem, program, pulled, size) - leaderSlopes(problem, program, own, size);
  double move = tolerance::kTinyMove;
  if (const double fall = fallByMove(problem, own.point, asSpan(slopes), move);
      isShortest && fall > 0)
    move *= std::min(1.0, kTimesNeeded * own.violation / fall);
  Point moved = own.point;
  for (int v = 0; v < slopes.size(); ++v) {
    if (slopes[v] != 0 && !problem.variables[v].isInteger)
      moved[v] -= std::copysign(move * sizeAt(problem.variables[v], moved[v]), slopes[v]);
  }
  return moved;
}

/// A reply that is feasible only after a tiny move of x must not be far from the best one there.
/// At x itself the follower's set may be empty, or lack other whole numbers that the same move
/// opens.
std::optional<Point> betterOnceFeasible(const Problem& problem, const Program& program, double size,
                                        const LocalSolution& own, const StopCondition& stop) {
  const bool hasIntegers = !program.integers().empty();
  const Point moved = movedToFeasibility(problem, program, size, own, hasIntegers);
  const SearchResult search = searchGlobally(program, moved, {.stop = stop});
  if (search.minima.empty()) return std::nullopt;
  const LocalSolution& lowest = search.minima.front();
  // At a cusp even a tiny move of x moves the reply by its square root.
  const bool isFar = distanceInSizes(problem, own.point, lowest.point) > tolerance::kNeighbourhood;
  const double gain = program.functions().values(moved)[0] - lowest.objective;
  const double explained = hasIntegers ? tolerance::kNestedMove : tolerance::kNeighbourhood;
  return isFar && gain > explained * size ? std::optional(lowest.point) : std::nullopt;
}

}  // namespace

ReplyCertificate certifyReply(const Problem& problem, int number, const Point& point,
                              ClaimEffort effort, const StopCondition& stop) {
  using Kind = ReplyCertificate::Kind;
  const Level& follower = problem.followers()[number];
  const Program& program = problem.derived<InnerPrograms>().followers[number];
  if (!std::isfinite(program.functions().values(point)[0] + statedValueAt(problem, number, point)))
    return {Kind::Undefined};
  if (const auto variable = poleAt(problem, program, point, follower.magnitude.size))
    return {Kind::Pole, std::nullopt, *variable};

  const LocalSolution own = polishedResponse(problem, number, point, stop);
  const Preference preference(problem, number, own, tolerance::kTinyMove);
  const auto isBetter = [&](const LocalSolution& other) {
    return !isSameResponse(problem, number, point, other.point) && preference.prefers(other);
  };
  const auto boundToProve = [&](std::span<const LocalSolution> minima) {
    const double lowest = minima.empty() ? kInfinity : minima.front().objective;
    return std::min(own.objective, lowest) - preference.resolution().gap;
  };
  const ClaimFinding found = examineClaim(program, point, {isBetter, boundToProve}, effort, stop);

  const LocalSolution& last = found.refutation ? *found.refutation : own;
  if (last.end == LocalSolution::End::Diverged) return {Kind::Unbounded, last.point};
  if (const auto slope = endlessSlopeAt(program, last.point, program.variables())) {
    Point further = last.point;
    double& value = further[slope->variable];
    value += slope->side * sizeAt(problem.variables[slope->variable], value);
    return {Kind::EndlessSlope, withWholeIntegers(problem, std::move(further))};
  }
  if (found.refutation) return {Kind::Beaten, last.point};
  if (own.violation > 0 && (found.minima.empty() || !program.integers().empty())) {
    if (auto better = betterOnceFeasible(problem, program, follower.magnitude.size, own, stop))
      return {Kind::Beaten, std::move(better)};
  }
  ReplyCertificate certificate{found.proved ? Kind::Proved : Kind::Sampled};
  if (roundingHidesReplies(follower.magnitude, preference.resolution()))
    certificate.kind = Kind::BeyondDoubles;
  if (!found.minima.empty()) certificate.lowest = found.minima.front().point;
  return certificate;
}

}  // namespace bilevel
