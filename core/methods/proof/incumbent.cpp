#include "core/methods/proof/incumbent.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/check/check.h"
#include "core/global/global_search.h"
#include "core/global/resolution.h"
#include "core/methods/descent/local_descent.h"
#include "core/methods/descent/relaxation.h"
#include "core/methods/verdict/local_optimality.h"
#include "core/model/kinds.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// What the objective changes by, to first order and at most by its size, if each variable v moves
/// by a nested move of `sizeOf(v)`.
template <class SizeOf>
double changeByMove(const Problem& problem, const Point& point, const SizeOf& sizeOf) {
  const Program& relaxed = problem.derived<Relaxation>().program;
  const auto [entries, slopes] = relaxed.functions().slopes(problem.padded(point));
  double change = 0;
  for (std::size_t k = 0; k < slopes.size() && entries[k].row == 0; ++k) {
    if (std::isfinite(slopes[k]))
      change += std::abs(slopes[k]) * sizeOf(relaxed.variables()[entries[k].first]);
  }
  return tolerance::kNestedMove * std::min(change, problem.leader.magnitude.size);
}

/// Whether the inexactness of the point, or rounding, could account for all of `value`.
bool isAsGoodAsZero(const Problem& problem, const Point& point, double noise, double value) {
  const auto sizeOf = [&](int v) { return sizeAt(problem.variables[v], point[v]); };
  return value <= changeByMove(problem, point, sizeOf) + noise;
}

/// How far below the objective at a point a bound may lie. It is the share `gap` of the objective's
/// value, held between limits that its variation there sets. So neither a value of 0 nor a large
/// constant decides, and a steep variable does not hide the others.
double allowedGap(const Problem& problem, const Point& point, double gap) {
  constexpr double kSpread = 100;
  /// A variable with less than this share of the steepest's effect is as good as absent.
  constexpr double kNegligible = 1e-6;
  /// The residual of a close fit is far below its variation, and is still what people compare.
  constexpr double kMostAboveValue = 10;
  const Program& relaxed = problem.derived<Relaxation>().program;
  const double size = problem.leader.magnitude.size;
  const Resolution resolution =
      resolutionAt(problem, relaxed, solutionAt(relaxed, problem.padded(point)), size);
  const double least = std::max(resolution.leastVariation, kNegligible * resolution.variation);
  const double most = std::clamp(kSpread * least, resolution.variation / kSpread,
                                 std::max(least, resolution.variation));
  const double value = std::min(std::abs(problem.leaderValueAt(point)),
                                std::abs(problem.objectiveAt(point)) / problem.leader.unit.factor);
  const double scale = std::clamp(value, std::min(least, size) / kSpread, most);
  // Coefficients that cancel, as over calendar years, have slopes far beyond the objective's size.
  const double noise = resolution.rounding + tolerance::kSameValue * std::min(least, size);
  if (isAsGoodAsZero(problem, point, noise, value)) return gap * scale + noise;
  return gap * std::min(scale, kMostAboveValue * value) + resolution.rounding;
}

/// Where an integer reply jumps, the check keeps a point a tiny move away from the edge whose value
/// it approaches. No gap can be smaller than what that costs.
double lossBesideEdge(const Problem& problem, const Point& point) {
  if (!hasIntegerFollower(problem)) return 0;
  return changeByMove(problem, point, [&](int v) {
    return problem.variables[v].isInteger ? 0 : problem.variables[v].magnitude.size;
  });
}

}  // namespace

OptionSpec gapOption() {
  return numberOption("gap", 1e-4, {1e-9, 1},
                      "How far the bound may lie from the best point for it to count as proved, "
                      "as a share of the objective's size there");
}

Incumbent::Incumbent(const Problem& problem, double gap, StopCondition stop)
    : problem_(problem), gap_(gap), stop_(std::move(stop)) {}

bool Incumbent::adopt(Point point, CheckReport check) {
  /// The rest of the gap is room for rounding the bound to the digits that are shown.
  constexpr double kShareOfGap = 0.8;
  const double value = problem_.leaderValueAt(point);
  if (!(value < value_)) return false;
  cutoff_ = std::min(cutoff_, value - std::max(allowedGap(problem_, point, kShareOfGap * gap_),
                                               lossBesideEdge(problem_, point)));
  value_ = value;
  path_.push_back(point);
  point_ = std::move(point);
  check_ = std::move(check);
  return true;
}

bool Incumbent::offer(const Point& point) {
  const double value = problem_.leaderValueAt(point);
  if (!std::isfinite(value) || !isClearlyLower(problem_, value, value_) ||
      runawayVariable(problem_, point))
    return false;
  CheckReport check = checkPoint(problem_, point, stop_);
  return check.passed && adopt(point, std::move(check));
}

bool Incumbent::descendFrom(const Point& start) {
  const AttemptBuilder builder(problem_, false, stop_);
  bool improved = false;
  const std::vector<Attempt> ends =
      descendLocally(builder, builder.begin(descentName(problem_), start));
  if (!ends.empty() && ends.front().end != Attempt::End::RanOff)
    improved = offer(ends.front().point);
  for (const Attempt& end : ends) {
    if (end.end != Attempt::End::RanOff || unboundedness_) continue;
    unboundedness_ = showUnbounded(problem_, end.path, stop_);
    if (unboundedness_) improved = offer(unboundedness_->base) || improved;
  }
  improved = offer(start) || improved;
  if (improved) followTrend();
  return improved;
}

void Incumbent::followRay(const Point& base, const Point& direction) {
  const double unit = (1 + maxNorm(toVector(base))) / maxNorm(toVector(direction));
  if (unboundedness_ || !std::isfinite(unit)) return;
  std::vector<Point> path;
  for (const double length : {0.0, 1.0, 16.0, 256.0})
    path.push_back(toPoint(toVector(base) + length * unit * toVector(direction)));
  unboundedness_ = showUnbounded(problem_, path, stop_);
  if (unboundedness_) offer(unboundedness_->base);
}

/// Where each part far out holds a better point, the incumbents themselves are the path.
void Incumbent::followTrend() {
  if (unboundedness_ || path_.size() < 2) return;
  const double before = 1 + maxNorm(toVector(path_.front()));
  if (maxNorm(toVector(point_)) > tolerance::kOutgrown * before)
    unboundedness_ = showUnbounded(problem_, path_, stop_);
}

}  // namespace bilevel
