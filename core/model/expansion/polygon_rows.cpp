#include "core/model/expansion/polygon_rows.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <set>

#include <fmt/core.h>

#include "core/expression/degree.h"
#include "core/expression/derivative.h"
#include "core/expression/node_map.h"
#include "core/model/expansion/ring.h"
#include "core/model/input_error.h"
#include "core/text.h"

namespace bilevel::expansion {
namespace {

/// Draws the shapes that a polygon takes as its variables move within their bounds.
class ShapeSampler {
 public:
  ShapeSampler(const Outline& outline, Expander& expander, const Problem& problem)
      : outline_(outline), expander_(expander), graph_(problem.graph) {
    std::vector<NodeId> roots = outline.polygon.xs;
    roots.insert(roots.end(), outline.polygon.ys.begin(), outline.polygon.ys.end());
    for (const NodeId root : roots) {
      if (const auto value = graph_.constantValue(root)) fixedCoordinates_.push_back(*value);
    }
    isFixed_ = fixedCoordinates_.size() == roots.size();
    nodes_ = expander.provisionals().nodesOf(roots, outline.span);
    if (isFixed_) return;
    for (const int i : problem.leader.constraints) {
      const Constraint& row = problem.constraints[i];
      if (row.isBound || row.relation == Relation::Equal || !isAboutCorners(row)) continue;
      limits_.push_back(row.function);
      roots.push_back(row.function);
    }
    nodes_ = expander.provisionals().nodesOf(roots, outline.span);
  }

  [[nodiscard]] bool isFixed() const { return isFixed_; }

  /// Those that meet the leader's constraints on the corners, if the draws find any.
  std::vector<Ring> run() {
    constexpr int kDraws = 256;  // a change of shape on 2% of the box escapes once in 170 times
    std::vector<Ring> all;
    std::vector<Ring> allowed;
    NodeMap<double> values(nodes_);
    for (int k = 0; k < (isFixed_ ? 1 : kDraws); ++k) {
      expander_.spend(static_cast<int>(nodes_.size()) / 4, outline_.span);
      evaluate(values);
      Ring ring;
      for (std::size_t i = 0; i < outline_.polygon.xs.size(); ++i)
        ring.push_back({values[outline_.polygon.xs[i]], values[outline_.polygon.ys[i]]});
      // Products of two coordinates must be doubles too.
      const auto isDefined = [](const Corner& at) {
        return std::isfinite(8 * (at.x * at.x + at.y * at.y));
      };
      if (!std::ranges::all_of(ring, isDefined)) continue;
      if (std::ranges::all_of(limits_, [&](NodeId row) { return values[row] <= 0; }))
        allowed.push_back(ring);
      all.push_back(std::move(ring));
    }
    return allowed.empty() ? all : allowed;
  }

 private:
  bool isAboutCorners(const Constraint& row) {
    const std::vector<NodeId> used = expander_.provisionals().nodesOf({&row.function, 1}, row.span);
    return std::ranges::all_of(used, [&](NodeId id) {
      return graph_[id].op != Op::Variable || std::ranges::binary_search(nodes_, id);
    });
  }

  void evaluate(NodeMap<double>& values) {
    for (const NodeId id : nodes_) {
      const Node& node = graph_[id];
      if (operandCount(node.op) > 0) {
        values[id] = applyOp(node.op, values[node.left],
                             operandCount(node.op) == 2 ? values[node.right] : 0);
      } else {
        values[id] = node.op == Op::Constant
                         ? node.value
                         : draw(expander_.provisionals().variable(node.left).bounds);
      }
    }
  }

  /// In (0, 1). The standard distributions differ between libraries.
  double share() { return static_cast<double>(random_()) / std::minstd_rand::modulus; }

  /// With no bounds, near 0 or near one of the coordinates that are numbers.
  double draw(const Range& bounds) {
    if (std::isfinite(bounds.width())) return std::lerp(bounds.lower, bounds.upper, share());
    double origin = 0;
    double reach = std::pow(10.0, 2 * share() - 1);
    if (!fixedCoordinates_.empty() && share() < 0.5) {
      const auto any = [&] { return fixedCoordinates_[random_() % fixedCoordinates_.size()]; };
      origin = any();
      if (const double distance = std::abs(any() - origin); distance > 0) reach *= distance;
    }
    origin = std::clamp(origin, bounds.lower, bounds.upper);
    const double step = share() < 0.5 ? reach : -reach;
    return bounds.contains(origin + step) ? origin + step : origin - step;
  }

