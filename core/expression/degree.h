#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/expression/graph.h"

namespace bilevel {

inline constexpr int kNotPolynomial = 1 << 14;

/// For each root, its degree as a polynomial in the variables for which `counts` holds, as written
/// and without cancelling terms; or kNotPolynomial.
std::vector<int> polynomialDegrees(const Graph& graph, std::span<const NodeId> roots,
                                   const std::function<bool(int)>& counts);

/// Whether `abs`, `min` or `max` occurs in `roots`.
bool hasKinks(const Graph& graph, std::span<const NodeId> roots);

}  // namespace bilevel
