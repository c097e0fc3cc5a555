#include "core/relaxation/round_set.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/expression/degree.h"
#include "core/expression/derivative.h"

namespace bilevel {
namespace {

using NodeMatrix = std::vector<std::vector<NodeId>>;

NodeId determinant(Graph& graph, const NodeMatrix& matrix) {
  NodeId sum = graph.constant(matrix.empty() ? 1 : 0);
  for (std::size_t j = 0; j < matrix.size(); ++j) {
    NodeMatrix minor(matrix.begin() + 1, matrix.end());
    for (std::vector<NodeId>& row : minor) row.erase(row.begin() + static_cast<int>(j));
    const NodeId term = graph.multiply(matrix[0][j], determinant(graph, minor));
    sum = j % 2 == 0 ? graph.add(sum, term) : graph.subtract(sum, term);
  }
  return sum;
}

/// Reads a condition as Σ (above/below)·axis² ≤ room, where only the axes hold inner variables.
class ShapeReader {
 public:
  struct Square {
    NodeId axis = 0;
    NodeId above = 0;
    NodeId below = 0;
  };

  ShapeReader(Graph& graph, const std::vector<int>& variables)
      : graph_(graph), variables_(variables), room_(graph.constant(0)) {}

  bool read(NodeId condition) {
    const NodeId one = graph_.constant(1);
    if (!collect({condition, one, one})) return false;
    if (norms_.empty()) return true;
    if (norms_.size() > 1 || !squares_.empty()) return false;
    const Square norm = norms_.front();
    if (!graph_.constantValue(norm.above) || !graph_.constantValue(norm.below)) return false;
    reach_ = divide(graph_.multiply(room_, norm.below), norm.above);
    room_ = graph_.apply(Op::Square, *reach_);
    return collect({norm.axis, one, one}) && norms_.size() == 1;
  }

  [[nodiscard]] const std::vector<Square>& squares() const { return squares_; }
  [[nodiscard]] const std::vector<NodeId>& divisors() const { return divisors_; }
  /// The bound on a norm, which must not be negative.
  [[nodiscard]] std::optional<NodeId> reach() const { return reach_; }

  /// Up to its sign.
  NodeId radiusOf(const Square& square) {
    return divide(graph_.multiply(root(room_), root(square.below)), root(square.above));
  }

  [[nodiscard]] int degreeOf(NodeId node) const {
    const auto isInner = [&](int v) { return std::ranges::count(variables_, v) > 0; };
    return polynomialDegrees(graph_, {&node, 1}, isInner).front();
  }

 private:
  NodeId divide(NodeId above, NodeId below) { return graph_.apply(Op::Divide, above, below); }

  /// Of squares and their products, with no root sign.
  std::optional<NodeId> plainRoot(NodeId id) {
    const Node node = graph_[id];
    if (node.op == Op::Square) return node.left;
    if (node.op == Op::Constant && node.value > 0) return graph_.apply(Op::Sqrt, id);
    if (node.op != Op::Multiply && node.op != Op::Divide) return std::nullopt;
    const std::optional<NodeId> left = plainRoot(node.left);
    const std::optional<NodeId> right = plainRoot(node.right);
    if (!left || !right) return std::nullopt;
    return graph_.apply(node.op, *left, *right);
  }

  NodeId root(NodeId node) { return plainRoot(node).value_or(graph_.apply(Op::Sqrt, node)); }

  /// Moves one outer factor of the axis into its weight, squared or not.
  bool peel(Square& term, bool squares) {
    const Node node = graph_[term.axis];
    if (node.op != Op::Multiply && node.op != Op::Divide) return false;
    const bool isLeft = node.op == Op::Multiply && degreeOf(node.left) == 0;
    const NodeId factor = isLeft ? node.left : node.right;
    if (degreeOf(factor) != 0) return false;
    NodeId& weight = node.op == Op::Divide ? term.below : term.above;
    weight = graph_.multiply(weight, squares ? graph_.apply(Op::Square, factor) : factor);
    if (node.op == Op::Divide) divisors_.push_back(plainRoot(factor).value_or(factor));
    term.axis = isLeft ? node.right : node.left;
    return true;
  }

  bool collect(Square whole) {
    std::vector<std::pair<Square, bool>> open{{whole, false}};
    while (!open.empty()) {
      auto [term, isNegated] = open.back();
      open.pop_back();
      const Node node = graph_[term.axis];
      if (degreeOf(term.axis) == 0) {
        const NodeId value = divide(graph_.multiply(term.above, term.axis), term.below);
        room_ = isNegated ? graph_.add(room_, value) : graph_.subtract(room_, value);
      } else if (node.op == Op::Add || node.op == Op::Subtract || node.op == Op::Negate) {
        open.push_back({{node.left, term.above, term.below}, isNegated != (node.op == Op::Negate)});
        if (node.op != Op::Negate)
          open.push_back({{node.right, term.above, term.below}, isNegated != (node.op != Op::Add)});
      } else if (peel(term, false)) {
        open.emplace_back(term, isNegated);
      } else if (!isNegated && (node.op == Op::Square || node.op == Op::Sqrt)) {
        term.axis = node.left;
        while (node.op == Op::Square && peel(term, true)) continue;
        (node.op == Op::Square ? squares_ : norms_).push_back(term);
      } else {
        return false;
      }
    }
    // A negative weight would make it another shape.
    const auto isPositive = [&](const Square& term) {
      return graph_.constantValue(term.above).value_or(1) > 0 &&
             graph_.constantValue(term.below).value_or(1) > 0;
    };
    return std::ranges::all_of(squares_, isPositive) && std::ranges::all_of(norms_, isPositive);
  }