  const Outline& outline_;
  Expander& expander_;
  const Graph& graph_;
  std::vector<NodeId> nodes_;
  std::vector<NodeId> limits_;
  std::vector<double> fixedCoordinates_;
  bool isFixed_ = false;
  std::minstd_rand random_;
};

Ring mirrored(Ring ring) {
  for (Corner& corner : ring) corner.x = -corner.x;
  return ring;
}

/// Whether all turns of one ring are the same multiple of the other's, as under an affine map.
bool isAffineImage(const Ring& ring, const Ring& other) {
  const Turn a = turnAt(ring, 0);
  const Turn b = turnAt(other, 0);
  for (int i = 1; i < std::ssize(ring); ++i) {
    const Turn c = turnAt(ring, i);
    const Turn d = turnAt(other, i);
    const double rounding = a.rounding * std::abs(d.value) + d.rounding * std::abs(a.value) +
                            b.rounding * std::abs(c.value) + c.rounding * std::abs(b.value);
    if (!(std::abs(a.value * d.value - b.value * c.value) <= rounding)) return false;
  }
  return true;
}

/// Whether each corner lies on the same side of each side's line in both rings.
bool isSameArrangement(const Ring& ring, const Ring& other) {
  for (std::size_t i = 0; i < ring.size(); ++i) {
    const std::size_t next = (i + 1) % ring.size();
    for (std::size_t j = 0; j < ring.size(); ++j) {
      if (turnOf(ring[i], ring[next], ring[j]).sign() !=
          turnOf(other[i], other[next], other[j]).sign())
        return false;
    }
  }
  return true;
}

/// Whether each row is convex in the design's point, so that it holds on the hull of the corners.
bool holdsOnHull(std::span<const Constraint> rows, const Polygon& polygon, Graph& graph) {
  if (graph[polygon.first].op != Op::Variable || graph[polygon.second].op != Op::Variable)
    return false;
  const std::vector point{graph[polygon.first].left, graph[polygon.second].left};
  return std::ranges::all_of(rows, [&](const Constraint& row) {
    const int degree = polynomialDegrees(graph, {&row.function, 1}, [&](int variable) {
      return std::ranges::count(point, variable) > 0;
    })[0];
    if (degree != 2) return degree < 2;
    const std::vector<NodeId> slopes = partials(graph, row.function, point);
    const std::vector<NodeId> top = partials(graph, slopes[0], point);
    const double uu = graph.constantValue(top[0]).value_or(kNaN);
    const double uv = graph.constantValue(top[1]).value_or(kNaN);
    const double vv = graph.constantValue(partials(graph, slopes[1], point)[1]).value_or(kNaN);
    return uu >= 0 && vv >= 0 && uu * vv >= uv * uv;
  });
}

class PolygonRows {
 public:
  PolygonRows(Outline& outline, Expander& expander, Problem& problem)
      : outline_(outline),
        polygon_(outline.polygon),
        expander_(expander),
        graph_(problem.graph),
        numbers_(polygon_.xs.size()) {
    std::iota(numbers_.begin(), numbers_.end(), 1);
    ShapeSampler sampler(outline, expander, problem);
    isFixed_ = sampler.isFixed();
    shapes_ = sampler.run();
    if (shapes_.empty()) refuse("the corners of this polygon are undefined, or too large");
    dropIdleCorners();
    isRigid_ = count() == 3 || std::ranges::all_of(shapes_, [&](const Ring& shape) {
                 return isAffineImage(shape, shapes_.front());
               });
    keepSimpleShapes();
    orient();
  }

