#include "core/numerics/epigraph.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/expression/degree.h"
#include "core/expression/node_map.h"

namespace bilevel {
namespace {

/// What a larger value of a node can do to the program, as bits.
enum Effect : unsigned char { None = 0, Hurts = 1, Helps = 2, Either = 3 };

Effect reversed(Effect effect) {
  return effect == Hurts ? Helps : effect == Helps ? Hurts : effect;
}

Effect scaled(Effect effect, std::optional<double> factor) {
  return !factor ? Either : *factor >= 0 ? effect : reversed(effect);
}

std::pair<Effect, Effect> effectsOfOperands(const Graph& graph, const Node& node, Effect effect) {
  const bool baseIsMagnitude = graph[node.left].op == Op::Abs;
  switch (node.op) {
    case Op::Add:
    case Op::Min:
    case Op::Max:
    case Op::Exp:
    case Op::Atan:
    case Op::Sinh:
    case Op::Tanh: return {effect, effect};
    case Op::Subtract: return {effect, reversed(effect)};
    case Op::Negate: return {reversed(effect), None};
    case Op::Multiply: return {Either, scaled(effect, graph.constantValue(node.left))};
    case Op::Divide: return {scaled(effect, graph.constantValue(node.right)), Either};
    case Op::Power:
      return {baseIsMagnitude ? scaled(effect, graph.constantValue(node.right)) : Either, Either};
    default: return {Either, Either};
  }
}

/// The kinks in the free variables that the program wants small if convex, and large if concave.
std::vector<NodeId> liftableKinks(const Program& program, const std::vector<NodeId>& rows) {
  const Graph& graph = program.graph();
  NodeMap<Effect> effects(graph.reachable(rows), None);
  const auto mark = [&](NodeId id, Effect effect) {
    effects[id] = static_cast<Effect>(effects[id] | effect);
  };
  mark(program.objective(), Hurts);
  for (const auto& [function, relation] : program.conditions())
    mark(function, relation == Relation::Equal ? Either : Hurts);
  std::vector<NodeId> kinks;
  for (auto position = effects.keys().size(); position-- > 0;) {
    const NodeId id = effects.keys()[position];
    const Node& node = graph[id];
    if (operandCount(node.op) == 0) continue;
    const bool convex = node.op == Op::Abs || node.op == Op::Max;
    if ((convex && effects[id] == Hurts) || (node.op == Op::Min && effects[id] == Helps))
      kinks.push_back(id);
    const auto [left, right] = effectsOfOperands(graph, node, effects[id]);
    mark(node.left, left);
    if (operandCount(node.op) == 2) mark(node.right, right);
  }
  const std::vector<int> degrees = polynomialDegrees(graph, kinks, [&](int variable) {
    return std::ranges::find(program.variables(), variable) != program.variables().end();
  });
  std::vector<NodeId> varying;
  for (auto k = kinks.size(); k-- > 0;) {
    if (degrees[k] > 0) varying.push_back(kinks[k]);
  }
  return varying;
}

/// How far apart the two sides of a kink are, as a node.
NodeId gapAt(Graph& graph, NodeId kink) {
  const Node node = graph[kink];
  return node.op == Op::Abs ? kink : graph.apply(Op::Abs, graph.subtract(node.left, node.right));
}

/// The unit of each kink's new variable, in which it counts about once in its row. Scaling a
/// problem does not reach inside its formulas, so a residual may be in dollars where all else is
/// near 1.
Point unitsOfKinks(const Graph& graph, const std::vector<NodeId>& rows,
                   const std::vector<NodeId>& kinks) {
  constexpr Range kOrdinaryWeight{0x1p-10, 0x1p6};
  NodeMap<double> weights(graph.reachable(rows), 0);
  for (const NodeId row : rows) weights[row] = 1;
  for (auto position = weights.keys().size(); position-- > 0;) {
    const NodeId id = weights.keys()[position];
    const Node& node = graph[id];
    const auto pass = [&](NodeId operand, double factor) {
      weights[operand] = std::max(weights[operand], weights[id] * std::abs(factor));
    };
    if (node.op == Op::Multiply) pass(node.right, graph.constantValue(node.left).value_or(0));
    if (node.op == Op::Divide)
      pass(node.left, 1 / graph.constantValue(node.right).value_or(kInfinity));
    if (node.op == Op::Negate || node.op == Op::Abs) pass(node.left, 1);
    if (node.op == Op::Add || node.op == Op::Subtract || node.op == Op::Min || node.op == Op::Max) {
      pass(node.left, 1);
      pass(node.right, 1);
    }
  }
  Point units(kinks.size());
  std::ranges::transform(kinks, units.begin(), [&](NodeId kink) {
    const double weight = weights[kink];
    const bool keeps = !std::isnormal(weight) || kOrdinaryWeight.contains(weight);
    return keeps ? 1 : std::exp2(-std::round(std::log2(weight)));
  });
  return units;
}

}  // namespace

Epigraph::Epigraph(const Program& original) {
  const std::vector<NodeId> rows = original.rows();
  if (!hasKinks(original.graph(), rows)) return;
  const std::vector<NodeId> kinks = liftableKinks(original, rows);
  if (std::ssize(kinks) <= kMostLiftedKinks) build(original, kinks);
}

Epigraph::Epigraph(const Program& original, const Point& point, int count) {
  const std::vector<NodeId> all = liftableKinks(original, original.rows());
  Graph graph = original.graph();
  std::vector<NodeId> gaps(all.size());
  std::ranges::transform(all, gaps.begin(), [&](NodeId id) { return gapAt(graph, id); });
  Point distances(all.size());
  Tape(graph, gaps).evaluate(point, distances);
  std::vector<std::pair<double, NodeId>> ranked(all.size());
  for (std::size_t k = 0; k < all.size(); ++k)
    ranked[k] = {std::isnan(distances[k]) ? kInfinity : distances[k], all[k]};
  std::ranges::sort(ranked);
  std::vector<NodeId> kinks(std::min<std::size_t>(count, all.size()));
  for (std::size_t k = 0; k < kinks.size(); ++k) kinks[k] = ranked[k].second;
  std::ranges::sort(kinks);
  build(original, kinks);
}

void Epigraph::build(const Program& original, const std::vector<NodeId>& kinks) {
  if (kinks.empty()) return;
  const std::vector<NodeId> rows = original.rows();
  Graph graph = original.graph();
  std::vector<int> variables = original.variables();
  firstNew_ = std::ranges::max(variables) + 1;
  NodeMap<NodeId> smooth(graph.reachable(rows));
  for (const NodeId id : smooth.keys()) {
    if (graph[id].op == Op::Variable) firstNew_ = std::max(firstNew_, graph[id].left + 1);
  }
  const Point units = unitsOfKinks(graph, rows, kinks);
  std::vector<NodeId> tightValues;
  std::vector<Condition> epigraphs;
  for (const NodeId id : smooth.keys()) {
    const Node node = graph[id];
    const int operands = operandCount(node.op);
    if (!std::ranges::binary_search(kinks, id)) {
      smooth[id] = operands == 0   ? id
                   : operands == 1 ? graph.apply(node.op, smooth[node.left])
                                   : graph.apply(node.op, smooth[node.left], smooth[node.right]);
      continue;
    }
    variables.push_back(firstNew_ + static_cast<int>(epigraphs.size()) / 2);
    const double unit = units[tightValues.size()];
    const auto inUnit = [&](NodeId value) {
      return graph.multiply(graph.constant(1 / unit), value);
    };
    tightValues.push_back(inUnit(id));
    const NodeId level = graph.variable(variables.back());
    smooth[id] = graph.multiply(graph.constant(unit), level);
    for (const NodeId side : {smooth[node.left], operands == 1 ? graph.negate(smooth[node.left])
                                                               : smooth[node.right]}) {
      epigraphs.push_back({node.op == Op::Min ? graph.subtract(level, inUnit(side))
                                              : graph.subtract(inUnit(side), level)});
    }
  }
  kinks_ = Tape(graph, tightValues);
  std::vector<Condition> conditions = original.conditions();
  for (Condition& condition : conditions) condition.function = smooth[condition.function];
  conditions.insert(conditions.end(), epigraphs.begin(), epigraphs.end());
  program_.emplace(graph, smooth[original.objective()], std::move(conditions), std::move(variables),
                   original.integers());
}

Point Epigraph::lift(Point point) const {
  point.resize(firstNew_ + kinks_.outputCount());
  kinks_.evaluate(point, std::span(point).subspan(firstNew_));
  return point;
}

void Epigraph::lower(const Point& lifted, Point& point) const {
  std::copy_n(lifted.begin(), firstNew_, point.begin());
}

bool isConvexOnceLifted(const Program& program, const Point& point) {
  const auto& epigraph = program.derived<Epigraph>();
  return epigraph.program() ? epigraph.program()->isConvexQuadratic(epigraph.lift(point))
                            : program.isConvexQuadratic(point);
}

}  // namespace bilevel
