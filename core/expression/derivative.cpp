#include "core/expression/derivative.h"

#include <algorithm>

#include "core/expression/degree.h"
#include "core/expression/node_map.h"

namespace bilevel {
namespace {

/// The chain rule at one node: what its adjoint `seed` passes on to each of its operands.
class ChainRule {
 public:
  ChainRule(Graph& graph, NodeId id, NodeId seed)
      : graph_(graph), node_(graph[id]), id_(id), seed_(seed) {}

  NodeId toLeft() {
    const NodeId a = node_.left;
    const NodeId b = node_.right;
    switch (node_.op) {
      case Op::Add:
      case Op::Subtract: return seed_;
      case Op::Multiply: return times(b);
      case Op::Divide: return over(b);
      case Op::Power:
        return times(graph_.multiply(b, graph_.apply(Op::Power, a, graph_.subtract(b, one()))));
      case Op::Atan2: return times(graph_.apply(Op::Divide, b, squaredRadius()));
      case Op::Min: return times(step(b, a));
      case Op::Max: return times(step(a, b));
      case Op::Negate: return graph_.negate(seed_);
      case Op::Square: return graph_.multiply(times(graph_.constant(2)), a);
      case Op::Sqrt: return over(graph_.multiply(graph_.constant(2), id_));
      case Op::Exp: return times(id_);
      case Op::Log: return over(a);
      case Op::Sin: return times(graph_.apply(Op::Cos, a));
      case Op::Cos: return graph_.negate(times(graph_.apply(Op::Sin, a)));
      case Op::Tan: return times(graph_.add(one(), square(id_)));
      case Op::Asin: return over(cosineOfArc());
      case Op::Acos: return graph_.negate(over(cosineOfArc()));
      case Op::Atan: return over(graph_.add(one(), square(a)));
      case Op::Sinh: return times(graph_.apply(Op::Cosh, a));
      case Op::Cosh: return times(graph_.apply(Op::Sinh, a));
      case Op::Tanh: return times(graph_.subtract(one(), square(id_)));
      case Op::Abs: return times(graph_.apply(Op::Sign, a));
      case Op::Sign:
      case Op::Constant:
      case Op::Variable: break;
    }
    return graph_.constant(0);
  }

  NodeId toRight() {
    const NodeId a = node_.left;
    const NodeId b = node_.right;
    switch (node_.op) {
      case Op::Add: return seed_;
      case Op::Subtract: return graph_.negate(seed_);
      case Op::Multiply: return times(a);
      case Op::Divide: return graph_.negate(graph_.multiply(over(b), id_));
      case Op::Power: return times(graph_.multiply(id_, graph_.apply(Op::Log, a)));
      case Op::Atan2: return graph_.negate(times(graph_.apply(Op::Divide, a, squaredRadius())));
      case Op::Min: return times(step(a, b));
      case Op::Max: return times(step(b, a));
      default: return graph_.constant(0);
    }
  }

 private:
  NodeId one() { return graph_.constant(1); }
  NodeId times(NodeId factor) { return graph_.multiply(seed_, factor); }
  NodeId over(NodeId divisor) { return graph_.apply(Op::Divide, seed_, divisor); }
  NodeId square(NodeId operand) { return graph_.apply(Op::Square, operand); }
  NodeId squaredRadius() { return graph_.add(square(node_.left), square(node_.right)); }
  NodeId cosineOfArc() {
    return graph_.apply(Op::Sqrt, graph_.subtract(one(), square(node_.left)));
  }
  /// 1 where high > low, 0 where high < low, and ½ where they meet.
  NodeId step(NodeId high, NodeId low) {
    const NodeId sign = graph_.apply(Op::Sign, graph_.subtract(high, low));
    return graph_.multiply(graph_.constant(0.5), graph_.add(one(), sign));
  }

  Graph& graph_;
  Node node_;
  NodeId id_;
  NodeId seed_;
};

}  // namespace

// Reverse mode, with expressions in place of numbers: one sweep gives every partial derivative.
std::vector<Partial> gradient(Graph& graph, NodeId root) {
  const NodeId zero = graph.constant(0);
  NodeMap<NodeId> adjoints(graph.reachable({&root, 1}), zero);
  adjoints[root] = graph.constant(1);
  std::vector<Partial> result;
  for (auto position = adjoints.keys().size(); position-- > 0;) {
    const NodeId id = adjoints.keys()[position];
    const NodeId seed = adjoints[id];
    const Node node = graph[id];
    if (seed == zero) continue;
    if (node.op == Op::Variable) result.push_back({node.left, seed});
    ChainRule rule(graph, id, seed);
    if (operandCount(node.op) >= 1 && !graph.constantValue(node.left)) {
      adjoints[node.left] = graph.add(adjoints[node.left], rule.toLeft());
    }
    if (operandCount(node.op) == 2 && !graph.constantValue(node.right)) {
      adjoints[node.right] = graph.add(adjoints[node.right], rule.toRight());
    }
  }
  std::ranges::sort(result, {}, &Partial::variable);
  return result;
}

std::vector<NodeId> partials(Graph& graph, NodeId root, std::span<const int> variables) {
  const std::vector<Partial> nonzero = gradient(graph, root);
  std::vector<NodeId> result;
  for (const int variable : variables) {
    const auto found = std::ranges::lower_bound(nonzero, variable, {}, &Partial::variable);
    const bool depends = found != nonzero.end() && found->variable == variable;
    result.push_back(depends ? found->derivative : graph.constant(0));
  }
  return result;
}

DerivativeTable differentiate(Graph& graph, std::span<const NodeId> rows,
                              std::span<const int> variables, bool twice) {
  constexpr int kFixed = -1;
  std::vector<int> columns(variables.empty() ? 0 : std::ranges::max(variables) + 1, kFixed);
  for (int column = 0; column < std::ssize(variables); ++column)
    columns[variables[column]] = column;
  const auto columnOf = [&](int variable) {
    return variable < std::ssize(columns) ? columns[variable] : kFixed;
  };
  const auto isFree = [&](int variable) { return columnOf(variable) != kFixed; };

  DerivativeTable table{.degrees = polynomialDegrees(graph, rows, isFree)};
  for (int row = 0; row < std::ssize(rows); ++row) {
    for (const Partial& first : gradient(graph, rows[row])) {
      if (!isFree(first.variable)) continue;
      const int column = columnOf(first.variable);
      table.slopes.push_back(first.derivative);
      table.slopeEntries.push_back({row, column});
      if (!twice || table.degrees[row] <= 1) continue;
      for (const Partial& second : gradient(graph, first.derivative)) {
        if (!isFree(second.variable) || columnOf(second.variable) > column) continue;
        table.secondSlopes.push_back(second.derivative);
        table.secondEntries.push_back({row, column, columnOf(second.variable)});
      }
    }
  }
  return table;
}

}  // namespace bilevel
