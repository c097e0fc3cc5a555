#pragma once

#include <span>
#include <vector>

#include "core/expression/interval.h"

namespace bilevel {

/// An interval for each variable, by its number in the graph.
using Box = std::vector<Interval>;

/// Expressions compiled for interval evaluation. Immutable, so threads may share one.
class IntervalTape {
 public:
  struct Enclosures {
    std::vector<Interval> outputs;
    std::vector<Regularity> regularity;  ///< of each output, in the variables that are not points
  };

  IntervalTape() = default;
  IntervalTape(const Graph& graph, std::span<const NodeId> outputs);

  [[nodiscard]] int length() const { return static_cast<int>(nodes_.size()); }

  [[nodiscard]] Enclosures evaluate(const Box& box) const;

  /// Shrinks `box`, keeping every point at which all outputs are defined and `allowed`, by one
  /// pass forward and one back. False if no point is left.
  bool narrow(Box& box, std::span<const Interval> allowed) const;

  /// Encloses the outputs far away: for all t ≥ `from` ≥ 1, where variable i is t·box[i] if
  /// `grows[i]`, and else box[i]. A polynomial keeps its leading term this way, where plain
  /// intervals would give ∞ − ∞.
  [[nodiscard]] std::vector<Interval> evaluateFarAway(const Box& box,
                                                      const std::vector<bool>& grows,
                                                      double from) const;

 private:
  [[nodiscard]] std::vector<Interval> forward(const Box& box) const;

  std::vector<Node> nodes_;  // operands are positions in this list
  std::vector<int> outputs_;
};

}  // namespace bilevel
