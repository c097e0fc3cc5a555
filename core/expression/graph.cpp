#include "core/expression/graph.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "core/expression/arithmetic.h"
#include "core/expression/interval.h"
#include "core/expression/node_map.h"

namespace bilevel {
namespace {

constexpr NodeId kEmptyBucket = -1;

std::uint64_t hashOf(const Node& node) {
  auto hash = std::bit_cast<std::uint64_t>(node.value);
  for (const std::uint64_t part : {static_cast<NodeId>(node.op), node.left, node.right}) {
    hash = (hash ^ (hash >> 32) ^ part) * 0x9E3779B97F4A7C15ULL;
  }
  return hash >> 24;
}

bool isSameNode(const Node& a, const Node& b) {
  return a.op == b.op && a.left == b.left && a.right == b.right &&
         std::bit_cast<std::uint64_t>(a.value) == std::bit_cast<std::uint64_t>(b.value);
}

bool hasWholeDomain(Op op, std::optional<double> right) {
  switch (op) {
    case Op::Divide: return right && *right != 0;
    case Op::Power: return right && *right >= 0 && *right == std::floor(*right);
    case Op::Sqrt:
    case Op::Log:
    case Op::Tan:
    case Op::Asin:
    case Op::Acos: return false;
    default: return true;
  }
}

}  // namespace

double applyOp(Op op, double left, double right) { return compute(op, left, right); }

NodeId Graph::constant(double value) {
  return intern({.definedEverywhere = std::isfinite(value), .value = value == 0 ? 0 : value});
}

NodeId Graph::variable(int index) { return intern({.op = Op::Variable, .left = index}); }

NodeId Graph::apply(Op op, NodeId operand) {
  const Node inner = nodes_[operand];
  if (inner.op == Op::Constant && mayFold(op, inner.value, 0)) {
    return constant(compute(op, inner.value, 0));
  }
  if (inner.op == Op::Negate) {
    if (op == Op::Negate) return inner.left;
    if (op == Op::Square || op == Op::Abs) return apply(op, inner.left);
  }
  return intern({op, inner.definedEverywhere && hasWholeDomain(op, {}), operand});
}

NodeId Graph::apply(Op op, NodeId left, NodeId right) {
  if (const auto simpler = simplify(op, left, right)) return *simpler;
  const bool defined = nodes_[left].definedEverywhere && nodes_[right].definedEverywhere &&
                       hasWholeDomain(op, constantValue(right));
  return intern({op, defined, left, right});
}

bool Graph::mayFold(Op op, double left, double right) const {
  return foldsInexactly_ || enclose(op, exactly(left), exactly(right)).width() == 0;
}

std::optional<NodeId> Graph::simplify(Op op, NodeId left, NodeId right) {
  const auto a = constantValue(left);
  const auto b = constantValue(right);
  if (a && b && mayFold(op, *a, *b)) return constant(compute(op, *a, *b));
  const bool defined = nodes_[left].definedEverywhere && nodes_[right].definedEverywhere;
  switch (op) {
    case Op::Add:
      if (a == 0) return right;
      if (b == 0) return left;
      break;
    case Op::Subtract:
      if (a == 0) return negate(right);
      if (b == 0) return left;
      if (left == right && defined) return constant(0);
      break;
    case Op::Multiply:
      if (b && !a) return multiply(right, left);  // a constant factor comes first
      if (a == 0 && defined) return left;
      if (a == 1) return right;
      if (a == -1) return negate(right);
      if (left == right) return apply(Op::Square, left);
      break;
    case Op::Divide:
      if (b == 1) return left;
      break;
    case Op::Power:
      if (b == 0 && defined) return constant(1);
      if (b == 1) return left;
      if (b == 2) return apply(Op::Square, left);
      break;
    default: break;
  }
  return std::nullopt;
}

NodeId Graph::intern(const Node& node) {
  const auto bucketOf = [this](const Node& wanted) -> NodeId& {
    const std::size_t mask = buckets_.size() - 1;
    std::size_t at = hashOf(wanted) & mask;
    while (buckets_[at] != kEmptyBucket && !isSameNode(nodes_[buckets_[at]], wanted)) {
      at = (at + 1) & mask;
    }
    return buckets_[at];
  };
  if (2 * nodes_.size() >= buckets_.size()) {
    buckets_.assign(std::max<std::size_t>(128, 2 * buckets_.size()), kEmptyBucket);
    for (NodeId id = 0; id < size(); ++id) bucketOf(nodes_[id]) = id;
  }
  NodeId& bucket = bucketOf(node);
  if (bucket == kEmptyBucket) {
    bucket = size();
    nodes_.push_back(node);
  }
  return bucket;
}

std::vector<NodeId> Graph::substitute(std::span<const NodeId> roots,
                                      const std::function<NodeId(int)>& replacement) {
  NodeMap<NodeId> copies(reachable(roots));
  for (const NodeId id : copies.keys()) {
    const Node node = nodes_[id];
    switch (operandCount(node.op)) {
      case 0: copies[id] = node.op == Op::Variable ? replacement(node.left) : id; break;
      case 1: copies[id] = apply(node.op, copies[node.left]); break;
      default: copies[id] = apply(node.op, copies[node.left], copies[node.right]);
    }
  }
  std::vector<NodeId> result(roots.size());
  std::ranges::transform(roots, result.begin(), [&](NodeId root) { return copies[root]; });
  return result;
}

std::optional<double> Graph::constantValue(NodeId id) const {
  if (nodes_[id].op != Op::Constant) return std::nullopt;
  return nodes_[id].value;
}

std::vector<NodeId> Graph::reachable(std::span<const NodeId> roots,
                                     std::span<const NodeId> given) const {
  // Kept between calls and left clear, so that a call costs what it finds and not the whole graph.
  thread_local std::vector<bool> seen;
  if (seen.size() < nodes_.size()) seen.resize(nodes_.size());
  std::vector<NodeId> found;
  found.reserve(32);
  const auto visit = [&](NodeId id) {
    if (seen[id]) return;
    found.push_back(id);
    seen[id] = true;
  };
  std::ranges::for_each(given, visit);
  std::size_t next = found.size();
  std::ranges::for_each(roots, visit);
  while (next < found.size()) {
    const Node& node = nodes_[found[next++]];
    if (operandCount(node.op) >= 1) visit(node.left);
    if (operandCount(node.op) == 2) visit(node.right);
  }
  if (found.size() > 64 && 8 * found.size() > nodes_.size()) {
    found.clear();  // to read the marks in order is quicker than to sort
    for (NodeId id = 0; id < size(); ++id) {
      if (seen[id]) found.push_back(id);
    }
  } else {
    std::ranges::sort(found);
  }
  for (const NodeId id : found) seen[id] = false;
  return found;
}

std::vector<int> Graph::variablesOf(NodeId root) const {
  std::vector<int> indices;
  for (const NodeId id : reachable({&root, 1})) {
    if (nodes_[id].op == Op::Variable) indices.push_back(nodes_[id].left);
  }
  std::ranges::sort(indices);
  return indices;
}

double Graph::evaluate(NodeId root, std::span<const double> point) const {
  NodeMap<double> values(reachable({&root, 1}));
  for (const NodeId id : values.keys()) {
    const Node& node = nodes_[id];
    switch (operandCount(node.op)) {
      case 0: values[id] = node.op == Op::Variable ? point[node.left] : node.value; break;
      case 1: values[id] = applyOp(node.op, values[node.left]); break;
      default: values[id] = applyOp(node.op, values[node.left], values[node.right]);
    }
  }
  return values[root];
}

}  // namespace bilevel