  Graph& graph_;
  const std::vector<int>& variables_;
  std::vector<Square> squares_;
  std::vector<Square> norms_;
  std::vector<NodeId> divisors_;
  std::optional<NodeId> reach_;
  NodeId room_;
};

/// The variables at which each axis has its target value: one by one, or by Cramer's rule.
std::optional<std::map<int, NodeId>> solveAxes(Graph& graph, const std::vector<NodeId>& axes,
                                               std::vector<NodeId> targets,
                                               const std::vector<int>& variables) {
  constexpr std::size_t kMostTurned = 3;
  const NodeId zero = graph.constant(0);
  const std::vector<NodeId> offsets = graph.substitute(
      axes, [&](int v) { return std::ranges::count(variables, v) > 0 ? zero : graph.variable(v); });
  NodeMatrix matrix;
  std::map<int, NodeId> solution;
  for (std::size_t k = 0; k < axes.size(); ++k) {
    targets[k] = graph.subtract(targets[k], offsets[k]);
    const std::vector<NodeId>& row = matrix.emplace_back(partials(graph, axes[k], variables));
    if (std::ranges::count(row, zero) + 1 != std::ssize(row)) continue;
    const auto slope = std::ranges::find_if(row, [&](NodeId entry) { return entry != zero; });
    solution[variables[slope - row.begin()]] = graph.apply(Op::Divide, targets[k], *slope);
  }
  if (solution.size() == variables.size()) return solution;
  if (variables.size() > kMostTurned) return std::nullopt;
  for (std::size_t j = 0; j < variables.size(); ++j) {
    NodeMatrix replaced = matrix;
    for (std::size_t k = 0; k < axes.size(); ++k) replaced[k][j] = targets[k];
    const NodeId above = determinant(graph, replaced);
    solution[variables[j]] = graph.apply(Op::Divide, above, determinant(graph, matrix));
  }
  return solution;
}

std::optional<RoundSet> restateBy(const Problem& problem, const Program& inner, int condition) {
  Graph graph = inner.graph();
  graph.foldOnlyExactly();
  std::vector<Condition> conditions = inner.conditions();
  std::vector<int> own = graph.variablesOf(conditions[condition].function);
  const auto fixedCount =
      std::erase_if(own, [&](int v) { return std::ranges::count(inner.variables(), v) == 0; });
  ShapeReader shape(graph, own);
  const auto isAffine = [&](NodeId node) {
    return polynomialDegrees(graph, {&node, 1}, [](int) { return true; }).front() <= 1;
  };
  if (fixedCount == 0 || own.empty() ||
      std::ranges::any_of(own, [&](int v) { return problem.variables[v].isInteger; }) ||
      !shape.read(conditions[condition].function) || shape.squares().size() != own.size() ||
      !std::ranges::all_of(shape.divisors(), isAffine))
    return std::nullopt;

  std::vector<NodeId> axes;
  std::vector<NodeId> targets;
  std::vector<NodeId> coordinates;
  for (const int v : inner.variables()) coordinates.push_back(graph.variable(v));
  NodeId ball = graph.constant(-1);
  for (const ShapeReader::Square& square : shape.squares()) {
    if (shape.degreeOf(square.axis) != 1) return std::nullopt;
    const NodeId coordinate = graph.variable(own[axes.size()]);
    const NodeId radius = shape.radiusOf(square);
    axes.push_back(square.axis);
    targets.push_back(graph.multiply(coordinate, radius));
    coordinates[std::ranges::find(inner.variables(), graph[coordinate].left) -
                inner.variables().begin()] = graph.apply(Op::Divide, square.axis, radius);
    ball = graph.add(ball, graph.apply(Op::Square, coordinate));
  }
  const auto solution = solveAxes(graph, axes, targets, own);
  if (!solution) return std::nullopt;
  const std::vector<NodeId> rows = graph.substitute(inner.rows(), [&](int v) {
    return solution->contains(v) ? solution->at(v) : graph.variable(v);
  });
  for (std::size_t i = 0; i < conditions.size(); ++i) conditions[i].function = rows[i + 1];
  conditions[condition].function = ball;
  if (shape.reach()) conditions.push_back({graph.negate(*shape.reach()), Relation::LessEqual});
  // A variable that no row mentions any more must still be defined for the point to exist.
  for (const auto& [variable, formula] : *solution) {
    if (graph[formula].definedEverywhere) continue;
    const NodeId zero = graph.multiply(graph.constant(0), formula);
    conditions.push_back({graph.subtract(zero, graph.constant(1)), Relation::LessEqual});
  }
  return RoundSet{Program(graph, rows.front(), std::move(conditions), inner.variables()),
                  shape.divisors(), Tape(graph, coordinates)};
}

}  // namespace

std::optional<RoundSet> roundSetOf(const Problem& problem, const Program& inner) {
  for (int i = 0; i < std::ssize(inner.conditions()); ++i) {
    if (inner.conditions()[i].relation == Relation::Equal) continue;
    if (std::optional<RoundSet> round = restateBy(problem, inner, i)) return round;
  }
  return std::nullopt;
}

}  // namespace bilevel
