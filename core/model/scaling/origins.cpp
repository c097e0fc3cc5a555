#include "core/model/scaling/origins.h"

#include <algorithm>
#include <cmath>
#include <random>

#include <Eigen/Cholesky>

#include "core/expression/derivative.h"
#include "core/expression/node_map.h"
#include "core/expression/tape.h"
#include "core/expression/terms.h"
#include "core/model/scaling/variable_sizes.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// Of coordinates that are all numbers.
std::optional<Range> extentOf(std::span<const NodeId> coordinates, const Graph& graph) {
  Range extent{kInfinity, -kInfinity};
  for (const NodeId coordinate : coordinates) {
    const auto value = graph.constantValue(coordinate);
    if (!value) return std::nullopt;
    extent = {std::min(extent.lower, *value), std::max(extent.upper, *value)};
  }
  return extent;
}

/// The middle of a polygon that is fixed and many of its widths away from 0.
std::optional<Eigen::Vector2d> farMiddleOf(const Polygon& polygon, const Graph& graph) {
  const auto x = extentOf(polygon.xs, graph);
  const auto y = extentOf(polygon.ys, graph);
  if (!x || !y) return std::nullopt;
  const Eigen::Vector2d middle(x->middle(), y->middle());
  if (middle.cwiseAbs().maxCoeff() <= kSizesToCentre * std::max(x->width(), y->width()))
    return std::nullopt;
  return middle;
}

/// Finds how the variables move when the whole scene moves along each axis, by least squares.
class ShiftFit {
 public:
  explicit ShiftFit(const Problem& problem)
      : graph_(problem.graph),
        normal_(
            Eigen::MatrixXd::Zero(std::ssize(problem.variables), std::ssize(problem.variables))),
        right_(Eigen::MatrixXd::Zero(normal_.rows(), 2)) {}

  /// `formula` is to change by `change` times the shift. One of a single variable that is to stay
  /// is a wall at a fixed place, and says nothing.
  void add(NodeId formula, const Eigen::RowVector2d& change) {
    const std::vector<Partial> slopes = gradient(graph_, formula);
    if (slopes.size() < (change.isZero() ? 2 : 1)) return;
    std::vector<NodeId> nodes(slopes.size());
    std::ranges::transform(slopes, nodes.begin(), &Partial::derivative);
    const Tape tape(graph_, nodes);
    Point point(normal_.rows());
    Eigen::VectorXd row(std::ssize(slopes));
    for (std::size_t draw = 0; draw <= slopes.size(); ++draw) {
      for (const Partial& slope : slopes)
        point[slope.variable] = static_cast<double>(random_()) / std::minstd_rand::modulus;
      tape.evaluate(point, {row.data(), slopes.size()});
      const double weight = 1 / row.squaredNorm();
      if (!std::isnormal(weight)) continue;
      for (int i = 0; i < row.size(); ++i) {
        right_.row(slopes[i].variable) += weight * row[i] * change;
        for (int j = 0; j < row.size(); ++j)
          normal_(slopes[i].variable, slopes[j].variable) += weight * row[i] * row[j];
      }
    }
  }

  /// A row for each variable, and a column for each axis.
  Eigen::MatrixXd solve() && {
    constexpr double kRidge = 1e-11;  // keeps at 0 what the rows leave open
    normal_.diagonal().array() += kRidge;
    // A position moves by exactly 1, or in a scaled problem by a power of two.
    return normal_.llt().solve(right_).unaryExpr([](double share) {
      constexpr double kNearlyExact = 1e-3;
      const double exact = std::copysign(std::exp2(std::round(std::log2(std::abs(share)))), share);
      const bool isPosition = std::abs(share) > kNearlyExact &&
                              std::abs(share - exact) <= kNearlyExact * std::abs(exact);
      return isPosition ? exact : 0.0;
    });
  }

 private:
  Graph graph_;
  Eigen::MatrixXd normal_;
  Eigen::MatrixXd right_;
  std::minstd_rand random_;
};

