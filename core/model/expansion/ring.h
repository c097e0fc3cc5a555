#pragma once

#include <optional>
#include <utility>
#include <vector>

// The geometry of a polygon whose corners are numbers.
namespace bilevel::expansion {

struct Corner {
  double x = 0;
  double y = 0;
};

/// Side i runs from corner i to the next, and the last side back to corner 0.
using Ring = std::vector<Corner>;

/// Twice the signed area of a triangle, which is positive for a left turn at its middle corner.
struct Turn {
  double value = 0;
  double rounding = 0;  ///< what the rounding of the corners can make of 0

  [[nodiscard]] int sign() const { return value > rounding ? 1 : value < -rounding ? -1 : 0; }
};

Turn turnOf(const Corner& from, const Corner& via, const Corner& to);
Turn turnAt(const Ring& ring, int corner);
bool isSameCorner(const Ring& ring, int first, int second);
/// Whether the outline goes straight on at this corner.
bool isStraight(const Ring& ring, int corner);
bool isClockwise(const Ring& ring);

/// Two sides that cross or touch, other than at a corner that they share.
std::optional<std::pair<int, int>> findCrossing(const Ring& ring);

// The rest is for a ring with no crossing and no straight corner, which runs counterclockwise.

bool isConvex(const Ring& ring);

/// Corners of a convex part of a ring, counterclockwise.
using Piece = std::vector<int>;

/// By ear clipping. Nothing if rounding hides every ear.
std::optional<std::vector<Piece>> triangulate(const Ring& ring);
/// Joins neighbours while they stay convex, after Hertel and Mehlhorn (1985).
std::vector<Piece> joinTriangles(const Ring& ring, std::vector<Piece> triangles);

/// The line through two corners.
struct Wall {
  int from = 0;
  int to = 0;
};

/// The open convex set on the right of all its walls.
using Cell = std::vector<Wall>;

/// Cells that overlap, and whose union is all that lies outside the polygon. There are about as
/// many as corners. Nothing if a dent cannot be triangulated.
std::optional<std::vector<Cell>> coverOutside(const Ring& ring);

/// A set made of the half-planes on the inner side of the sides.
struct HalfPlanes {
  enum class Kind { Side, Intersection, Union };

  Kind kind = Kind::Side;
  int side = 0;
  std::vector<HalfPlanes> parts;  ///< none of them of the same kind

  bool operator==(const HalfPlanes&) const = default;
};

/// The polygon as an Intersection in which each side occurs once, after Dobkin, Guibas, Hershberger
/// and Snoeyink (1988). Unlike a union of pieces, it has no seams inside.
HalfPlanes halfPlanesOf(const Ring& ring);

}  // namespace bilevel::expansion
