#pragma once

#include <vector>

#include "core/point.h"

namespace bilevel {

/// A point in the plane of a picture.
struct Vertex {
  double x = 0;
  double y = 0;

  bool operator==(const Vertex&) const = default;
};

/// A curve, or a single point. A closed one ends with its first vertex.
using Polyline = std::vector<Vertex>;
using Polylines = std::vector<Polyline>;

/// The visible part of a plane.
struct Frame {
  Range x{0, 1};
  Range y{0, 1};

  [[nodiscard]] bool contains(Vertex at) const { return x.contains(at.x) && y.contains(at.y); }
  bool operator==(const Frame&) const = default;
};

/// The two variables that a picture has as axes, as indices into Problem::variables.
struct Axes {
  int x = 0;
  int y = 1;

  bool operator==(const Axes&) const = default;
};

}  // namespace bilevel
