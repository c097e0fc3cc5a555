#include "core/methods/verdict/local_optimality.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/expression/degree.h"
#include "core/global/no_minimum.h"
#include "core/global/resolution.h"
#include "core/methods/descent/lattice_descent.h"
#include "core/methods/descent/local_descent.h"
#include "core/methods/descent/relaxation.h"
#include "core/methods/descent/semi_infinite_structure.h"
#include "core/model/kinds.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/numerics/epigraph.h"
#include "core/numerics/random.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

using Kind = LocalVerdict::Kind;

/// The neighbourhood of one point of a scaled problem.
class Neighbourhood {
 public:
  Neighbourhood(const Problem& problem, const Point& centre, const StopCondition& stop)
      : problem_(problem),
        relaxed_(problem.derived<Relaxation>().program),
        centre_(centre),
        stop_(stop),
        builder_(problem, false, stop, 1, regionAround(problem, centre, tolerance::kNeighbourhood)),
        reference_(problem.leaderValueAt(centre)) {}

  LocalVerdict search() && {
    const bool isConvex = problem_.follower || !relaxed_.integers().empty() ? false
                          : problem_.forAlls.empty()
                              ? isLinearFit() || isConvexOnceLifted(relaxed_, centre_)
                              : isConvexSemiInfinite(problem_);
    verdict_.isConvex = isConvex;
    verdict_.isOnPlateau = isConvex;  // all its solutions adjoin each other
    noise_ = noiseFor(tolerance::kNestedMove);
    const Attempt polished = descendFrom(centre_);
    const bool isSettled =
        polished.end == Attempt::End::Converged && (isConvex || isStrict(polished));
    noise_ = noiseFor(tolerance::kExactMove);
    if (verdict_.isSolution() && isFeasible(polished)) {
      if (shareOfRadius(polished.point) > kAtEdge) judgeFaintGain(polished);
      reference_ = std::min(reference_, valueOf(polished));
    }
    for (int k = 0; k < displacementCount() && !isSettled && verdict_.isSolution(); ++k)
      descendFrom(displaced(k));
    if (verdict_.isSolution()) {
      if (auto better = betterNeighbour(problem_, centre_, stop_))
        verdict_ = {Kind::Improvable, std::move(*better)};
    }
    if (verdict_.isSolution() && stop_.reached()) verdict_.kind = Kind::Stopped;
    return std::move(verdict_);
  }

 private:
  static constexpr double kAtEdge = 0.9;

  static std::vector<Range> regionAround(const Problem& problem, const Point& centre,
                                         double share) {
    std::vector<Range> region;
    for (const int v : problem.leader.variables) {
      const Variable& variable = problem.variables[v];
      const double radius = share * std::max(variable.magnitude.size, sizeAt(variable, centre[v]));
      region.push_back({centre[v] - radius, centre[v] + radius});
    }
    return region;
  }

  /// Convex too, and it may have too many kinks to lift.
  [[nodiscard]] bool isLinearFit() const {
    if (!problem_.l1) return false;
    std::vector<NodeId> rows = relaxed_.rows();
    rows.front() = problem_.l1->smooth;
    for (const L1Objective::Term& term : problem_.l1->terms) rows.push_back(term.residual);
    return std::ranges::max(polynomialDegrees(problem_.graph, rows, [](int) { return true; })) <= 1;
  }

  /// A gain that rounding, and a move of that many sizes, can explain.
  [[nodiscard]] double noiseFor(double move) const {
    const Functions& functions = relaxed_.functions();
    const Vector slopes = functions.gradient(centre_, Vector::Unit(functions.rowCount(), 0));
    double change = 0;
    for (int v = 0; v < slopes.size(); ++v) {
      if (std::isfinite(slopes[v]))
        change += std::abs(slopes[v]) * sizeAt(problem_.variables[v], centre_[v]);
    }
    return move * change + tolerance::kNoise * problem_.leader.magnitude.size +
           tolerance::kRoundingMove * std::abs(reference_);
  }

  /// How far a point has gone toward the edge of the neighbourhood, which is at 1.
  [[nodiscard]] double shareOfRadius(const Point& point) const {
    double share = 0;
    for (const int v : problem_.leader.variables)
      share = std::max(share, std::abs(point[v] - centre_[v]) / (builder_.region()[v].width() / 2));
    return share;
  }

  [[nodiscard]] double valueOf(const Attempt& end) const {
    return problem_.leaderValueAt(end.point) + end.violationGain;
  }

  [[nodiscard]] bool isFeasible(const Attempt& end) const {
    return std::isfinite(valueOf(end)) &&
           scaledViolation(problem_, end.point) <= kFeasibilityTolerance;
  }

