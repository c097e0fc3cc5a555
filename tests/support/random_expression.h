#pragma once

#include <algorithm>
#include <cmath>

#include "core/expression/graph.h"
#include "core/numerics/random.h"

namespace bilevel::testing {

inline constexpr int kFirstOperation = static_cast<int>(Op::Add);
inline constexpr int kOperationCount = static_cast<int>(Op::Sign) - kFirstOperation + 1;

/// A random formula in variables 0 and 1, from every operation that a user can type.
inline NodeId randomExpression(Graph& graph, Random& random, int depth) {
  if (depth == 0) {
    return random.below(3) == 0 ? graph.constant(random.uniform(-2, 2))
                                : graph.variable(random.below(2));
  }
  const bool arithmetic = random.below(2) == 0;
  const auto op =
      static_cast<Op>(kFirstOperation + random.below(arithmetic ? 4 : kOperationCount - 1));
  const NodeId left = randomExpression(graph, random, depth - 1);
  if (operandCount(op) == 1) return graph.apply(op, left);
  const bool wholeExponent = op == Op::Power && random.below(2) == 0;
  return graph.apply(op, left,
                     wholeExponent ? graph.constant(random.below(9) - 3)
                                   : randomExpression(graph, random, depth - 1));
}

/// Whether every part of a formula is finite. Floating point also gives values such as 1/(1/0).
inline bool isDefinedAt(const Graph& graph, NodeId root, std::span<const double> point) {
  return std::ranges::all_of(graph.reachable({&root, 1}),
                             [&](NodeId id) { return std::isfinite(graph.evaluate(id, point)); });
}

}  // namespace bilevel::testing
