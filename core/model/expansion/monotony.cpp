#include "core/model/expansion/monotony.h"

#include <map>

#include <fmt/core.h>

#include "core/expression/node_map.h"
#include "core/model/input_error.h"
#include "core/model/limits.h"

namespace bilevel::expansion {
namespace {

/// What may happen to one value when another grows.
struct Response {
  bool rises = false;
  bool falls = false;

  /// The chain rule.
  [[nodiscard]] Response after(Response inner) const {
    return {(rises && inner.rises) || (falls && inner.falls),
            (rises && inner.falls) || (falls && inner.rises)};
  }
  void include(Response other) { *this = {rises || other.rises, falls || other.falls}; }
};

constexpr Response kRises{true, false};
constexpr Response kFalls{false, true};
constexpr Response kEitherWay{true, true};

Response likeSignOf(Interval slope) { return {!(slope.upper <= 0), !(slope.lower >= 0)}; }

class Enclosures {
 public:
  Enclosures(Provisionals& provisionals, const Graph& graph, const SourceSpan& where)
      : provisionals_(provisionals), graph_(graph), where_(where) {}

  NodeMap<Interval> of(NodeId root, int depth = 0) {
    NodeMap<Interval> ranges(provisionals_.nodesOf({&root, 1}, where_));
    for (const NodeId id : ranges.keys()) {
      const Node& node = graph_[id];
      if (operandCount(node.op) == 0) {
        ranges[id] = node.op == Op::Constant ? exactly(node.value) : ofVariable(node.left, depth);
      } else {
        ranges[id] = enclose(node.op, ranges[node.left],
                             operandCount(node.op) == 2 ? ranges[node.right] : exactly(0));
      }
    }
    return ranges;
  }

 private:
  Interval ofVariable(int variable, int depth) {
    const Extreme* extreme = provisionals_.extreme(variable);
    if (extreme == nullptr || depth > kMostNesting) return provisionals_.variable(variable).bounds;
    if (!extremes_.contains(variable)) {
      const Interval range = of(extreme->body, depth + 1)[extreme->body];
      extremes_[variable] = range;
    }
    return extremes_[variable];
  }

  Provisionals& provisionals_;
  const Graph& graph_;
  SourceSpan where_;
  std::map<int, Interval> extremes_;
};

/// How a node responds to its left and its right operand. `outer` is how the row responds to it.
std::pair<Response, Response> responsesAt(const Node& node, Interval left, Interval right,
                                          Response outer) {
  // A bound that the row pushes up stays within a domain of positive numbers if the value does.
  const bool isInDomain = left.lower >= 0 || !outer.rises;
  switch (node.op) {
    case Op::Add:
    case Op::Min:
    case Op::Max: return {kRises, kRises};
    case Op::Subtract: return {kRises, kFalls};
    case Op::Negate: return {kFalls, {}};
    case Op::Multiply: return {likeSignOf(right), likeSignOf(left)};
    case Op::Divide: return {likeSignOf(right), right.contains(0) ? kEitherWay : likeSignOf(-left)};
    case Op::Square:
    case Op::Abs:
    case Op::Cosh: return {likeSignOf(left), {}};
    case Op::Power:
      return {left.lower >= 0 ? likeSignOf(right) : kEitherWay,
              left.lower > 0 ? likeSignOf(left - exactly(1)) : kEitherWay};
    case Op::Sqrt:
    case Op::Log: return {isInDomain ? kRises : kEitherWay, {}};
    case Op::Exp:
    case Op::Atan:
    case Op::Sinh:
    case Op::Tanh: return {kRises, {}};
    default: return {kEitherWay, kEitherWay};
  }
}

void requireRightWay(const Extreme& extreme, Response response, const Variable& value) {
  if (!(extreme.isMax ? response.falls : response.rises)) return;
  const std::string rule =
      fmt::format("a {} over an interval is supported only where it is {} or bounded {}",
                  extreme.isMax ? "max" : "min", extreme.isMax ? "minimized" : "maximized",
                  extreme.isMax ? "above" : "below");
  if (response.rises && response.falls) {
    throw InputError(rule +
                         ", and here it may count either way; use an inequality, and give what "
                         "multiplies it bounds that settle its sign",
                     value.span);
  }
  throw InputError(rule +
                       "; here the best index is the leader's own choice, so declare it with "
                       "\"var\" and write the formula alone",
                   value.span);
}

}  // namespace

Interval rangeOverBounds(NodeId formula, Provisionals& provisionals, const Graph& graph,
                         const SourceSpan& where) {
  return Enclosures(provisionals, graph, where).of(formula)[formula];
}

void requireMonotony(NodeId row, Relation relation, Provisionals& provisionals, const Graph& graph,
                     const SourceSpan& where) {
  NodeMap<Interval> ranges = Enclosures(provisionals, graph, where).of(row);
  NodeMap<Response> responses(ranges.keys());
  responses[row] = relation == Relation::Equal ? kEitherWay : kRises;
  for (auto id = ranges.keys().rbegin(); id != ranges.keys().rend(); ++id) {
    const Node& node = graph[*id];
    const Response outer = responses[*id];
    if (const Extreme* extreme =
            node.op == Op::Variable ? provisionals.extreme(node.left) : nullptr)
      requireRightWay(*extreme, outer, provisionals.variable(node.left));
    if (operandCount(node.op) == 0) continue;
    const bool hasTwo = operandCount(node.op) == 2;
    const auto [left, right] =
        responsesAt(node, ranges[node.left], hasTwo ? ranges[node.right] : exactly(0), outer);
    responses[node.left].include(outer.after(left));
    if (hasTwo) responses[node.right].include(outer.after(right));
  }
}

}  // namespace bilevel::expansion
