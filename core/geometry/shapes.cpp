#include "core/geometry/shapes.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace bilevel {
namespace {

double distanceToSegment(Vertex from, Vertex to, Vertex at, Vertex unit) {
  const Vertex along = inUnits(to - from, unit);
  const Vertex offset = inUnits(at - from, unit);
  const double squared = along.x * along.x + along.y * along.y;
  const double share = squared > 0 ? (offset.x * along.x + offset.y * along.y) / squared : 0;
  return lengthOf(offset - std::clamp(share, 0.0, 1.0) * along);
}

/// One pass of Sutherland and Hodgman: keeps the side on which `sign`·(coordinate − limit) ≤ 0.
Polyline clippedToSide(const Polyline& outline, double Vertex::*coordinate, double limit,
                       double sign) {
  Polyline kept;
  for (std::size_t i = 0; i < outline.size(); ++i) {
    const Vertex from = outline[i];
    const Vertex to = outline[(i + 1) % outline.size()];
    const double fromExcess = sign * (from.*coordinate - limit);
    const double toExcess = sign * (to.*coordinate - limit);
    if (fromExcess <= 0) kept.push_back(from);
    if ((fromExcess <= 0) != (toExcess <= 0)) {
      kept.push_back(between(from, to, fromExcess / (fromExcess - toExcess)));
      kept.back().*coordinate = limit;
    }
  }
  return kept;
}

/// Douglas and Peucker.
Polyline simplifiedPiece(const Polyline& piece, Vertex tolerance) {
  if (piece.size() < 3) return piece;
  Polyline kept{piece.front()};
  std::vector<std::size_t> ends{piece.size() - 1};
  for (std::size_t first = 0; !ends.empty();) {
    const std::size_t last = ends.back();
    std::size_t farthest = first;
    double largest = 1;
    for (std::size_t i = first + 1; i < last; ++i) {
      const double distance = distanceToSegment(piece[first], piece[last], piece[i], tolerance);
      if (distance > largest) {
        largest = distance;
        farthest = i;
      }
    }
    if (farthest != first) {
      ends.push_back(farthest);
      continue;
    }
    kept.push_back(piece[last]);
    first = last;
    ends.pop_back();
  }
  return kept;
}

/// Continues `piece` with `other`, if one of the other's ends meets its last vertex.
bool continueWith(Polyline& piece, Polyline& other, Vertex reach) {
  const auto meets = [&](Vertex end) { return lengthOf(inUnits(end - piece.back(), reach)) <= 1; };
  if (other.empty() || !(meets(other.front()) || meets(other.back()))) return false;
  if (!meets(other.front())) std::ranges::reverse(other);
  piece.insert(piece.end(), other.begin() + 1, other.end());
  other.clear();
  return true;
}

}  // namespace

void include(Range& range, double value) {
  if (!std::isfinite(value)) return;
  range = {std::min(range.lower, value), std::max(range.upper, value)};
}

Range padded(Range range, double share) {
  const double margin = share * range.width();
  return {range.lower - margin, range.upper + margin};
}

Frame extentOf(const Polylines& pieces) {
  Frame extent{kEmptyRange, kEmptyRange};
  for (const Polyline& piece : pieces) {
    for (const Vertex at : piece) {
      include(extent.x, at.x);
      include(extent.y, at.y);
    }
  }
  return extent;
}

Polylines asPoints(const Polyline& vertices) {
  Polylines points;
  points.reserve(vertices.size());
  for (const Vertex at : vertices) points.push_back({at});
  return points;
}

Polyline outlineOf(const Frame& frame) {
  const auto [x, y] = frame;
  return {{x.lower, y.lower},
          {x.upper, y.lower},
          {x.upper, y.upper},
          {x.lower, y.upper},
          {x.lower, y.lower}};
}

void append(Polylines& pieces, Polylines more) {
  std::ranges::move(more, std::back_inserter(pieces));
}

double distanceTo(const Polyline& piece, Vertex at, Vertex unit) {
  double nearest = kInfinity;
  for (std::size_t i = 0; i < piece.size(); ++i) {
    nearest = std::min(nearest, distanceToSegment(piece[i > 0 ? i - 1 : 0], piece[i], at, unit));
  }
  return nearest;
}

double distanceTo(const Polylines& pieces, Vertex at, Vertex unit) {
  double nearest = kInfinity;
  for (const Polyline& piece : pieces) nearest = std::min(nearest, distanceTo(piece, at, unit));
  return nearest;
}