  std::vector<Constraint> inside() {
    if (shapes_.empty()) refuseChangeOfShape();
    const HalfPlanes set = halfPlanesOf(shapes_.front());
    for (const Ring& shape : std::span(shapes_).subspan(1)) {
      spendOnPairs();
      if (!isSameArrangement(shape, shapes_.front()) && halfPlanesOf(shape) != set)
        refuseChangeOfShape();
    }
    Piece all(count());
    std::iota(all.begin(), all.end(), 0);
    const NodeId area = areaOf(all);
    const std::vector<Alternatives> clauses = clausesOf(set);
    const auto isFlat = [](const Alternatives& clause) {
      return std::ranges::all_of(clause,
                                 [](const HalfPlanes* part) { return part->parts.empty(); });
    };
    if (isRigid_ && !std::ranges::all_of(clauses, isFlat)) {
      spendOnPairs();
      if (const auto cells = coverOutside(shapes_.front())) return rowsOutsideOf(*cells, area);
    }
    for (int side = 0; side < count(); ++side) excesses_.push_back(excess(side, next(side), area));
    std::vector<Constraint> rows;
    for (const Alternatives& alternatives : clauses) {
      std::vector<std::string> names;
      NodeId least = excessOf(*alternatives.front());
      for (const HalfPlanes* part : alternatives) {
        addSideNames(*part, names);
        if (part != alternatives.front()) least = graph_.apply(Op::Min, least, excessOf(*part));
      }
      rows.push_back(rowOf(least, sidesText(names)));
    }
    return rows;
  }

  std::vector<std::vector<Constraint>> pieces(std::optional<std::span<const Constraint>> require) {
    std::optional<std::vector<Piece>> pieces = lastingTriangles();
    if (pieces && isRigid_) pieces = joinTriangles(shapes_.front(), std::move(*pieces));
    if (!pieces) {
      // A fan lies between the polygon and its hull, whatever the shape.
      if (!require || !holdsOnHull(*require, polygon_, graph_)) refuseChangeOfShape();
      pieces.emplace();
      for (int i = 2; i < count(); ++i) pieces->push_back({0, i - 1, i});
    }
    std::vector<std::vector<Constraint>> all;
    for (const Piece& piece : *pieces) {
      const NodeId area = areaOf(piece);
      std::vector<Constraint>& rows = all.emplace_back();
      for (std::size_t k = 0; k < piece.size(); ++k) {
        const int from = piece[k];
        const int to = piece[(k + 1) % piece.size()];
        const int before = piece[(k + piece.size() - 1) % piece.size()];
        if (isRigid_ && turnOf(shapes_[0][before], shapes_[0][from], shapes_[0][to]).sign() == 0)
          continue;  // the same line again
        rows.push_back(rowOf(excess(from, to, area),
                             to == next(from)
                                 ? fmt::format("side {}", sideName(from))
                                 : fmt::format("diagonal {}–{}", numbers_[from], numbers_[to])));
      }
    }
    return all;
  }

 private:
  /// Sets of which at least one must hold the point.
  using Alternatives = std::vector<const HalfPlanes*>;

  [[nodiscard]] int count() const { return static_cast<int>(numbers_.size()); }
  [[nodiscard]] int next(int corner) const { return (corner + 1) % count(); }
  /// As the user counts: side k begins at the k-th corner of the text.
  [[nodiscard]] int sideName(int side) const { return numbers_[isReversed_ ? next(side) : side]; }

  [[noreturn]] void refuse(const std::string& message) const {
    throw InputError(message, outline_.span);
  }

  [[noreturn]] void refuseChangeOfShape() const {
    refuse(
        "a polygon whose corners can move so that it gains or loses a dent is not supported; bound "
        "their variables so that it keeps its shape, or use triangles");
  }

  void spendOnPairs() { expander_.spend(count() * count() / 2, outline_.span); }

  void dropIdleCorners() {
    const auto dropWhere = [&](const auto& isIdle) {
      for (int i = count() - 1; i >= 0 && count() >= 3; --i) {
        if (!std::ranges::all_of(shapes_, [&](const Ring& shape) { return isIdle(shape, i); }))
          continue;
        for (Ring& shape : shapes_) shape.erase(shape.begin() + i);
        polygon_.xs.erase(polygon_.xs.begin() + i);
        polygon_.ys.erase(polygon_.ys.begin() + i);
        numbers_.erase(numbers_.begin() + i);
      }
    };
    dropWhere([&](const Ring& shape, int i) { return isSameCorner(shape, i, next(i)); });
    dropWhere(isStraight);
    if (count() < 3)
      refuse("this polygon has no area; give at least three corners that are not on one line");
  }

