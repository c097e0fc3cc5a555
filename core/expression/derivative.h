#pragma once

#include <span>
#include <vector>

#include "core/expression/graph.h"

namespace bilevel {

struct Partial {
  int variable = 0;
  NodeId derivative = 0;
};

/// The exact partial derivatives of `root` that are not identically zero, by ascending variable,
/// as new nodes. They can be differentiated again. At a kink, `abs`, `min` and `max` take the mean
/// of their one-sided slopes.
std::vector<Partial> gradient(Graph& graph, NodeId root);

/// The partial derivative for each of `variables`, zeros included.
std::vector<NodeId> partials(Graph& graph, NodeId root, std::span<const int> variables);

/// Where a derivative belongs. Columns count within the chosen variables.
struct DerivativeEntry {
  int row = 0;
  int first = 0;
  int second = 0;  ///< of a second derivative, at most `first`
};

/// The first and second derivatives of some rows that are not identically zero.
struct DerivativeTable {
  std::vector<NodeId> slopes;
  std::vector<DerivativeEntry> slopeEntries;
  std::vector<NodeId> secondSlopes;
  std::vector<DerivativeEntry> secondEntries;
  std::vector<int> degrees;  ///< of each row, as `polynomialDegrees` gives them
};

DerivativeTable differentiate(Graph& graph, std::span<const NodeId> rows,
                              std::span<const int> variables, bool twice);

}  // namespace bilevel
