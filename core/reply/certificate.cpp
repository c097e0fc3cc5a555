#include "core/reply/certificate.h"

#include <algorithm>
#include <cmath>

#include "core/global/inner_programs.h"
#include "core/global/no_minimum.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/reply/preference.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// A constant that cannot be taken out, as in sqrt(1e20 + g), leaves few digits for the replies.
bool roundingHidesReplies(const Magnitude& magnitude, const Resolution& resolution) {
  const double variation =
      magnitude.centre != 0 ? resolution.variation : std::max(magnitude.size, resolution.variation);
  return resolution.rounding > tolerance::kMostExplained * variation;
}

}  // namespace

ReplyCertificate certifyReply(const Problem& problem, const Point& point, ClaimEffort effort,
                              const StopCondition& stop) {
  using Kind = ReplyCertificate::Kind;
  const Level& follower = *problem.follower;
  const Program& program = *problem.derived<InnerPrograms>().follower;
  LocalSolution own = solutionAt(program, point);
  if (!std::isfinite(own.objective + problem.followerObjectiveAt(point))) return {Kind::Undefined};
  if (const auto variable = poleAt(problem, program, point, follower.magnitude.size))
    return {Kind::Pole, std::nullopt, *variable};

  const auto isBeside = [&](const LocalSolution& other) {
    return distanceInSizes(problem, point, other.point, follower.variables.front(),
                           problem.decisionCount()) <= tolerance::kNestedMove;
  };
  const LocalSolution polished = minimizeLocally(program, point, {.stop = stop});
  if (isBeside(polished) && isFeasibleEnd(program, polished) &&
      (polished.objective <= own.objective || own.violation > 0))
    own = polished;
  const Preference preference(problem, own, tolerance::kTinyMove);
  const auto isBetter = [&](const LocalSolution& other) {
    return !isBeside(other) && preference.prefers(other);
  };
  const auto boundToProve = [&](std::span<const LocalSolution> minima) {
    const double lowest = minima.empty() ? kInfinity : minima.front().objective;
    return std::min(own.objective, lowest) - preference.resolution().gap;
  };
  const ClaimFinding found = examineClaim(program, point, {isBetter, boundToProve}, effort, stop);

  const LocalSolution& last = found.refutation ? *found.refutation : own;
  if (last.end == LocalSolution::End::Diverged) return {Kind::Unbounded, last.point};
  if (const auto slope = endlessSlopeAt(program, last.point, follower.variables)) {
    Point further = last.point;
    double& value = further[slope->variable];
    value += slope->side * sizeAt(problem.variables[slope->variable], value);
    return {Kind::EndlessSlope, further};
  }
  if (found.refutation) return {Kind::Beaten, last.point};
  ReplyCertificate certificate{found.proved ? Kind::Proved : Kind::Sampled};
  if (roundingHidesReplies(follower.magnitude, preference.resolution()))
    certificate.kind = Kind::BeyondDoubles;
  if (!found.minima.empty()) certificate.lowest = found.minima.front().point;
  return certificate;
}

}  // namespace bilevel
