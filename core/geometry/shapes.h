#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "core/point.h"

namespace bilevel {

/// A point in the plane of a picture.
struct Vertex {
  double x = 0;
  double y = 0;

  [[nodiscard]] bool isFinite() const { return std::isfinite(x) && std::isfinite(y); }
  bool operator==(const Vertex&) const = default;
};

inline Vertex operator+(Vertex a, Vertex b) { return {a.x + b.x, a.y + b.y}; }
inline Vertex operator-(Vertex a, Vertex b) { return {a.x - b.x, a.y - b.y}; }
inline Vertex operator*(double factor, Vertex a) { return {factor * a.x, factor * a.y}; }
inline Vertex between(Vertex a, Vertex b, double share) { return a + share * (b - a); }
/// `a` counted in `unit`, which may differ between the axes.
inline Vertex inUnits(Vertex a, Vertex unit) { return {a.x / unit.x, a.y / unit.y}; }
inline double lengthOf(Vertex a) { return std::sqrt(a.x * a.x + a.y * a.y); }

/// A curve, or a single point. A closed one ends with its first vertex.
using Polyline = std::vector<Vertex>;
using Polylines = std::vector<Polyline>;

/// Contains nothing, until `include` widens it.
inline constexpr Range kEmptyRange{kInfinity, -kInfinity};

inline bool isEmpty(Range range) { return !(range.lower <= range.upper); }
/// Widens `range` to hold `value`, if that is finite.
void include(Range& range, double value);
/// `range` with `share` of its width added at each end.
Range padded(Range range, double share);

/// The visible part of a plane.
struct Frame {
  Range x{0, 1};
  Range y{0, 1};

  [[nodiscard]] bool contains(Vertex at) const { return x.contains(at.x) && y.contains(at.y); }
  [[nodiscard]] Vertex size() const { return {x.width(), y.width()}; }
  bool operator==(const Frame&) const = default;
};

inline Frame padded(const Frame& frame, double share) {
  return {padded(frame.x, share), padded(frame.y, share)};
}

/// The two variables that a picture has as axes, as indices into Problem::variables.
struct Axes {
  int x = 0;
  int y = 1;

  [[nodiscard]] Vertex of(const Point& point) const { return {point[x], point[y]}; }
  /// `point`, moved to `at`.
  [[nodiscard]] Point placed(Point point, Vertex at) const {
    point[x] = at.x;
    point[y] = at.y;
    return point;
  }
  bool operator==(const Axes&) const = default;
};

/// The smallest frame that holds the pieces. Its ranges are empty if there are none.
Frame extentOf(const Polylines& pieces);
/// Each vertex as a piece of its own.
Polylines asPoints(const Polyline& vertices);
/// The closed outline of a frame, anticlockwise.
Polyline outlineOf(const Frame& frame);
void append(Polylines& pieces, Polylines more);
/// Swaps the axes. A curve is reversed too, since a mirror image swaps left and right.
void transpose(Polyline& piece);
void transpose(Polylines& pieces);

/// The distance from `at` to the nearest point of `piece`, counted in `unit`.
double distanceTo(const Polyline& piece, Vertex at, Vertex unit = {1, 1});
double distanceTo(const Polylines& pieces, Vertex at, Vertex unit = {1, 1});

/// Whether `at` lies inside an area, by the even-odd rule.
bool encloses(const Polylines& outlines, Vertex at);

/// The shares of the way from `from` to `to` that lie in the frame.
std::optional<Range> shareInside(Vertex from, Vertex to, const Frame& frame);
/// The parts of curves that lie in the frame. A curve breaks at a vertex that is not finite.
Polylines clippedCurves(const Polylines& curves, const Frame& frame);
/// The part of an area that lies in the frame, as closed outlines.
Polylines clippedArea(const Polylines& outlines, const Frame& frame);

/// Drops the vertices whose removal moves a piece by less than `tolerance` along each axis.
Polylines simplified(const Polylines& pieces, Vertex tolerance);
/// Adds vertices until no segment is longer than `step` along either axis.
Polylines subdivided(const Polylines& pieces, Vertex step);
/// Joins the pieces whose ends lie within `reach` of each other.
Polylines joined(Polylines pieces, Vertex reach);

}  // namespace bilevel