/// A formula as `varying + constant`.
struct Shifted {
  NodeId varying = 0;
  double constant = 0;
  double summed = 0;  ///< the magnitude of the terms that made the constant
};

}  // namespace

std::optional<Point> originsOnMap(const Problem& problem) {
  constexpr std::size_t kMostFitted = 400;  // the fit is dense
  const auto isFar = [&](const Polygon& polygon) {
    return farMiddleOf(polygon, problem.graph).has_value();
  };
  const auto anchor = std::ranges::find_if(problem.polygons, isFar);
  if (anchor == problem.polygons.end() || problem.variables.size() > kMostFitted)
    return std::nullopt;

  ShiftFit fit(problem);
  std::vector<bool> hasFixedDesign(problem.forAlls.size());
  for (const Polygon& polygon : problem.polygons) {
    if (!isFar(polygon)) continue;
    fit.add(polygon.first, {1, 0});
    fit.add(polygon.second, {0, 1});
    if (polygon.isDesign) hasFixedDesign[polygon.block] = true;
  }
  // What moves with the decisions looks the same wherever the scene lies.
  for (std::size_t k = 0; k < problem.forAlls.size(); ++k) {
    for (const int i : hasFixedDesign[k] ? problem.forAlls[k].require : problem.forAlls[k].where) {
      const NodeId row = problem.constraints[i].function;
      const std::vector<int> used = problem.graph.variablesOf(row);
      if (!used.empty() && used.front() < problem.decisionCount()) fit.add(row, {0, 0});
    }
  }

  Graph graph = problem.graph;
  const auto constantIn = [&](NodeId formula) {
    const NodeId fixed = splitFixedTerms(graph, formula, [](int) { return true; }).fixed;
    return graph.evaluate(fixed, {});
  };
  const Eigen::Vector2d shift =
      *farMiddleOf(*anchor, graph) -
      Eigen::Vector2d(constantIn(anchor->first), constantIn(anchor->second));
  const Eigen::VectorXd origins = std::move(fit).solve() * shift;
  if (!origins.allFinite()) return std::nullopt;
  return Point(origins.begin(), origins.end());
}

std::vector<NodeId> measuredFrom(const Point& origins, std::span<const NodeId> formulas,
                                 Graph& graph) {
  NodeMap<Shifted> parts(graph.reachable(formulas));
  const auto whole = [&](NodeId id) {
    const auto [varying, constant, summed] = parts[id];
    const bool cancels = std::abs(constant) <= tolerance::kRoundingMove * summed;
    return graph.add(varying, graph.constant(cancels ? 0 : constant));
  };
  for (const NodeId id : parts.keys()) {
    const Node node = graph[id];
    if (operandCount(node.op) == 0) {
      const bool isNumber = node.op == Op::Constant;
      const double constant = isNumber ? node.value : origins[node.left];
      parts[id] = {isNumber ? graph.constant(0) : id, constant, std::abs(constant)};
    } else if (node.op == Op::Add || node.op == Op::Subtract) {
      const Shifted left = parts[node.left];
      const Shifted right = parts[node.right];
      parts[id] = {graph.apply(node.op, left.varying, right.varying),
                   applyOp(node.op, left.constant, right.constant), left.summed + right.summed};
    } else if (node.op == Op::Negate) {
      const Shifted inner = parts[node.left];
      parts[id] = {graph.negate(inner.varying), -inner.constant, inner.summed};
    } else if (operandCount(node.op) == 1) {
      parts[id] = {graph.apply(node.op, whole(node.left))};
    } else {
      const NodeId left = whole(node.left);
      parts[id] = {graph.apply(node.op, left, whole(node.right))};
    }
  }
  std::vector<NodeId> moved(formulas.size());
  std::ranges::transform(formulas, moved.begin(), whole);
  return moved;
}

}  // namespace bilevel
