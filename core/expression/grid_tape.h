#pragma once

#include <span>
#include <vector>

#include "core/expression/tape.h"

namespace bilevel {

/// One expression, compiled for the nodes of a grid over two variables. What depends on only one of
/// them is computed once for each line of the grid, and not once for each node.
class GridTape {
 public:
  /// The other variables keep their values in `held`.
  GridTape(const Graph& graph, NodeId expression, int acrossVariable, int upVariable,
           std::span<const double> held);

  /// Fills `values` row by row: one row of `across` for each of `up`.
  void evaluate(std::span<const double> across, std::span<const double> up,
                std::span<double> values) const;

 private:
  /// The parts of the expression that vary along one axis at most.
  struct Lines {
    int variable = 0;
    Tape tape;
  };

  /// The outputs at all `places`, one output after the other.
  [[nodiscard]] std::vector<double> tabulate(const Lines& lines,
                                             std::span<const double> places) const;

  std::vector<BatchInput> held_;
  Lines columns_;
  Lines rows_;
  Tape nodes_;  // its inputs are the outputs of the columns and then of the rows
};

}  // namespace bilevel