  /// Refuses a polygon in which the same two sides cross, however its corners move.
  void keepSimpleShapes() {
    std::vector<std::pair<int, int>> crossings;
    std::vector<Ring> simple;
    for (Ring& shape : shapes_) {
      spendOnPairs();
      if (const auto crossing = findCrossing(shape)) {
        crossings.push_back(*crossing);
      } else {
        simple.push_back(std::move(shape));
        if (isRigid_) break;
      }
    }
    shapes_ = std::move(simple);
    if (!shapes_.empty()) return;
    const auto [first, second] = crossings.front();
    if (!isRigid_ && std::ranges::count(crossings, crossings.front()) < std::ssize(crossings))
      return;
    refuse(fmt::format(
        "the sides from corner {} to {} and from corner {} to {} cross or touch; list the corners "
        "in their order along the outline",
        numbers_[first], numbers_[next(first)], numbers_[second], numbers_[next(second)]));
  }

  void orient() {
    isReversed_ = 2 * std::ranges::count_if(shapes_, isClockwise) > std::ssize(shapes_);
    if (isReversed_) {
      for (Ring& shape : shapes_) std::ranges::reverse(shape);
      std::ranges::reverse(polygon_.xs);
      std::ranges::reverse(polygon_.ys);
      std::ranges::reverse(numbers_);
    }
    // The rows of a polygon that moves are divided by its signed area, and so hold for mirror
    // images.
    for (Ring& shape : shapes_) {
      if (isClockwise(shape)) shape = mirrored(std::move(shape));
    }
  }

  /// Triangles that tile every one of the shapes.
  std::optional<std::vector<Piece>> lastingTriangles() {
    constexpr std::size_t kMostTried = 16;
    for (const Ring& model : std::span(shapes_).first(std::min(shapes_.size(), kMostTried))) {
      spendOnPairs();
      auto triangles = triangulate(model);
      const auto tiles = [&](const Ring& shape) {
        return std::ranges::all_of(*triangles, [&](const Piece& corners) {
          return turnOf(shape[corners[0]], shape[corners[1]], shape[corners[2]]).sign() >= 0;
        });
      };
      if (triangles && std::ranges::all_of(shapes_, tiles)) return triangles;
    }
    return std::nullopt;
  }

  /// Twice the area of the triangle of two corners and a point, if the point is on their right.
  NodeId rightOf(int from, int to, NodeId x, NodeId y, double length = 1) {
    const auto term = [&](const std::vector<NodeId>& along, NodeId point, NodeId origin) {
      const NodeId step = graph_.subtract(along[to], along[from]);
      return graph_.multiply(graph_.apply(Op::Divide, step, graph_.constant(length)),
                             graph_.subtract(point, origin));
    };
    const NodeId first = term(polygon_.ys, x, polygon_.xs[from]);
    return graph_.subtract(first, term(polygon_.xs, y, polygon_.ys[from]));
  }

  /// Twice the signed area.
  NodeId areaOf(const Piece& piece) {
    NodeId area = graph_.constant(0);
    for (std::size_t k = 2; k < piece.size(); ++k) {
      area = graph_.add(
          area, rightOf(piece[0], piece[k], polygon_.xs[piece[k - 1]], polygon_.ys[piece[k - 1]]));
    }
    return area;
  }

  /// How far the point lies beyond the line through two corners: a distance if they are numbers,
  /// and else a share of `area`. A share is right in either direction, and is undefined for a
  /// polygon that has collapsed, where half-planes would hold everywhere or nowhere.
  NodeId excess(int from, int to, NodeId area) {
    if (!isFixed_)
      return graph_.apply(Op::Divide, rightOf(from, to, polygon_.first, polygon_.second), area);
    const Ring& ring = shapes_.front();
    return rightOf(from, to, polygon_.first, polygon_.second,
                   std::hypot(ring[to].x - ring[from].x, ring[to].y - ring[from].y));
  }

