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

}  // namespace bilevel
