#pragma once

#include <functional>

#include "core/expression/graph.h"

namespace bilevel {

/// An expression as `varying + fixed`.
struct SplitSum {
  NodeId varying = 0;
  NodeId fixed = 0;  ///< the terms that hold none of the variables
};

/// Takes out the terms that do not depend on the variables for which `varies` holds, through sums
/// and through fixed factors. A difference of `varying` is free of their rounding.
SplitSum splitFixedTerms(Graph& graph, NodeId root, const std::function<bool(int)>& varies);

/// An expression that orders the values of those variables as `root` does: without its fixed terms,
/// and without an outermost `exp`, `atan` or `tanh`, whose plateaus doubles cannot resolve.
NodeId orderingOf(Graph& graph, NodeId root, const std::function<bool(int)>& varies);

}  // namespace bilevel
