#include "core/numerics/one_variable.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

#include <boost/math/tools/toms748_solve.hpp>

#include "core/tolerances.h"

namespace bilevel {

double rootBetween(const RealFunction& function, double a, double valueA, double b, double valueB) {
  // The solver needs finite values; an undefined place counts as lying on the side of `b`.
  const auto tame = [valueB](double value) {
    return std::clamp(std::isnan(value) ? valueB : value, -1e100, 1e100);
  };
  // Neighbouring doubles, or at a root of 0 as close as those at the ends of the bracket are.
  constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
  const auto closeEnough = [width = b - a](double lower, double upper) {
    return upper - lower <= kEpsilon * (width / 20 + 2 * std::abs(lower));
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

std::vector<double> placesAround(Range view, const Variable& variable, int count) {
  const Range bounds = variable.bounds;
  const double size = variable.magnitude.size;
  // Slightly uneven margins keep the places off round numbers.
  const auto widened = [size](Range range) {
    const double width =
        std::max(range.width(), 100 * tolerance::kRoundingMove * (size + std::abs(range.lower)));
    return Range{range.lower - 0.01318 * width, range.upper + 0.01173 * width};
  };
  const Range near = widened(view);
  std::vector<double> places = evenPlaces(near, count);
  constexpr double kFarthest = 1e6;
  const double reach = kFarthest * std::max({size, std::abs(near.lower), std::abs(near.upper)});
  const double growth = 1 + 48.0 / std::clamp(count, 48, 192);
  for (double offset = near.width() / count; offset < reach;) {
    if (std::ssize(places) > 8L * count) break;
    places.push_back(near.lower - offset);
    places.push_back(near.upper + offset);
    offset *= offset < 30 * std::max(size, near.width()) ? growth : 4;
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
    const double step = std::max(slack, 100 * tolerance::kRoundingMove * std::abs(end));
    places.insert(places.end(), {end - 1.07 * step, end + 0.93 * step});
  }
  std::ranges::sort(places);
  places.erase(std::unique(places.begin(), places.end()), places.end());
  return places;
}

}  // namespace bilevel
