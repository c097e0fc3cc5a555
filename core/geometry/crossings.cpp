#include "core/geometry/crossings.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace bilevel {
namespace {

// In pixels.
constexpr double kCurveError = 0.3;    // between the vertices of a traced curve
constexpr double kLeastStretch = 8;    // a shorter one looks like a point
constexpr double kSameCrossing = 1.5;  // as the two sets find it

std::optional<Vertex> crossingOf(Vertex a, Vertex b, Vertex c, Vertex d) {
  const auto cross = [](Vertex u, Vertex v) { return u.x * v.y - u.y * v.x; };
  const double turn = cross(b - a, d - c);
  const Range within{0, 1};
  if (turn == 0) return std::nullopt;
  const double share = cross(c - a, d - c) / turn;
  if (!within.contains(share) || !within.contains(cross(c - a, b - a) / turn)) return std::nullopt;
  return between(a, b, share);
}

Polyline crossingsOf(const Polyline& first, const Polyline& second) {
  Polyline points;
  for (std::size_t i = 1; i < first.size(); ++i) {
    for (std::size_t k = 1; k < second.size(); ++k) {
      if (const auto at = crossingOf(first[i - 1], first[i], second[k - 1], second[k]))
        points.push_back(*at);
    }
  }
  return points;
}

/// The runs of vertices of `curves` that look as if they lay in `set`.
Polylines runsWithin(const Polylines& curves, const ReplySet& set, Vertex pixel) {
  const Polylines others = simplified(set.pieces, 0.1 * kCurveError * pixel);
  Polylines runs;
  for (const Polyline& curve : curves) {
    bool continues = false;
    for (const Vertex at : curve) {
      const bool isWithin = distanceTo(others, at, pixel) <= kCurveError || encloses(set.area, at);
      if (isWithin && !continues) runs.emplace_back();
      if (isWithin) runs.back().push_back(at);
      continues = isWithin;
    }
  }
  return runs;
}

}  // namespace

Polylines commonPieces(const ReplySet& first, const ReplySet& second, Vertex pixel,
                       const std::function<bool(Vertex)>& isShared) {
  Polylines common;
  Polyline points;
  for (const auto& [own, other] : {std::pair(&first, &second), std::pair(&second, &first)}) {
    for (Polyline& run : runsWithin(own->pieces, *other, pixel)) {
      const bool isLong = lengthOf(inUnits(extentOf({run}).size(), pixel)) >= kLeastStretch;
      const auto isDrawn = [&](Vertex at) {
        return distanceTo(common, at, pixel) <= kSameCrossing;
      };
      if (std::ranges::all_of(run, isDrawn)) continue;
      const std::size_t quarter = run.size() / 4;
      if (isLong && isShared(run[quarter]) && isShared(run[run.size() - 1 - quarter])) {
        common.push_back(std::move(run));
        continue;
      }
      // Curves that touch, as at their ends, need not cross.
      const auto nearest = std::ranges::min_element(
          run, {}, [&, &set = *other](Vertex at) { return distanceTo(set.pieces, at, pixel); });
      if (isShared(*nearest)) points.push_back(*nearest);
    }
  }
  const Vertex fine = 0.1 * kCurveError * pixel;
  const Polylines others = simplified(second.pieces, fine);
  for (const Polyline& one : simplified(first.pieces, fine)) {
    for (const Polyline& other : others)
      std::ranges::copy(crossingsOf(one, other), std::back_inserter(points));
  }
  Polylines limits = asPoints(first.openEnds);
  append(limits, asPoints(second.openEnds));
  for (const Vertex at : points) {
    if (std::min(distanceTo(common, at, pixel), distanceTo(limits, at, pixel)) > kSameCrossing)
      common.push_back({at});
  }
  return common;
}

}  // namespace bilevel