  NodeId excessOf(const HalfPlanes& set) {
    if (set.parts.empty()) return excesses_[set.side];
    NodeId total = excessOf(set.parts.front());
    for (const HalfPlanes& part : std::span(set.parts).subspan(1)) {
      total = graph_.apply(set.kind == HalfPlanes::Kind::Union ? Op::Min : Op::Max, total,
                           excessOf(part));
    }
    return total;
  }

  /// Multiplies a set out, since the worst case of a `min` of linear terms is a convex problem.
  static std::vector<Alternatives> clausesOf(const HalfPlanes& set) {
    constexpr std::size_t kMostPerDent = 8;
    if (set.parts.empty()) return {{&set}};
    const bool isUnion = set.kind == HalfPlanes::Kind::Union;
    std::vector<Alternatives> clauses(isUnion ? 1 : 0);
    for (const HalfPlanes& part : set.parts) {
      std::vector<Alternatives> own = clausesOf(part);
      if (!isUnion) {
        clauses.insert(clauses.end(), own.begin(), own.end());
        continue;
      }
      if (clauses.size() * own.size() > kMostPerDent) own = {{&part}};
      std::vector<Alternatives> product;
      for (const Alternatives& clause : clauses) {
        for (const Alternatives& more : own) {
          product.push_back(clause);
          product.back().insert(product.back().end(), more.begin(), more.end());
        }
      }
      clauses = std::move(product);
    }
    return clauses;
  }

  /// For an outline with so many dents that its half-planes cannot be multiplied out.
  std::vector<Constraint> rowsOutsideOf(std::span<const Cell> cells, NodeId area) {
    std::vector<Constraint> rows;
    for (const Cell& cell : cells) {
      std::optional<NodeId> least;
      std::set<int> corners;
      for (const auto [from, to] : cell) {
        const NodeId beyond = excess(from, to, area);
        least = least ? graph_.apply(Op::Min, *least, beyond) : beyond;
        corners.insert({numbers_[from], numbers_[to]});
      }
      const bool isSide = cell.size() == 1 && cell[0].to == next(cell[0].from);
      rows.push_back(rowOf(
          *least, isSide ? fmt::format("side {}", sideName(cell[0].from))
                         : fmt::format("corners {} to {}", *corners.begin(), *corners.rbegin())));
    }
    return rows;
  }

  static std::string sidesText(std::span<const std::string> names) {
    constexpr std::size_t kMostNamed = 4;
    if (names.size() > kMostNamed)
      return fmt::format("sides {} to {}", names.front(), names.back());
    return fmt::format("{} {}", names.size() == 1 ? "side" : "sides", listInWords(names));
  }

  void addSideNames(const HalfPlanes& set, std::vector<std::string>& names) const {
    if (set.parts.empty())
      names.insert(isReversed_ ? names.begin() : names.end(), std::to_string(sideName(set.side)));
    for (const HalfPlanes& part : set.parts) addSideNames(part, names);
  }

  [[nodiscard]] Constraint rowOf(NodeId function, const std::string& part) const {
    return {.label = outline_.isNamed ? fmt::format("{} ({})", outline_.label, part)
                                      : fmt::format("{} of {}", part, outline_.label),
            .function = function,
            .span = outline_.span,
            .isNamed = outline_.isNamed};
  }

  const Outline& outline_;
  Polygon& polygon_;
  Expander& expander_;
  Graph& graph_;
  std::vector<int> numbers_;  // of the corners, in the text
  std::vector<Ring> shapes_;
  std::vector<NodeId> excesses_;  // of each side
  bool isFixed_ = false;          // its corners are numbers
  bool isRigid_ = false;          // its shapes are affine images of one
  bool isReversed_ = false;
};

}  // namespace

std::vector<Constraint> rowsInside(Outline& outline, Expander& expander, Problem& problem) {
  return PolygonRows(outline, expander, problem).inside();
}

std::vector<std::vector<Constraint>> rowsOfPieces(
    Outline& outline, std::optional<std::span<const Constraint>> require, Expander& expander,
    Problem& problem) {
  return PolygonRows(outline, expander, problem).pieces(require);
}

}  // namespace bilevel::expansion
