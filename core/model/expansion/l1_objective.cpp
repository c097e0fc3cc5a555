#include "core/model/expansion/l1_objective.h"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "core/expression/derivative.h"
#include "core/model/input_error.h"

namespace bilevel::expansion {
namespace {

struct WeightedNode {
  NodeId node = 0;
  double weight = 1;
};

/// An objective as smooth + Σ weight·node, where each node is an Op::Abs.
struct Split {
  NodeId smooth = 0;
  std::vector<WeightedNode> absolutes;
};

std::vector<bool> nodesWithKinks(const Graph& graph) {
  std::vector<bool> kinked(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id) {
    const Node& node = graph[id];
    kinked[id] = node.op == Op::Abs || node.op == Op::Min || node.op == Op::Max ||
                 (operandCount(node.op) >= 1 && kinked[node.left]) ||
                 (operandCount(node.op) == 2 && kinked[node.right]);
  }
  return kinked;
}

/// Pushes the parts of a sum or a multiple, the first one last. False for anything else.
bool pushLinearParts(const Graph& graph, const WeightedNode& whole,
                     std::vector<WeightedNode>& parts) {
  const Node& node = graph[whole.node];
  if (node.op == Op::Add || node.op == Op::Subtract) {
    parts.push_back({node.right, node.op == Op::Add ? whole.weight : -whole.weight});
    parts.push_back({node.left, whole.weight});
  } else if (node.op == Op::Negate) {
    parts.push_back({node.left, -whole.weight});
  } else if (node.op == Op::Multiply && graph.constantValue(node.left)) {
    parts.push_back({node.right, whole.weight * graph[node.left].value});
  } else if (node.op == Op::Divide && graph.constantValue(node.right)) {
    parts.push_back({node.left, whole.weight / graph[node.right].value});
  } else {
    return false;
  }
  return true;
}

std::optional<Split> splitObjective(Graph& graph, const Level& leader) {
  const std::vector<bool> kinked = nodesWithKinks(graph);
  if (!kinked[leader.objective]) return std::nullopt;
  Split split{graph.constant(0)};
  std::vector<WeightedNode> pending = {{leader.objective}};
  for (int visits = 0; !pending.empty(); ++visits) {
    if (split.absolutes.size() > kMostTerms || visits > kMostNodes) break;
    const WeightedNode part = pending.back();
    pending.pop_back();
    if (!std::isfinite(part.weight)) return std::nullopt;
    if (!kinked[part.node]) {
      split.smooth =
          graph.add(split.smooth, graph.multiply(graph.constant(part.weight), part.node));
    } else if (graph[part.node].op == Op::Abs && part.weight >= 0) {
      if (part.weight > 0) split.absolutes.push_back(part);
    } else if (!pushLinearParts(graph, part, pending)) {
      return std::nullopt;
    }
  }
  if (!pending.empty() || split.absolutes.size() > kMostTerms) {
    throw InputError(fmt::format("the objective has more terms than the limit of {}", kMostTerms),
                     leader.objectiveSpan);
  }
  if (split.absolutes.empty()) return std::nullopt;
  return split;
}

using Column = Expander::GenericTerm::Column;

/// A sum's term as weight·|slope·(ordinate − curve(abscissa))|.
struct FitShape {
  NodeId absolute = 0;
  const Column* abscissa = nullptr;
  const Column* ordinate = nullptr;
  double slope = 0;
};

std::optional<FitShape> fitShapeOf(Graph& graph, const Expander::GenericTerm& term) {
  std::vector<NodeId> absolutes = graph.reachable({&term.node, 1});
  std::erase_if(absolutes, [&](NodeId id) { return graph[id].op != Op::Abs; });
  if (absolutes.size() != 1) return std::nullopt;
  const NodeId residual = graph[absolutes[0]].left;
  const std::vector<int> variables = graph.variablesOf(residual);
  std::vector<const Column*> used;
  for (const Column& column : term.columns) {
    if (std::ranges::binary_search(variables, column.variable)) used.push_back(&column);
  }
  if (used.size() != 2) return std::nullopt;
  for (const int k : {0, 1}) {
    const auto slope = graph.constantValue(partials(graph, residual, {&used[k]->variable, 1})[0]);
    if (used[k] != term.columns.data() && slope && std::abs(*slope) > 0 && std::isfinite(*slope)) {
      return FitShape{absolutes[0], used[1 - k], used[k], *slope};
    }
  }
  return std::nullopt;
}

NodeId withColumns(Graph& graph, NodeId root, const FitShape& shape, NodeId abscissa,
                   NodeId ordinate) {
  return graph.substitute({&root, 1}, [&](int variable) {
    if (variable == shape.abscissa->variable) return abscissa;
    return variable == shape.ordinate->variable ? ordinate : graph.variable(variable);
  })[0];
}

/// The terms in the order of the data. A point that no variable can move, such as the origin for
/// the curve a*t, has become a constant; it is made a term again, so that it is still drawn.
std::optional<Split> inDataOrder(Graph& graph, const Split& split, const FitShape& shape) {
  std::multimap<NodeId, std::size_t> unmatched;
  for (std::size_t i = 0; i < split.absolutes.size(); ++i) {
    unmatched.emplace(split.absolutes[i].node, i);
  }
  Split ordered{split.smooth};
  std::vector<bool> matched(split.absolutes.size());
  for (std::size_t i = 0; i < shape.abscissa->values.size(); ++i) {
    const NodeId abscissa = graph.constant(shape.abscissa->values[i]);
    const NodeId absolute = withColumns(graph, shape.absolute, shape, abscissa,
                                        graph.constant(shape.ordinate->values[i]));
    if (graph.constantValue(absolute)) {
      ordered.absolutes.push_back({absolute});
      ordered.smooth = graph.subtract(ordered.smooth, absolute);
      continue;
    }
    const auto found = unmatched.lower_bound(absolute);
    if (found == unmatched.end() || found->first != absolute) return std::nullopt;
    ordered.absolutes.push_back(split.absolutes[found->second]);
    matched[found->second] = true;
    unmatched.erase(found);
  }
  if (unmatched.size() == matched.size()) return std::nullopt;
  for (std::size_t i = 0; i < matched.size(); ++i) {
    if (!matched[i]) ordered.absolutes.push_back(split.absolutes[i]);
  }
  return ordered;
}

L1Objective objectiveOf(Graph& graph, const Split& split, const Expander& expander) {
  L1Objective objective{split.smooth};
  for (const auto& [node, weight] : split.absolutes) {
    const bool isConstant = graph.constantValue(node).has_value();
    const NodeId inside = isConstant ? node : graph[node].left;
    objective.terms.push_back({isConstant ? fmt::format("point {}", objective.terms.size() + 1)
                                          : expander.labelOfAbs(node),
                               graph.multiply(graph.constant(weight), inside), weight});
  }
  return objective;
}

std::optional<L1Objective> asFit(Problem& problem, Expander& expander, const Split& split,
                                 const syntax::Reduction& sum) {
  Graph& graph = problem.graph;
  const auto term = expander.genericTerm(sum);
  const auto shape = term ? fitShapeOf(graph, *term) : std::nullopt;
  const auto ordered = shape ? inDataOrder(graph, split, *shape) : std::nullopt;
  if (!ordered) return std::nullopt;
  L1Objective objective = objectiveOf(graph, *ordered, expander);
  for (std::size_t i = 0; i < shape->abscissa->values.size(); ++i) {
    objective.terms[i].weight *= std::abs(shape->slope);
  }
  const NodeId abscissa = graph.variable(static_cast<int>(problem.variables.size()));
  const NodeId atZero =
      withColumns(graph, graph[shape->absolute].left, *shape, abscissa, graph.constant(0));
  objective.fit = {shape->abscissa->name, shape->ordinate->name, shape->abscissa->values,
                   shape->ordinate->values,
                   graph.multiply(graph.constant(-1 / shape->slope), atZero)};
  return objective;
}

}  // namespace

std::optional<L1Objective> findL1Objective(Problem& problem, Expander& expander) {
  const std::optional<Split> split = splitObjective(problem.graph, problem.leader);
  if (!split) return std::nullopt;
  constexpr std::size_t kMostSumsTried = 8;
  const std::vector<const syntax::Reduction*> sums = expander.outerSums();
  for (std::size_t i = 0; i < std::min(sums.size(), kMostSumsTried); ++i) {
    if (auto fit = asFit(problem, expander, *split, *sums[i])) return fit;
  }
  return objectiveOf(problem.graph, *split, expander);
}

}  // namespace bilevel::expansion