bool encloses(const Polylines& outlines, Vertex at) {
  bool inside = false;
  for (const Polyline& outline : outlines) {
    for (std::size_t i = 1; i < outline.size(); ++i) {
      const Vertex from = outline[i - 1];
      const Vertex to = outline[i];
      if ((from.y > at.y) == (to.y > at.y)) continue;
      inside ^= between(from, to, (at.y - from.y) / (to.y - from.y)).x > at.x;
    }
  }
  return inside;
}

std::optional<Range> shareInside(Vertex from, Vertex to, const Frame& frame) {
  if (!(to - from).isFinite()) return std::nullopt;
  Range share{0, 1};
  const auto narrow = [&share](double start, double change, Range allowed) {
    if (change == 0) return allowed.contains(start);
    const double first = (allowed.lower - start) / change;
    const double second = (allowed.upper - start) / change;
    share = {std::max(share.lower, std::min(first, second)),
             std::min(share.upper, std::max(first, second))};
    return !isEmpty(share);
  };
  if (narrow(from.x, to.x - from.x, frame.x) && narrow(from.y, to.y - from.y, frame.y)) {
    return share;
  }
  return std::nullopt;
}

Polylines clippedCurves(const Polylines& curves, const Frame& frame) {
  Polylines kept;
  for (const Polyline& curve : curves) {
    if (curve.size() == 1 && frame.contains(curve[0])) kept.push_back(curve);
    bool continues = false;
    for (std::size_t i = 1; i < curve.size(); ++i) {
      const auto share = shareInside(curve[i - 1], curve[i], frame);
      if (share) {
        if (!continues) kept.push_back({between(curve[i - 1], curve[i], share->lower)});
        kept.back().push_back(share->upper == 1 ? curve[i]
                                                : between(curve[i - 1], curve[i], share->upper));
      }
      continues = share && share->upper == 1;
    }
  }
  return kept;
}

void transpose(Polyline& piece) {
  for (Vertex& at : piece) std::swap(at.x, at.y);
  std::ranges::reverse(piece);
}

void transpose(Polylines& pieces) {
  for (Polyline& piece : pieces) transpose(piece);
}

Polylines clippedArea(const Polylines& outlines, const Frame& frame) {
  Polylines kept;
  for (Polyline outline : outlines) {
    if (outline.size() > 1 && outline.front() == outline.back()) outline.pop_back();
    outline = clippedToSide(outline, &Vertex::x, frame.x.lower, -1);
    outline = clippedToSide(outline, &Vertex::x, frame.x.upper, 1);
    outline = clippedToSide(outline, &Vertex::y, frame.y.lower, -1);
    outline = clippedToSide(outline, &Vertex::y, frame.y.upper, 1);
    if (outline.size() < 3) continue;
    outline.push_back(outline.front());
    kept.push_back(std::move(outline));
  }
  return kept;
}

Polylines simplified(const Polylines& pieces, Vertex tolerance) {
  Polylines result;
  result.reserve(pieces.size());
  for (const Polyline& piece : pieces) result.push_back(simplifiedPiece(piece, tolerance));
  return result;
}

Polylines subdivided(const Polylines& pieces, Vertex step) {
  Polylines result;
  for (const Polyline& piece : pieces) {
    Polyline& finer = result.emplace_back(1, piece.front());
    for (std::size_t i = 1; i < piece.size(); ++i) {
      const Vertex steps = inUnits(piece[i] - piece[i - 1], step);
      const int parts =
          static_cast<int>(std::min(std::max(std::abs(steps.x), std::abs(steps.y)), 1e4)) + 1;
      for (int part = 1; part < parts; ++part) {
        finer.push_back(between(piece[i - 1], piece[i], static_cast<double>(part) / parts));
      }
      finer.push_back(piece[i]);
    }
  }
  return result;
}

Polylines joined(Polylines pieces, Vertex reach) {
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    // Both ends in turn. Two reversals leave the direction as it was.
    for (int end = 0; end < 2 && !pieces[i].empty(); ++end) {
      for (std::size_t j = i + 1; j < pieces.size(); ++j) {
        if (continueWith(pieces[i], pieces[j], reach)) j = i;
      }
      std::ranges::reverse(pieces[i]);
    }
  }
  std::erase_if(pieces, [](const Polyline& piece) { return piece.empty(); });
  return pieces;
}

}  // namespace bilevel
