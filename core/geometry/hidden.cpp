#include "core/geometry/hidden.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <utility>

#include "core/expression/derivative.h"
#include "core/expression/tape.h"
#include "core/geometry/index_set.h"

namespace bilevel {
namespace {

/// The value of an extreme across a plane.
struct ExtremeField {
  int variable = 0;
  Field field;
  bool isCostly = false;
};

std::vector<ExtremeField> extremesIn(const Problem& problem, const std::vector<int>& used,
                                     Axes axes, Point held, const Viewport& view) {
  std::vector<ExtremeField> fields;
  for (int block = 0; block < std::ssize(problem.forAlls); ++block) {
    const auto extreme = extremeOf(problem, block);
    if (!extreme || std::ranges::count(used, extreme->variable) == 0) continue;
    held[extreme->variable] = 0;
    auto [excess, isCostly] = worstExcessField(problem, block, axes, held, view);
    fields.push_back({extreme->variable, extreme->sign > 0 ? excess : negated(excess), isCostly});
  }
  return fields;
}

/// A cheap stand-in for a costly field, which is bilinear between the nodes of a sparse grid.
Field interpolated(const Field& costly, const Viewport& view) {
  Grid grid = Grid::over(view, view.coarse ? 40 : 12);
  std::vector<double> nodes = costly.on(grid);
  return [grid = std::move(grid), nodes = std::move(nodes)](std::span<const Vertex> points) {
    std::vector<double> values;
    values.reserve(points.size());
    for (const Vertex at : points) values.push_back(grid.interpolate(nodes, at));
    return values;
  };
}

Field fieldWith(std::vector<ExtremeField> extremes, const Graph& graph, NodeId formula, Axes axes,
                const Point& held) {
  return [extremes = std::move(extremes), tape = std::make_shared<Tape>(graph, std::array{formula}),
          axes, held](std::span<const Vertex> points) {
    std::vector<std::vector<double>> columns(2 + extremes.size());
    for (const Vertex at : points) {
      columns[0].push_back(at.x);
      columns[1].push_back(at.y);
    }
    std::vector<BatchInput> inputs = heldInputs(held);
    inputs[axes.x].values = columns[0].data();
    inputs[axes.y].values = columns[1].data();
    for (std::size_t k = 0; k < extremes.size(); ++k) {
      columns[2 + k] = extremes[k].field(points);
      inputs[extremes[k].variable].values = columns[2 + k].data();
    }
    std::vector<double> values(points.size());
    if (!points.empty()) tape->evaluateBatch(inputs, points.size(), std::array{values.data()});
    return values;
  };
}

}  // namespace

std::vector<int> shownAmong(const Problem& problem, std::vector<int> variables) {
  std::erase_if(variables, [&](int variable) { return problem.variables[variable].isHidden; });
  return variables;
}

bool usesHidden(const Problem& problem, NodeId formula) {
  return std::ranges::any_of(problem.graph.variablesOf(formula), [&](int variable) {
    return variable < problem.decisionCount() && problem.variables[variable].isHidden;
  });
}

bool usesPrice(const Problem& problem, NodeId formula) {
  return !problem.prices.empty() && usesHidden(problem, formula);
}

std::optional<Extreme> extremeOf(const Problem& problem, int block) {
  const std::vector<int>& require = problem.forAlls[block].require;
  if (require.empty()) return std::nullopt;
  const NodeId function = problem.constraints[require.front()].function;
  for (const int variable : problem.graph.variablesOf(function)) {
    if (variable >= problem.decisionCount() || !problem.variables[variable].isHidden) continue;
    Graph graph = problem.graph;
    const auto slope = graph.constantValue(partials(graph, function, {&variable, 1}).front());
    if (slope && std::abs(*slope) == 1) return Extreme{variable, -*slope};
  }
  return std::nullopt;
}

Field completedField(const Problem& problem, NodeId formula, Axes axes, const Point& held,
                     const Viewport& view) {
  if (!usesHidden(problem, formula)) return fieldOf(problem.graph, formula, axes, held);
  auto extremes = extremesIn(problem, problem.graph.variablesOf(formula), axes, held, view);
  for (ExtremeField& extreme : extremes) {
    if (extreme.isCostly) extreme.field = interpolated(extreme.field, view);
  }
  return fieldWith(std::move(extremes), problem.graph, formula, axes, held);
}

LineFunction completedLine(const Problem& problem, const Graph& graph,
                           std::span<const NodeId> formulas, int variable, const Point& held,
                           const Viewport& view) {
  std::vector<int> used;
  for (const NodeId formula : formulas)
    std::ranges::copy(graph.variablesOf(formula), std::back_inserter(used));
  const Axes twice{variable, variable};
  auto extremes = extremesIn(problem, used, twice, held, view);
  if (extremes.empty()) return {graph, formulas, variable, held};
  Graph extended = graph;
  NodeId largest = formulas.front();
  for (const NodeId formula : formulas.subspan(1))
    largest = extended.apply(Op::Max, largest, formula);
  return LineFunction([field = fieldWith(std::move(extremes), extended, largest, twice, held)](
                          std::span<const double> places) {
    Polyline points;
    for (const double at : places) points.push_back({at, at});
    return field(points);
  });
}

Point completedPoint(const Problem& problem, Point point) {
  const Vertex at{point.front(), point.front()};
  for (const ExtremeField& extreme :
       extremesIn(problem, problem.decisionVariables(), {0, 0}, problem.padded(point), {}))
    point[extreme.variable] = extreme.field({&at, 1}).front();
  return point;
}

}  // namespace bilevel
