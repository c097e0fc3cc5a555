#include "core/expression/degree.h"

#include <algorithm>
#include <cmath>

#include "core/expression/node_map.h"

namespace bilevel {
namespace {

int degreeOfOperation(const Graph& graph, const Node& node, int left, int right) {
  if (left == 0 && right == 0) return 0;
  switch (node.op) {
    case Op::Add:
    case Op::Subtract:
    case Op::Negate: return std::max(left, right);
    case Op::Multiply: return left + right;
    case Op::Square: return 2 * left;
    case Op::Divide: return right == 0 ? left : kNotPolynomial;
    case Op::Power: {
      const double exponent = graph.constantValue(node.right).value_or(-1);
      const bool whole =
          exponent >= 1 && exponent < kNotPolynomial && exponent == std::floor(exponent);
      return whole ? left * static_cast<int>(exponent) : kNotPolynomial;
    }
    default: return kNotPolynomial;
  }
}

}  // namespace

std::vector<int> polynomialDegrees(const Graph& graph, std::span<const NodeId> roots,
                                   const std::function<bool(int)>& counts) {
  NodeMap<int> degrees(graph.reachable(roots));
  for (const NodeId id : degrees.keys()) {
    const Node& node = graph[id];
    if (node.op == Op::Variable && counts(node.left)) degrees[id] = 1;
    if (operandCount(node.op) == 0) continue;
    const int right = operandCount(node.op) == 2 ? degrees[node.right] : 0;
    degrees[id] =
        std::min(degreeOfOperation(graph, node, degrees[node.left], right), kNotPolynomial);
  }
  std::vector<int> result(roots.size());
  std::ranges::transform(roots, result.begin(), [&](NodeId root) { return degrees[root]; });
  return result;
}

bool hasKinks(const Graph& graph, std::span<const NodeId> roots) {
  return std::ranges::any_of(graph.reachable(roots), [&](NodeId id) {
    return graph[id].op == Op::Abs || graph[id].op == Op::Min || graph[id].op == Op::Max;
  });
}

}  // namespace bilevel
