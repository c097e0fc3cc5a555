#pragma once

#include <vector>

#include "core/geometry/field.h"

namespace bilevel {

/// A field with its values on a grid.
struct SampledField {
  SampledField(Field function, Grid nodes, const Viewport& view);
  SampledField(Field function, Grid nodes, std::vector<double> nodeValues, const Viewport& view);

  Field field;  ///< may be empty: boundaries are then interpolated between the nodes
  Grid grid;
  std::vector<double> values;
  Vertex pixel;
  int bisections = 6;         ///< to place each vertex of a boundary
  bool acceptsJumps = false;  ///< the field only tells two sides apart, so a jump is a crossing
  int sharpenings;            ///< rounds in which vertices are added where a boundary bends
};

/// The same field on a grid of half the cells, for its zero level. The new nodes are evaluated only
/// within a cell of that level, where a narrow strip would otherwise break into islands.
SampledField refinedNearZero(const SampledField& sampled);

struct LevelSet {
  /// Closed outlines of where the field is at most the level. They close outside the frame.
  Polylines area;
  /// Where the field equals the level, with the lower side on the left. Poles, jumps and the edges
  /// of the domain bound the area, but are no part of the curves.
  Polylines curves;
};

/// By marching squares, with more evaluations only along the boundary.
LevelSet levelSet(const SampledField& sampled, double level);

/// Round values, ascending, whose contours spread over the picture. None for a constant field.
std::vector<double> contourLevels(std::span<const double> values, int wanted);

}  // namespace bilevel
