#include "core/geometry/line_scan.h"

#include <algorithm>
#include <cstdint>
#include <limits>

#include <boost/math/tools/toms748_solve.hpp>

namespace bilevel {
namespace {

/// Continues the last of `curves`, which ends at `from`, as far as `to`.
void extendGraph(const LineFunction& function, Vertex from, Vertex to, double tolerance, int depth,
                 Polylines& curves) {
  if (!from.isFinite() && !to.isFinite()) return;
  const double x = from.x / 2 + to.x / 2;
  const Vertex middle{x, function(x)};
  const double deviation = std::abs(middle.y - (from.y / 2 + to.y / 2));
  if (!(deviation <= tolerance) && depth > 0) {
    extendGraph(function, from, middle, tolerance, depth - 1, curves);
    extendGraph(function, middle, to, tolerance, depth - 1, curves);
    return;
  }
  const bool continuous = deviation <= std::max(10 * tolerance, 0.25 * std::abs(to.y - from.y));
  if (!continuous || !from.isFinite()) curves.emplace_back();
  if (to.isFinite()) curves.back().push_back(to);
}

}  // namespace

double rootBetween(const RealFunction& function, double a, double valueA, double b, double valueB) {
  // The solver needs finite values; an undefined place counts as lying on the side of `b`.
  const auto tame = [valueB](double value) {
    return std::clamp(std::isnan(value) ? valueB : value, -1e100, 1e100);
  };
  const double precision = 1e-17 * (b - a);
  const auto closeEnough = [precision](double lower, double upper) {
    return upper - lower <= precision + 4e-16 * std::abs(lower);
  };
  std::uintmax_t evaluations = 120;
  const auto [lower, upper] =
      boost::math::tools::toms748_solve([&](double x) { return tame(function(x)); }, a, b,
                                        tame(valueA), tame(valueB), closeEnough, evaluations);
  return lower / 2 + upper / 2;
}

double edgeBetween(const std::function<bool(double)>& holds, double inside, double outside) {
  for (int round = 0; round < std::numeric_limits<double>::digits; ++round) {
    const double middle = inside / 2 + outside / 2;
    if (middle == inside || middle == outside) break;
    (holds(middle) ? inside : outside) = middle;
  }
  return inside;
}

double minimumIn(const RealFunction& function, Range range) {
  constexpr double kShare = 0.3819660112501051;
  double best = range.middle();
  double bestValue = function(best);
  for (int round = 0; round < 48; ++round) {
    const bool goRight = range.upper - best > best - range.lower;
    const double trial = best + kShare * ((goRight ? range.upper : range.lower) - best);
    const double value = function(trial);
    if (value < bestValue) {
      (goRight ? range.lower : range.upper) = best;
      best = trial;
      bestValue = value;
    } else {
      (goRight ? range.upper : range.lower) = trial;
    }
  }
  return best;
}

double simplestIn(Range range) {
  if (range.contains(0)) return 0;
  const double middle = range.middle();
  const int leading = static_cast<int>(std::floor(std::log10(std::abs(middle))));
  for (int exponent = leading + 1; exponent > leading - 15; --exponent) {
    // Dividing by an exact power of ten gives the double nearest to the decimal.
    const double power = std::pow(10, std::abs(exponent));
    for (const double step : {1.0, 0.5}) {
      const double rounded = exponent >= 0 ? std::round(middle / power / step) * step * power
                                           : std::round(middle * power / step) * step / power;
      if (range.contains(rounded)) return rounded;
    }
  }
  return middle;
}

std::vector<double> evenPlaces(Range range, int count) {
  std::vector<double> places(count + 1, range.upper);
  for (int i = 0; i < count; ++i) places[i] = range.lower + range.width() * i / count;
  return places;
}

std::vector<double> placesAround(Range view, Range bounds, int count) {
  // Slightly uneven margins keep the places off round numbers.
  const auto widened = [](Range range) {
    const double width = std::max(range.width(), 1e-12 * (1 + std::abs(range.lower)));
    return Range{range.lower - 0.01318 * width, range.upper + 0.01173 * width};
  };
  const Range near = widened(view);
  std::vector<double> places = evenPlaces(near, count);
  const double reach = 1e6 * std::max({1.0, std::abs(near.lower), std::abs(near.upper)});
  const double growth = 1 + 48.0 / std::clamp(count, 48, 192);
  for (double offset = near.width() / count; offset < reach;) {
    if (std::ssize(places) > 8L * count) break;
    places.push_back(near.lower - offset);
    places.push_back(near.upper + offset);
    offset *= offset < 30 * std::max(1.0, near.width()) ? growth : 4;
  }
  const double slack = 0.02 * (bounds.isBounded() ? bounds.width() : near.width());
  std::erase_if(places,
                [&](double at) { return at < bounds.lower - slack || at > bounds.upper + slack; });
  if (bounds.isBounded()) {
    const bool viewHoldsAll = near.contains(bounds.lower) && near.contains(bounds.upper);
    const bool denseEnough = viewHoldsAll && bounds.width() > near.width() / 3;
    for (const double at : evenPlaces(widened(bounds), denseEnough ? 1 : count / 2)) {
      places.push_back(at);
    }
  } else if (std::isfinite(bounds.lower) || std::isfinite(bounds.upper)) {
    const double end = std::isfinite(bounds.lower) ? bounds.lower : bounds.upper;
    const double step = std::max(slack, 1e-9 * std::abs(end));
    places.insert(places.end(), {end - 1.07 * step, end + 0.93 * step});
  }
  std::ranges::sort(places);
  places.erase(std::unique(places.begin(), places.end()), places.end());
  return places;
}

std::vector<Range> intervalsOf(const LineFunction& function, std::span<const double> places) {
  const std::vector<double> values = function(places);
  const auto holds = [&function](double at) { return function(at) <= 0; };
  std::vector<Range> intervals;
  int dipsLeft = 16;
  for (std::size_t i = 0; i < places.size(); ++i) {
    const std::size_t before = i > 0 ? i - 1 : i;
    const std::size_t after = i + 1 < places.size() ? i + 1 : i;
    if (values[i] <= 0) {
      if (i == 0 || !(values[before] <= 0)) {
        intervals.push_back({edgeBetween(holds, places[i], places[before]), places[i]});
      }
      intervals.back().upper =
          values[after] <= 0 ? places[i] : edgeBetween(holds, places[i], places[after]);
    } else if (values[i] < values[before] && values[i] <= values[after] && dipsLeft-- > 0) {
      const double dip = minimumIn(function, {places[before], places[after]});
      if (function(dip) > 1e-7 * std::min(1.0, values[before])) continue;
      intervals.push_back(
          {edgeBetween(holds, dip, places[before]), edgeBetween(holds, dip, places[after])});
    }
  }
  return intervals;
}

Polylines graphOf(const LineFunction& function, Range range, int count) {
  const std::vector<double> places = evenPlaces(range, count);
  const std::vector<double> values = function(places);
  std::vector<double> rises(count);
  for (int i = 0; i < count; ++i) rises[i] = values[i + 1] - values[i];
  const double tolerance =
      1e-3 * count * typicalMagnitude(rises) + 1e-13 * typicalMagnitude(values);
  Polylines curves(1);
  if (std::isfinite(values[0])) curves.back().push_back({places[0], values[0]});
  for (int i = 0; i < count; ++i) {
    const Vertex from{places[i], values[i]};
    const Vertex to{places[i + 1], values[i + 1]};
    // A steep stretch needs less precision in height.
    const double allowed =
        std::fmax(tolerance, 1e-3 * std::min(std::abs(from.y), std::abs(rises[i])));
    extendGraph(function, from, to, allowed, std::ssize(curves) < count ? 8 : 0, curves);
  }
  std::erase_if(curves, [](const Polyline& curve) { return curve.empty(); });
  return curves;
}

}  // namespace bilevel