  /// A method stops a little short of its limit, so a short way to a small gain refutes nothing.
  [[nodiscard]] bool isClearlyBetter(const Attempt& end) const {
    const auto [size, centre] = problem_.leader.magnitude;
    const double gain = reference_ - valueOf(end);
    const double rounding = tolerance::kRoundingMove * std::abs(reference_);
    if (shareOfRadius(end.point) > kAtEdge && gain > noise_) return true;
    if (distanceInSizes(problem_, centre_, end.point) <= tolerance::kNestedMove) return false;
    // The second limit is for an ill-conditioned fit, whose value is far below its size.
    return gain > rounding + std::clamp(tolerance::kMostExplained * std::abs(reference_ - centre),
                                        tolerance::kTinyMove * size, tolerance::kClearGain * size);
  }

  Attempt descendFrom(const Point& start) {
    std::vector<Attempt> ends = descendLocally(builder_, builder_.begin("", start));
    // A descent may fail, and its start be better all the same.
    if (start != centre_ && !problem_.follower) ends.push_back({.point = start});
    for (const Attempt& end : ends) offer(end);
    const Attempt& end = ends.front();
    if (end.end == Attempt::End::Converged && isFeasible(end) &&
        shareOfRadius(end.point) * tolerance::kNeighbourhood > tolerance::kSamePoint / 4 &&
        isSameValue(problem_, valueOf(end), reference_))
      verdict_.isOnPlateau = true;
    return std::move(ends.front());
  }

  /// A descent has gone to the edge for a gain that an inexact centre could explain. So the centre
  /// is made exact, within a tiny move, and the two are compared again.
  void judgeFaintGain(const Attempt& end) {
    const AttemptBuilder tiny(problem_, false, stop_, 1,
                              regionAround(problem_, centre_, tolerance::kNestedMove));
    const Attempt exact = descendLocally(tiny, tiny.begin("", centre_)).front();
    if (isFeasible(exact)) reference_ = std::min(reference_, valueOf(exact));
    offer(end);
  }

  void offer(const Attempt& end) {
    if (verdict_.isSolution() && isFeasible(end) && isClearlyBetter(end) &&
        checkPoint(problem_, end.point, stop_, CheckDepth::Brief).passed)
      verdict_ = {Kind::Improvable, end.point};
  }

  /// Whether second derivatives show a strict minimum there, by a clear margin.
  [[nodiscard]] bool isStrict(const Attempt& polished) const {
    if (problem_.follower || !problem_.forAlls.empty() ||
        hasKinks(relaxed_.graph(), relaxed_.rows()))
      return false;
    const LocalSolution end = minimizeLocally(relaxed_, polished.point, {.stop = stop_});
    return distanceInSizes(problem_, end.point, centre_) < tolerance::kSamePoint &&
           isStrictMinimum(relaxed_, end,
                           tolerance::kMostExplained * problem_.leader.magnitude.size);
  }

  [[nodiscard]] int displacementCount() const {
    const std::size_t count = continuousAmong(problem_, problem_.leader.variables).size();
    if (count == 0) return 0;
    const bool isCostly = problem_.l1 || !problem_.forAlls.empty();
    return count == 1 || isCostly ? 2 : 4;
  }

  /// Opposite directions in turn. Each has a part along any direction of negative curvature, which
  /// a descent then follows. At a bound it turns inward.
  [[nodiscard]] Point displaced(int number) const {
    Random random(1, number / 2);
    Point point = centre_;
    for (const int v : continuousAmong(problem_, problem_.leader.variables)) {
      const double side = (random.below(2) == 0) == (number % 2 == 0) ? 1 : -1;
      const double move = side * random.uniform(0.05, 0.15) * builder_.region()[v].width();
      const Range& bounds = problem_.derived<Relaxation>().bounds[v];
      const double moved = bounds.contains(point[v] + move) ? point[v] + move : point[v] - move;
      point[v] = std::min(std::max(moved, bounds.lower), bounds.upper);
    }
    return point;
  }

  const Problem& problem_;
  const Program& relaxed_;
  const Point& centre_;
  const StopCondition& stop_;
  AttemptBuilder builder_;
  double reference_;  // the value to beat
  double noise_ = 0;
  LocalVerdict verdict_;
};

/// The variables of a scaled problem that are that many sizes out, with no bound to stop them.
std::vector<int> variablesBeyond(const Problem& problem, const Point& point, double sizes) {
  std::vector<int> far;
  for (int v = 0; v < std::ssize(point); ++v) {
    if (!(std::abs(point[v]) > sizes * problem.variables[v].magnitude.size)) continue;
    const Range& bounds = problem.derived<Relaxation>().bounds[v];
    if (!std::isfinite(point[v] > 0 ? bounds.upper : bounds.lower)) far.push_back(v);
  }
  return far;
}

