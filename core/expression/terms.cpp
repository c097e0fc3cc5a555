#include "core/expression/terms.h"

#include "core/expression/node_map.h"

namespace bilevel {

SplitSum splitFixedTerms(Graph& graph, NodeId root, const std::function<bool(int)>& varies) {
  const NodeId zero = graph.constant(0);
  NodeMap<SplitSum> parts(graph.reachable({&root, 1}));
  for (const NodeId id : parts.keys()) {
    const Node node = graph[id];
    if (operandCount(node.op) == 0) {
      const bool moves = node.op == Op::Variable && varies(node.left);
      parts[id] = moves ? SplitSum{id, zero} : SplitSum{zero, id};
      continue;
    }
    const SplitSum left = parts[node.left];
    const SplitSum right = operandCount(node.op) == 2 ? parts[node.right] : SplitSum{zero, zero};
    SplitSum& split = parts[id] = {id, zero};
    if (left.varying == zero && right.varying == zero) {
      split = {zero, id};
    } else if (node.op == Op::Add || node.op == Op::Subtract) {
      split = {graph.apply(node.op, left.varying, right.varying),
               graph.apply(node.op, left.fixed, right.fixed)};
    } else if (node.op == Op::Negate) {
      split = {graph.negate(left.varying), graph.negate(left.fixed)};
    } else if (node.op == Op::Multiply && left.varying == zero && right.fixed != zero) {
      split = {graph.multiply(node.left, right.varying), graph.multiply(node.left, right.fixed)};
    } else if ((node.op == Op::Multiply || node.op == Op::Divide) && right.varying == zero &&
               left.fixed != zero) {
      split = {graph.apply(node.op, left.varying, node.right),
               graph.apply(node.op, left.fixed, node.right)};
    }
  }
  return parts[root];
}

NodeId orderingOf(Graph& graph, NodeId root, const std::function<bool(int)>& varies) {
  const NodeId varying = splitFixedTerms(graph, root, varies).varying;
  bool reversed = false;
  for (Node node = graph[varying];;) {
    const bool binary = node.op == Op::Multiply || node.op == Op::Divide;
    const auto factor =
        binary ? graph.constantValue(node.op == Op::Multiply ? node.left : node.right) : -1.0;
    if ((binary && factor && *factor != 0) || node.op == Op::Negate) {
      reversed = reversed != (*factor < 0);
      node = graph[node.op == Op::Multiply ? node.right : node.left];
    } else if (node.op == Op::Exp || node.op == Op::Atan || node.op == Op::Tanh) {
      return orderingOf(graph, reversed ? graph.negate(node.left) : node.left, varies);
    } else {
      return varying;
    }
  }
}

}  // namespace bilevel
