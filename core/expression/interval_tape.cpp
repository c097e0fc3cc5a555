#include "core/expression/interval_tape.h"

#include "core/expression/growth.h"
#include "core/expression/node_map.h"

namespace bilevel {
IntervalTape::IntervalTape(const Graph& graph, std::span<const NodeId> outputs) {
  const NodeMap<char> used(graph.reachable(outputs));
  for (const NodeId id : used.keys()) {
    Node node = graph[id];
    if (operandCount(node.op) >= 1) node.left = used.positionOf(node.left);
    node.right = operandCount(node.op) == 2 ? used.positionOf(node.right) : node.left;
    nodes_.push_back(node);
  }
  for (const NodeId output : outputs) outputs_.push_back(used.positionOf(output));
}

std::vector<Interval> IntervalTape::forward(const Box& box) const {
  std::vector<Interval> values(nodes_.size());
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Node& node = nodes_[i];
    if (operandCount(node.op) > 0) {
      values[i] = enclose(node.op, values[node.left], values[node.right]);
    } else if (node.op == Op::Variable) {
      values[i] = box[node.left];
    } else {
      values[i] = std::isnan(node.value) ? kEmptyInterval : exactly(node.value);
    }
  }
  return values;
}

IntervalTape::Enclosures IntervalTape::evaluate(const Box& box) const {
  struct Behaviour {
    bool varies = false;
    Regularity regularity = Regularity::Smooth;
  };
  const std::vector<Interval> values = forward(box);
  std::vector<Behaviour> behaviours(nodes_.size());
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Node& node = nodes_[i];
    if (node.op == Op::Variable) behaviours[i].varies = values[i].width() > 0;
    if (operandCount(node.op) == 0) continue;
    const Behaviour& left = behaviours[node.left];
    const Behaviour& right = behaviours[node.right];
    if (!left.varies && !right.varies) continue;
    const Regularity own = regularityOf(node.op, values[node.left], values[node.right]);
    behaviours[i] = {true, std::min({own, left.regularity, right.regularity})};
  }
  Enclosures result;
  for (const int output : outputs_) {
    result.outputs.push_back(values[output]);
    result.regularity.push_back(isEmpty(values[output]) ? Regularity::Broken
                                                        : behaviours[output].regularity);
  }
  return result;
}

bool IntervalTape::narrow(Box& box, std::span<const Interval> allowed) const {
  const std::vector<Interval> enclosed = forward(box);
  std::vector<Interval> values = enclosed;
  for (std::size_t k = 0; k < outputs_.size(); ++k) {
    values[outputs_[k]] = intersection(values[outputs_[k]], allowed[k]);
  }
  for (std::size_t i = nodes_.size(); i-- > 0;) {
    const Node& node = nodes_[i];
    if (isEmpty(values[i])) return false;
    if (node.op == Op::Variable) box[node.left] = values[i];
    const bool hasNews = values[i] != enclosed[i] || !node.definedEverywhere;
    if (operandCount(node.op) == 0 || !hasNews) continue;
    Interval left = values[node.left];
    Interval right = values[node.right];
    narrowOperands(node.op, values[i], left, right);
    values[node.left] = left;
    values[node.right] = intersection(values[node.right], right);
  }
  return true;
}

std::vector<Interval> IntervalTape::evaluateFarAway(const Box& box, const std::vector<bool>& grows,
                                                    double from) const {
  const GrowthArithmetic arithmetic(from);
  std::vector<Growth> values(nodes_.size());
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Node& node = nodes_[i];
    if (operandCount(node.op) > 0) {
      values[i] = arithmetic.apply(node.op, values[node.left], values[node.right]);
    } else if (node.op == Op::Variable) {
      values[i] = {box[node.left], grows[node.left] ? 1 : 0};
    } else {
      values[i] = {exactly(node.value)};
    }
  }
  std::vector<Interval> result(outputs_.size());
  std::ranges::transform(outputs_, result.begin(),
                         [&](int output) { return arithmetic.atOrder(values[output], 0); });
  return result;
}

}  // namespace bilevel
