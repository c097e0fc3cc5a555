#include "core/global/no_minimum.h"

#include <algorithm>
#include <cmath>

#include "core/global/box_tests.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// A piecewise polynomial that falls for ever does so at a rate that any descent sees.
struct MayLevelOff {
  explicit MayLevelOff(const Program& program) {
    const Graph& graph = program.graph();
    const NodeId objective = program.objective();
    holds = !graph[objective].definedEverywhere ||
            std::ranges::any_of(graph.reachable({&objective, 1}), [&](NodeId id) {
              const Op op = graph[id].op;
              return op == Op::Exp || op == Op::Tanh || op == Op::Atan;
            });
  }

  bool holds = false;
};

}  // namespace

RayTrend trendAlong(const Program& program, Box from, const Vector& direction) {
  const auto& form = program.derived<IntervalSlopes>();
  for (int j = 0; j < direction.size(); ++j) {
    Interval& side = from[program.variables()[j]];
    if (direction[j] > 0) side.upper = kInfinity;
    if (direction[j] < 0) side.lower = -kInfinity;
  }
  const auto [values, regularity] = program.derived<IntervalRows>().evaluate(from);
  const std::vector<Interval> slopes = form.tape.evaluate(from).outputs;
  std::vector<Interval> rates(values.size(), exactly(0));
  std::vector<bool> moves(values.size());
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const auto& [row, column, unused] = form.entries[k];
    if (direction[column] == 0) continue;
    moves[row] = true;
    rates[row] = rates[row] + exactly(direction[column]) * slopes[k];
  }
  for (std::size_t row = 0; row < rates.size(); ++row) {
    if (!moves[row]) continue;
    if (regularity[row] == Regularity::Broken || isEmpty(rates[row])) return RayTrend::Unknown;
    if (row == 0) continue;
    const bool holds = program.conditions()[row - 1].relation == Relation::Equal
                           ? rates[row] == exactly(0)
                           : rates[row].upper <= 0 || values[row].upper <= 0;
    if (!holds) return RayTrend::Unknown;
  }
  if (rates[0].upper < 0) return RayTrend::Unbounded;
  // A smooth formula is analytic, so it cannot fall at first and then be level.
  const bool falls = rates[0].upper == 0 && rates[0].lower < 0;
  return falls && regularity[0] == Regularity::Smooth ? RayTrend::Falls : RayTrend::Unknown;
}

std::optional<EndlessSlope> endlessSlopeAt(const Program& program, const Point& point,
                                           std::span<const int> variables) {
  if (!program.derived<MayLevelOff>().holds) return std::nullopt;
  const std::vector<Range> bounds = program.simpleBounds(point);
  for (int j = 0; j < std::ssize(bounds); ++j) {
    const int variable = program.variables()[j];
    if (!std::ranges::binary_search(variables, variable)) continue;
    for (const double side : {1, -1}) {
      if (std::isfinite(side > 0 ? bounds[j].upper : bounds[j].lower)) continue;
      const Vector direction = side * Vector::Unit(std::ssize(bounds), j);
      if (trendAlong(program, pointBox(point), direction) != RayTrend::Unknown)
        return EndlessSlope{variable, side};
    }
  }
  return std::nullopt;
}

std::optional<int> poleAt(const Problem& problem, const Program& program, const Point& point,
                          double size) {
  if (program.graph()[program.objective()].definedEverywhere) return std::nullopt;
  const Functions& functions = program.functions();
  const Vector slopes = functions.gradient(point, Vector::Unit(functions.rowCount(), 0));
  const std::vector<Range> bounds = program.simpleBounds(point);
  for (int j = 0; j < slopes.size(); ++j) {
    const int v = program.variables()[j];
    if (program.isInteger(v)) continue;
    const double move = tolerance::kTinyMove * sizeAt(problem.variables[v], point[v]);
    // Intervals also lose the bound of x·log(x) at 0, but there the slope is mild.
    if (!(std::abs(slopes[j]) * move > tolerance::kMostExplained * size)) continue;
    Box box = pointBox(point);
    box[v] = hull(box[v], intersection(bounds[j], exactly(point[v]) + Interval{-move, move}));
    (slopes[j] > 0 ? box[v].upper : box[v].lower) = point[v];
    if (program.derived<IntervalRows>().evaluate(box).outputs[0].lower <
        -std::numeric_limits<double>::max() / 2)
      return v;
  }
  return std::nullopt;
}

}  // namespace bilevel
