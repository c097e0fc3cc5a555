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
#include "core/model/scaling/scaled_problem.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// The objective's value, held between limits that its variation at the point sets. So neither a
/// value of 0 nor a large constant decides, and a steep variable does not hide the others.
double scaleOfObjective(const Problem& problem, const Point& point, const Resolution& resolution) {
  constexpr double kSpread = 100;
  /// A variable with less than this share of the steepest's effect is as good as absent.
  constexpr double kNegligible = 1e-6;
  const double least = std::max(resolution.leastVariation, kNegligible * resolution.variation);
  const double most = std::max(least, std::min(resolution.variation, kSpread * least));
  const double value = std::min(std::abs(problem.leaderValueAt(point)),
                                std::abs(problem.objectiveAt(point)) / problem.leader.unit.factor);
  return std::clamp(value, std::min(least, problem.leader.magnitude.size) / kSpread, most);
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
  const Program& relaxed = problem_.derived<Relaxation>().program;
  const Resolution resolution =
      resolutionAt(problem_, relaxed, solutionAt(relaxed, problem_.padded(point)),
                   problem_.leader.magnitude.size);
  const double allowed =
      kShareOfGap * gap_ * scaleOfObjective(problem_, point, resolution) + resolution.gap;
  cutoff_ = std::min(cutoff_, value - allowed);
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

/// Where each part far out holds a better point, the incumbents themselves are the path.
void Incumbent::followTrend() {
  if (unboundedness_ || path_.size() < 2) return;
  const double before = 1 + maxNorm(toVector(path_.front()));
  if (maxNorm(toVector(point_)) > tolerance::kOutgrown * before)
    unboundedness_ = showUnbounded(problem_, path_, stop_);
}

}  // namespace bilevel
