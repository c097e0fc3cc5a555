#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/methods/method.h"
#include "core/numerics/program.h"

namespace bilevel {

/// Even grids over the box around the index set of one `for all` block. A grid is given by its
/// number of intervals along each variable. A node outside the set stands for the nearest point of
/// the set, if that lies within one interval, so that a curved boundary is covered too.
class IndexGrid {
 public:
  IndexGrid(const Problem& problem, const ForAll& block, const MethodContext& context);

  /// A variable, by its number in the problem, in which the index set has no end.
  [[nodiscard]] std::optional<int> unboundedVariable() const { return unbounded_; }
  [[nodiscard]] double nodeCount(std::int64_t intervals) const;

  /// These give values of the block's variables. They may repeat.
  [[nodiscard]] std::vector<Point> allPoints(std::int64_t intervals) const;
  [[nodiscard]] std::vector<Point> cornersAround(const Point& index, std::int64_t intervals) const;

  /// Equal for points that only rounding tells apart.
  [[nodiscard]] std::vector<std::int64_t> keyOf(const Point& index) const;

 private:
  using Node = std::vector<std::int64_t>;  // the number of intervals from the box's lower corner

  void measureBox(const Problem& problem, const ForAll& block);
  [[nodiscard]] std::vector<Point> pointsBetween(const Node& first, const Node& last,
                                                 std::int64_t intervals) const;
  [[nodiscard]] std::optional<Point> pointFor(const Node& node, std::int64_t intervals) const;

  const MethodContext& context_;
  Point blank_;             // all of the problem's variables, and then a node
  std::vector<Range> box_;  // empty if no index was found
  std::optional<int> unbounded_;
  std::optional<Program> projection_;  // the index nearest to the node
};

}  // namespace bilevel
