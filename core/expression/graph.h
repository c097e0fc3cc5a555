#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

namespace bilevel {

enum class Op : std::uint8_t {
  Constant,
  Variable,
  // Two operands.
  Add,
  Subtract,
  Multiply,
  Divide,
  Power,
  Atan2,
  Min,
  Max,
  // One operand.
  Negate,
  Square,
  Sqrt,
  Exp,
  Log,
  Sin,
  Cos,
  Tan,
  Asin,
  Acos,
  Atan,
  Sinh,
  Cosh,
  Tanh,
  Abs,
  Sign,  ///< -1, 0 or 1; arises only in the derivatives of kinks
};

constexpr int operandCount(Op op) { return op <= Op::Variable ? 0 : op <= Op::Max ? 2 : 1; }

/// What 1/0, 0^-1 and log(0) are. In a user's formula they are undefined, as in interval
/// arithmetic. In a slope they are infinite, so that a root is vertical at 0.
enum class Poles : std::uint8_t { Undefined, Infinite };

/// The value of one operation. NaN in gives NaN out, and so does a pole.
double applyOp(Op op, double left, double right = 0);

/// A position in a Graph. Operands always come before the nodes that use them.
using NodeId = std::int32_t;

struct Node {
  Op op = Op::Constant;
  bool definedEverywhere = true;  ///< no log, root, division or the like at or below this node
  NodeId left = 0;                ///< the first operand, or the index of a variable
  NodeId right = 0;
  double value = 0;  ///< of a constant
};

/// Formulas as one directed graph in which equal subexpressions are one node. Building folds
/// constants and drops neutral operands, but never widens a domain: `0*log(x)` stays as it is.
/// A copy keeps all node ids, so a reformulation copies the problem's graph and adds to it.
class Graph {
 public:
  NodeId constant(double value);
  NodeId variable(int index);
  NodeId apply(Op op, NodeId operand);
  NodeId apply(Op op, NodeId left, NodeId right);

  NodeId add(NodeId left, NodeId right) { return apply(Op::Add, left, right); }
  NodeId subtract(NodeId left, NodeId right) { return apply(Op::Subtract, left, right); }
  NodeId multiply(NodeId left, NodeId right) { return apply(Op::Multiply, left, right); }
  NodeId negate(NodeId operand) { return apply(Op::Negate, operand); }

  /// From now on, folds constants only where that involves no rounding, as a proof requires.
  void foldOnlyExactly() { foldsInexactly_ = false; }

  /// `roots` with each variable replaced by `replacement(index)`, which may add to this graph.
  std::vector<NodeId> substitute(std::span<const NodeId> roots,
                                 const std::function<NodeId(int)>& replacement);

  [[nodiscard]] const Node& operator[](NodeId id) const { return nodes_[id]; }
  [[nodiscard]] int size() const { return static_cast<int>(nodes_.size()); }
  [[nodiscard]] std::optional<double> constantValue(NodeId id) const;

  /// The nodes that `roots` need, themselves included, in ascending order. The `given` nodes are
  /// among them, and need nothing.
  [[nodiscard]] std::vector<NodeId> reachable(std::span<const NodeId> roots,
                                              std::span<const NodeId> given = {}) const;
  /// The indices of the variables in `root`, in ascending order.
  [[nodiscard]] std::vector<int> variablesOf(NodeId root) const;
  /// One value, with no compiling. For repeated evaluation use a Tape.
  [[nodiscard]] double evaluate(NodeId root, std::span<const double> point) const;

 private:
  NodeId intern(const Node& node);
  [[nodiscard]] bool mayFold(Op op, double left, double right) const;
  std::optional<NodeId> simplify(Op op, NodeId left, NodeId right);

  std::vector<Node> nodes_;
  std::vector<NodeId> buckets_;  // open addressing keeps a copy of the graph down to two memcpys
  bool foldsInexactly_ = true;
};

}  // namespace bilevel
