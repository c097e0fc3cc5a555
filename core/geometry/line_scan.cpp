#include "core/geometry/line_scan.h"

#include <algorithm>
#include <cmath>

#include "core/tolerances.h"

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

/// The width of a feature at a marked place is unknown, so more places close in on it from `step`.
/// Returns whether any was added.
bool addPlacesAround(std::span<const double> marked, Range range, double step,
                     std::vector<double>& places) {
  constexpr int kQuarterings = 10;
  const std::size_t before = places.size();
  for (const double at : marked) {
    if (!range.contains(at)) continue;
    places.push_back(at);
    for (int k = 1; k <= kQuarterings; ++k) {
      for (const double beside : {at - std::ldexp(step, -2 * k), at + std::ldexp(step, -2 * k)}) {
        if (range.contains(beside)) places.push_back(beside);
      }
    }
  }
  std::ranges::sort(places);
  places.erase(std::unique(places.begin(), places.end()), places.end());
  return places.size() != before;
}

}  // namespace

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
      // It counts as touching 0 if a move far below the spacing of the places explains the rest.
      constexpr double kUnseenMove = 1e-5;
      const double move = kUnseenMove * (places[after] - places[before]);
      const double least = function(dip);
      if (least > 0 && 2 * least > std::fmax(function(dip - move), function(dip + move))) continue;
      intervals.push_back(
          {edgeBetween(holds, dip, places[before]), edgeBetween(holds, dip, places[after])});
    }
  }
  return intervals;
}

Polylines graphOf(const LineFunction& function, Range range, int count,
                  std::span<const double> marked) {
  std::vector<double> places = evenPlaces(range, count);
  std::vector<double> values = function(places);
  std::vector<double> rises(count);
  for (int i = 0; i < count; ++i) rises[i] = values[i + 1] - values[i];
  constexpr double kUnseenShare = 1e-3;  // of the graph's height, so less than a pixel
  const double usual =
      kUnseenShare * count * typicalMagnitude(rises) + tolerance::kNoise * typicalMagnitude(values);
  if (addPlacesAround(marked, range, range.width() / count, places)) values = function(places);
  Polylines curves(1);
  if (std::isfinite(values[0])) curves.back().push_back({places[0], values[0]});
  for (std::size_t i = 0; i + 1 < places.size(); ++i) {
    const Vertex from{places[i], values[i]};
    const Vertex to{places[i + 1], values[i + 1]};
    // A steep stretch needs less precision in height.
    const double allowed =
        std::fmax(usual, kUnseenShare * std::min(std::abs(from.y), std::abs(to.y - from.y)));
    extendGraph(function, from, to, allowed, std::ssize(curves) < count ? 8 : 0, curves);
  }
  std::erase_if(curves, [](const Polyline& curve) { return curve.empty(); });
  return curves;
}

}  // namespace bilevel
