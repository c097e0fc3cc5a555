#include "core/numerics/kink_line_search.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/breakpoint_search.h"

namespace bilevel {

SearchResult searchLine(const PenaltyFunction& penalty, const PenaltyPoint& point,
                        const Vector& direction, double reach) {
  constexpr double kSufficientShare = 0.1;  // of the predicted decrease
  constexpr double kBlindReach = 2;         // times the size of the point, with no minimum in sight
  constexpr double kLongestReach = 1e3;
  constexpr double kShortestStep = 1e-14;
  constexpr int kMostTrials = 40;

  SearchResult result{.step = Vector::Zero(direction.size())};
  const double speed = maxNorm(direction);
  if (!(speed > 0) || !std::isfinite(speed)) return result;
  const double size = 1 + maxNorm(point.x);
  const double value = penalty.value(point.rows);
  const double noise = penalty.noise(point);

  RayModel ray = rayModel(penalty, point, direction);
  RayMinimum minimum = firstMinimum(penalty, ray, kInfinity);
  const bool isEndless = std::isinf(minimum.length);
  const double limit = std::min(reach, (isEndless ? kBlindReach : kLongestReach) * size) / speed;
  if (reach < kShortestStep * size) return result;  // at the end of a function's domain
  if (minimum.length > limit) minimum = {limit, false};

  for (int trial = 0; trial < kMostTrials; ++trial) {
    const double length = minimum.length;
    const double predicted = value - penalty.value(ray.at(length));
    // Reaching a kink is progress, however little the value falls.
    if (predicted <= noise && !(minimum.isBreakpoint && length * speed > kShortestStep * size))
      break;
    result.length = length;
    result.step = length * direction;
    std::optional<PenaltyPoint> next = penalty.at(point.x + result.step);
    if (!next) {
      result.end = SearchResult::End::Undefined;
      break;
    }
    const double decrease = value - penalty.value(next->rows);
    if (decrease >= (predicted > noise ? kSufficientShare * predicted : -noise)) {
      result.end = SearchResult::End::Lower;
      result.point = std::move(next);
      result.isEndless = isEndless && trial == 0;
      break;
    }
    ray.curvatures = (next->rows - ray.values - length * ray.slopes) * (2 / (length * length));
    minimum = firstMinimum(penalty, ray, length / 2);
    if (minimum.length < length / 10) {  // a fit from so far away says little about what is near
      ray = rayModel(penalty, point, direction);
      minimum = firstMinimum(penalty, ray, length / 10);
    }
  }
  return result;
}

Vector stepBackOntoKinks(const PenaltyFunction& penalty, const ActiveSet& active, const Vector& x) {
  const Vector values = active.valuesAt(penalty.rowsAt(x));
  if (!values.allFinite()) return Vector::Zero(x.size());
  return active.stepOntoKinks(values);
}

SearchResult searchAlongKinks(const PenaltyFunction& penalty, const PenaltyPoint& point,
                              const ActiveSet& active, const Vector& step) {
  constexpr int kMostHalvings = 20;
  constexpr double kNoiseMargin = 100;
  const double goal = penalty.value(point.rows) - kNoiseMargin * penalty.noise(point);
  SearchResult result{.step = step};
  for (int halvings = 0; halvings < kMostHalvings; ++halvings) {
    result.length = std::ldexp(1.0, -halvings);
    const Vector along = result.length * step;
    result.step = along + stepBackOntoKinks(penalty, active, point.x + along);
    std::optional<PenaltyPoint> next = penalty.at(point.x + result.step);
    if (next && penalty.value(next->rows) < goal) {
      result.end = SearchResult::End::Lower;
      result.point = std::move(next);
      break;
    }
  }
  return result;
}

}  // namespace bilevel
