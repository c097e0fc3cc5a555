#include "core/model/expansion/ring.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>

#include "core/tolerances.h"

namespace bilevel::expansion {
namespace {

Corner operator-(const Corner& a, const Corner& b) { return {a.x - b.x, a.y - b.y}; }
double dot(const Corner& a, const Corner& b) { return a.x * b.x + a.y * b.y; }

Corner unitVector(const Corner& a) {
  const double length = std::hypot(a.x, a.y);
  return {a.x / length, a.y / length};
}

/// Corners are counted round and round, from −size on.
const Corner& cornerAt(const Ring& ring, int i) {
  return ring[(i + std::ssize(ring)) % std::ssize(ring)];
}

/// How far rounding may have moved a corner, along each axis.
Corner roundingOf(std::initializer_list<Corner> corners) {
  Corner largest;
  for (const Corner& corner : corners)
    largest = {std::max(largest.x, std::abs(corner.x)), std::max(largest.y, std::abs(corner.y))};
  return {tolerance::kRoundingMove * largest.x, tolerance::kRoundingMove * largest.y};
}

bool meet(const Corner& a, const Corner& b, const Corner& c, const Corner& d) {
  const auto overlap = [](double p, double q, double r, double s) {
    return std::max(p, q) >= std::min(r, s) && std::max(r, s) >= std::min(p, q);
  };
  return overlap(a.x, b.x, c.x, d.x) && overlap(a.y, b.y, c.y, d.y) &&
         turnOf(a, b, c).sign() * turnOf(a, b, d).sign() <= 0 &&
         turnOf(c, d, a).sign() * turnOf(c, d, b).sign() <= 0;
}

/// The corner from `first` to `last` that lies furthest in a direction, and is a corner of their
/// convex hull.
int furthestCorner(const Ring& ring, int first, int last, const Corner& direction) {
  const Corner across{-direction.y, direction.x};
  int best = first;
  for (int i = first + 1; i <= last; ++i) {
    const Corner step = cornerAt(ring, i) - cornerAt(ring, best);
    const Corner rounding = roundingOf({cornerAt(ring, i), cornerAt(ring, best)});
    const double gain = dot(step, direction);
    const bool isTie = std::abs(gain) <= rounding.x + rounding.y;
    if (isTie ? dot(step, across) > 0 : gain > 0) best = i;
  }
  return best;
}

/// A corner on the convex hull of the sides `first` to `last`, whose two ends go on as rays. There
/// the two sides can be extended without meeting the chain again.
int splittingCorner(const Ring& ring, int first, int last) {
  const Corner a = unitVector(cornerAt(ring, first) - cornerAt(ring, first + 1));
  const Corner b = unitVector(cornerAt(ring, last + 1) - cornerAt(ring, last));
  const Corner away{-a.x - b.x, -a.y - b.y};
  if (dot(a, b) > 0) return furthestCorner(ring, first + 1, last, unitVector(away));
  // The same direction, from a difference that does not cancel when the rays are opposite.
  const Corner right = unitVector({b.y - a.y, a.x - b.x});
  const Corner left{-right.x, -right.y};
  const int convex = furthestCorner(ring, first + 1, last, right);
  const int reflex = furthestCorner(ring, first + 1, last, left);
  const Corner& start = cornerAt(ring, first + 1);
  const Corner& end = cornerAt(ring, last);
  const Corner ahead{start.x + cornerAt(ring, last + 1).x - end.x,
                     start.y + cornerAt(ring, last + 1).y - end.y};
  if (turnOf(cornerAt(ring, first), start, ahead).sign() != 0)
    return dot(away, right) > 0 ? convex : reflex;
  // Between opposite rays either side will do, and a convex corner gives the flatter formula.
  const bool rightIsOnRay = convex == first + 1 || convex == last;
  const bool leftIsOnRay = reflex == first + 1 || reflex == last;
  return rightIsOnRay && !leftIsOnRay ? reflex : convex;
}

void addPart(HalfPlanes& whole, HalfPlanes part) {
  if (part.kind != whole.kind) return whole.parts.push_back(std::move(part));
  std::ranges::move(part.parts, std::back_inserter(whole.parts));
}

HalfPlanes leftOfChain(const Ring& ring, int first, int last) {
  using enum HalfPlanes::Kind;
  const int count = static_cast<int>(ring.size());
  if (first == last) return {Side, first % count};
  const int corner = splittingCorner(ring, first, last);
  HalfPlanes both{turnAt(ring, corner % count).value > 0 ? Intersection : Union};
  addPart(both, leftOfChain(ring, first, corner - 1));
  addPart(both, leftOfChain(ring, corner, last));
  return both;
}

/// `piece`, turned to begin at `corner`.
Piece beginningAt(Piece piece, int corner) {
  std::ranges::rotate(piece, std::ranges::find(piece, corner));
  return piece;
}

/// Covers the dent under the edge of the hull from corner `first` to `last`: each convex piece of
/// it, and the two triangles at each seam between pieces.
bool coverDent(const Ring& ring, int first, int last, std::vector<Cell>& cells) {
  Ring dent;
  for (int i = last; i >= first; --i) dent.push_back(cornerAt(ring, i));
  const std::optional<std::vector<Piece>> triangles = triangulate(dent);
  if (!triangles) return false;
  const int count = static_cast<int>(ring.size());
  const auto wallAlong = [&](int from, int to) {
    return Wall{(last - to) % count, (last - from) % count};
  };
  std::map<std::pair<int, int>, int> apexes;
  for (const Piece& corners : *triangles) {
    for (int k = 0; k < 3; ++k) apexes[{corners[k], corners[(k + 1) % 3]}] = corners[(k + 2) % 3];
  }
  for (const Piece& piece : joinTriangles(dent, *triangles)) {
    Cell cell;
    for (std::size_t k = 0; k < piece.size(); ++k) {
      const int from = piece[k];
      const int to = piece[(k + 1) % piece.size()];
      // The piece at the mouth of the dent reaches out of the hull.
      if (from == last - first && to == 0) continue;
      cell.push_back(wallAlong(from, to));
      if (to <= from + 1) continue;  // a side, or a seam that the other piece covers
      const int left = apexes[{from, to}];
      const int right = apexes[{to, from}];
      cells.push_back({wallAlong(to, left), wallAlong(left, from), wallAlong(from, right),
                       wallAlong(right, to)});
    }
    cells.push_back(std::move(cell));
  }
  return true;
}

}  // namespace

Turn turnOf(const Corner& from, const Corner& via, const Corner& to) {
  const Corner in = via - from;
  const Corner out = to - via;
  const Corner rounding = roundingOf({from, via, to});
  return {in.x * out.y - in.y * out.x, rounding.x * (std::abs(in.y) + std::abs(out.y)) +
                                           rounding.y * (std::abs(in.x) + std::abs(out.x))};
}

Turn turnAt(const Ring& ring, int corner) {
  return turnOf(cornerAt(ring, corner - 1), ring[corner], cornerAt(ring, corner + 1));
}

bool isSameCorner(const Ring& ring, int first, int second) {
  // The neighbour gives the scale for a coordinate such as sin(2π), which rounding keeps from 0.
  const Corner rounding = roundingOf({ring[first], cornerAt(ring, first - 1)});
  const Corner step = ring[second] - ring[first];
  return std::max(std::abs(step.x), std::abs(step.y)) <= std::max(rounding.x, rounding.y);
}

bool isStraight(const Ring& ring, int corner) {
  return turnAt(ring, corner).sign() == 0 && dot(ring[corner] - cornerAt(ring, corner - 1),
                                                 cornerAt(ring, corner + 1) - ring[corner]) > 0;
}

bool isClockwise(const Ring& ring) {
  double area = 0;
  for (std::size_t i = 2; i < ring.size(); ++i) area += turnOf(ring[0], ring[i - 1], ring[i]).value;
  return area < 0;
}

std::optional<std::pair<int, int>> findCrossing(const Ring& ring) {
  const int count = static_cast<int>(ring.size());
  for (int i = 0; i < count; ++i) {
    const int next = (i + 1) % count;
    if (turnAt(ring, next).sign() == 0 && !isStraight(ring, next)) return std::pair(i, next);
    for (int j = i + 2; j < count - (i == 0 ? 1 : 0); ++j) {
      if (meet(ring[i], ring[next], ring[j], cornerAt(ring, j + 1))) return std::pair(i, j);
    }
  }
  return std::nullopt;
}

bool isConvex(const Ring& ring) {
  for (int i = 0; i < std::ssize(ring); ++i) {
    if (turnAt(ring, i).sign() < 0) return false;
  }
  return true;
}

std::optional<std::vector<Piece>> triangulate(const Ring& ring) {
  Piece rest(ring.size());
  for (int i = 0; i < std::ssize(rest); ++i) rest[i] = i;
  const auto triangleAt = [&](std::size_t k) {
    return Piece{rest[(k + rest.size() - 1) % rest.size()], rest[k], rest[(k + 1) % rest.size()]};
  };
  const auto isEarAt = [&](std::size_t k) {
    const Piece ear = triangleAt(k);
    const auto isLeft = [&](int side, int other) {
      return turnOf(ring[ear[side]], ring[ear[(side + 1) % 3]], ring[other]).sign() >= 0;
    };
    return turnOf(ring[ear[0]], ring[ear[1]], ring[ear[2]]).sign() > 0 &&
           std::ranges::none_of(rest, [&](int other) {
             return isLeft(0, other) && isLeft(1, other) && isLeft(2, other) &&
                    std::ranges::count(ear, other) == 0;
           });
  };
  std::vector<bool> isEar(ring.size());
  for (std::size_t k = 0; k < rest.size(); ++k) isEar[k] = isEarAt(k);
  std::vector<Piece> triangles;
  while (rest.size() > 3) {
    const auto ear = std::ranges::find_if(rest, [&](int corner) { return isEar[corner]; });
    if (ear == rest.end()) return std::nullopt;
    const std::size_t k = ear - rest.begin();
    triangles.push_back(triangleAt(k));
    rest.erase(ear);
    for (const std::size_t neighbour : {(k + rest.size() - 1) % rest.size(), k % rest.size()})
      isEar[rest[neighbour]] = isEarAt(neighbour);
  }
  triangles.push_back(rest);
  return triangles;
}

std::vector<Piece> joinTriangles(const Ring& ring, std::vector<Piece> triangles) {
  std::vector<Piece> pieces = std::move(triangles);
  std::map<std::pair<int, int>, std::size_t> owners;  // of each directed edge
  const auto own = [&](std::size_t k) {
    for (std::size_t i = 0; i < pieces[k].size(); ++i)
      owners[{pieces[k][i], pieces[k][(i + 1) % pieces[k].size()]}] = k;
  };
  for (std::size_t k = 0; k < pieces.size(); ++k) own(k);
  for (const auto& [edge, owner] : owners) {
    const auto [from, to] = edge;
    const auto opposite = owners.find({to, from});
    if (from > to || opposite == owners.end()) continue;
    Piece joined = beginningAt(pieces[owner], to);                    // to … from
    const Piece other = beginningAt(pieces[opposite->second], from);  // from … to
    const bool staysConvex =
        turnOf(ring[joined[joined.size() - 2]], ring[from], ring[other[1]]).sign() >= 0 &&
        turnOf(ring[other[other.size() - 2]], ring[to], ring[joined[1]]).sign() >= 0;
    if (!staysConvex) continue;
    joined.insert(joined.end(), other.begin() + 1, other.end() - 1);
    pieces[opposite->second].clear();
    pieces[owner] = std::move(joined);
    own(owner);
  }
  std::erase(pieces, Piece{});
  return pieces;
}

std::optional<std::vector<Cell>> coverOutside(const Ring& ring) {
  const int count = static_cast<int>(ring.size());
  const int start = furthestCorner(ring, 0, count - 1, {-1, 0});
  std::vector<Cell> cells;
  for (int from = start; from < start + count;) {
    int to = from + 1;  // the next corner on the convex hull
    for (int i = to + 1; i <= start + count; ++i) {
      if (turnOf(cornerAt(ring, from), cornerAt(ring, to), cornerAt(ring, i)).sign() < 0) to = i;
    }
    cells.push_back({{from % count, to % count}});
    if (to > from + 1 && !coverDent(ring, from, to, cells)) return std::nullopt;
    from = to;
  }
  return cells;
}

HalfPlanes halfPlanesOf(const Ring& ring) {
  const int count = static_cast<int>(ring.size());
  HalfPlanes polygon{HalfPlanes::Kind::Intersection};
  if (isConvex(ring)) {
    for (int side = 0; side < count; ++side) polygon.parts.push_back({.side = side});
    return polygon;
  }
  const int leftmost = furthestCorner(ring, 0, count - 1, {-1, 0});
  const int rightmost = furthestCorner(ring, leftmost, leftmost + count - 1, {1, 0});
  addPart(polygon, leftOfChain(ring, leftmost, rightmost - 1));
  addPart(polygon, leftOfChain(ring, rightmost, leftmost + count - 1));
  std::ranges::sort(polygon.parts, {}, [](const HalfPlanes& part) {
    const HalfPlanes* first = &part;
    while (!first->parts.empty()) first = first->parts.data();
    return first->side;
  });
  return polygon;
}

}  // namespace bilevel::expansion