/// Far out, a slope toward a limit is too faint for the neighbourhood to show. So the `far`
/// variables are doubled, and the others follow.
bool isNoWorseFurtherOut(const Problem& problem, const Point& point, const std::vector<int>& far,
                         const StopCondition& stop) {
  Point further = point;
  for (const int v : far) further[v] *= 2;
  std::vector<Range> region(problem.leader.variables.size());
  if (far.front() >= std::ssize(region)) return false;
  const double held = further[far.front()];
  (held > 0 ? region[far.front()].lower : region[far.front()].upper) = held;
  const AttemptBuilder builder(problem, false, stop, 1, std::move(region));
  const Attempt end = descendLocally(builder, builder.begin("", further)).front();
  const double value = problem.leaderValueAt(end.point);
  return std::isfinite(value) && !isClearlyLower(problem, problem.leaderValueAt(point), value) &&
         scaledViolation(problem, end.point) <= kFeasibilityTolerance;
}

LocalVerdict judgeScaled(const Problem& problem, const Point& point, const StopCondition& stop) {
  const auto& relaxation = problem.derived<Relaxation>();
  const auto pole = poleAt(problem, relaxation.program, point, problem.leader.magnitude.size);
  if (pole && *pole < std::ssize(problem.leader.variables)) return {Kind::Pole, {}, *pole};
  if (const auto slope = endlessSlopeAt(relaxation.program, point, relaxation.unanswered)) {
    Point further = point;
    double& value = further[slope->variable];
    value += slope->side * sizeAt(problem.variables[slope->variable], value);
    return {Kind::EndlessSlope, further, slope->variable};
  }
  return Neighbourhood(problem, point, stop).search();
}

}  // namespace

std::optional<int> runawayVariable(const Problem& problem, const Point& point) {
  const std::vector<int> far = variablesBeyond(problem, point, tolerance::kFarAway);
  return far.empty() ? std::nullopt : std::optional(far.front());
}

LocalVerdict judgeLocally(const Problem& problem, const Point& point, const StopCondition& stop) {
  // From here on, a gain like that of 1/x over the neighbourhood is below a tiny move's.
  constexpr double kFaintSlope = tolerance::kNeighbourhood / tolerance::kTinyMove;
  const auto scaled = ScaledProblem::at(problem, point);
  LocalVerdict verdict = judgeScaled(scaled->problem(), scaled->toScaled(point), stop);
  verdict.better = scaled->fromScaled(std::move(verdict.better));
  if (!verdict.isSolution()) return verdict;
  const auto& usual = problem.derived<ScaledProblem>();
  const std::vector<int> far = variablesBeyond(usual.problem(), usual.toScaled(point), kFaintSlope);
  // A convex quadratic program attains its minimum, however far out and however level.
  const bool attains = !problem.follower && problem.forAlls.empty() && verdict.isConvex;
  if (!far.empty() && !attains &&
      isNoWorseFurtherOut(scaled->problem(), scaled->toScaled(point), far, stop))
    return {Kind::RanOff, {}, far.front()};
  return verdict;
}

std::string explain(const Problem& problem, const Point& point, const LocalVerdict& verdict) {
  switch (verdict.kind) {
    case Kind::Solution: return "";
    case Kind::Improvable:
      return fmt::format(
          "This is no local solution: nearby, {} passes the check too, and improves the objective "
          "by {}.",
          problem.describe(verdict.better),
          formatNumber(problem.leader.unit.factor *
                           (problem.leaderValueAt(point) - problem.leaderValueAt(verdict.better)),
                       3));
    case Kind::Pole:
      return fmt::format(
          "The objective has a pole in {0} here, as a log or a division has at 0, so there is no "
          "best point. A bound can keep {0} away from it.",
          problem.variables[verdict.variable].name);
    case Kind::EndlessSlope:
      return fmt::format(
          "From here the objective improves for ever as {} {}, so there may be no best point.",
          problem.variables[verdict.variable].name,
          verdict.better[verdict.variable] > point[verdict.variable] ? "grows" : "falls");
    case Kind::RanOff:
      return fmt::format("{0} has run off, so there may be no best point. A bound can hold {0}.",
                         problem.variables[verdict.variable].name);
    case Kind::Stopped: break;
  }
  return "The test of its neighbourhood was stopped before it could finish.";
}

}  // namespace bilevel
