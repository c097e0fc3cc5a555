#include "core/model/scaling/magnitudes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <random>

#include "core/expression/tape.h"
#include "core/expression/terms.h"
#include "core/model/followers.h"
#include "core/model/scaling/variable_sizes.h"

namespace bilevel {
namespace {

/// A value within the bounds, and within a size of the centre or of the bound nearest to it.
double typicalValue(const Variable& variable, double share, bool downward) {
  const auto [size, centre] = variable.magnitude;
  const auto [lower, upper] = variable.bounds;
  const double from = std::min(std::max(centre, lower), upper);
  const double above = std::min(size, upper - from);
  const double below = std::min(size, from - lower);
  return from + share * ((downward ? 2 * below >= above : 2 * above < below) ? -below : above);
}

/// Of the values that are finite and not 0; else 0.
double medianOfUsable(std::vector<double>& values) {
  std::erase_if(values, [](double value) { return !std::isnormal(value); });
  if (values.empty()) return 0;
  const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace

std::vector<Magnitude> measureRows(const Problem& problem, const Graph& graph,
                                   std::span<const NodeId> rows, std::span<const int> moving) {
  constexpr int kPairs = 7;
  constexpr double kSizesPerChange = 3;  // two uniform draws lie a third of their range apart
  const Tape tape(graph, rows);
  std::minstd_rand random;
  Point point(problem.variables.size());
  constexpr int kDraws = 2 * kPairs;
  std::array<Point, kDraws> values;
  for (int k = 0; k < kDraws; ++k) {
    for (int v = 0; v < std::ssize(point); ++v) {
      if (k % 2 == 1 && !moving.empty() && !std::ranges::binary_search(moving, v)) continue;
      // Most draws are positive, since most domains are.
      const double share = static_cast<double>(random() % 999 + 1) / 1000;
      point[v] = typicalValue(problem.variables[v], share, k >= kPairs + 1 && random() % 2 == 0);
    }
    values[k].resize(rows.size());
    tape.evaluate(point, values[k]);
  }
  std::vector<Magnitude> magnitudes(rows.size());
  std::vector<double> levels;
  std::vector<double> changes;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    levels.clear();
    changes.clear();
    for (int k = 0; k < kDraws; k += 2) {
      levels.push_back(values[k][row]);
      changes.push_back(kSizesPerChange * std::abs(values[k + 1][row] - values[k][row]));
    }
    const double level = medianOfUsable(levels);
    const double change = medianOfUsable(changes);
    const double size = change > 0 ? change : level != 0 ? std::abs(level) : 1;
    magnitudes[row] = {size, std::abs(level) > kSizesToCentre * change ? level : 0};
  }
  return magnitudes;
}

namespace {

auto isVariableOf(const Level& level) {
  return [&level](int v) { return std::ranges::binary_search(level.variables, v); };
}

bool isPrice(const Problem& problem, int variable) {
  return std::ranges::count(problem.prices, variable, &Price::variable) > 0;
}

/// A price is a change of its follower's objective for each change of its constraint.
void measurePrices(Problem& problem, const Graph& graph) {
  for (const Price& price : problem.prices) {
    Variable& variable = problem.variables[price.variable];
    const NodeId function = problem.constraints[price.constraint].function;
    variable.magnitude = {followerOf(problem, price).magnitude.size /
                          measureRows(problem, graph, {&function, 1}).front().size};
  }
}

void measure(Problem& problem, std::span<const std::optional<double>> start, const Point& point) {
  Graph graph = problem.graph;
  const SplitSum leader =
      splitFixedTerms(graph, problem.leader.objective, [](int) { return true; });
  std::vector<NodeId> rows{leader.varying};
  for (const Level& follower : problem.followers())
    rows.push_back(splitFixedTerms(graph, follower.objective, isVariableOf(follower)).varying);
  const std::vector<Magnitude> fitted = fitVariableSizes(problem, graph, rows, start, point);
  const auto update = [&](Magnitude& magnitude, const Magnitude& found) {
    if (point.empty()) magnitude = found;
    magnitude.size = std::min(magnitude.size, found.size);
  };
  for (std::size_t v = 0; v < fitted.size(); ++v) {
    Magnitude& magnitude = problem.variables[v].magnitude;
    if (v < point.size() && hasOutgrown(problem.variables[v], point[v])) {
      magnitude = {std::abs(point[v] - magnitude.centre), magnitude.centre};
    } else if (v >= point.size()) {
      magnitude = fitted[v];
    } else if (!isPrice(problem, static_cast<int>(v))) {
      update(magnitude, fitted[v]);
    }
  }

  const std::span<Level> followers = followersOf(problem);
  for (std::size_t k = 0; k < followers.size(); ++k) {
    update(followers[k].magnitude,
           measureRows(problem, graph, {&rows[k + 1], 1}, followers[k].variables).front());
  }
  if (!followers.empty()) problem.follower->magnitude = followers.front().magnitude;
  if (point.empty()) measurePrices(problem, graph);
  rows.resize(1);
  for (const Constraint& constraint : problem.constraints) rows.push_back(constraint.function);
  const std::vector<Magnitude> measured = measureRows(problem, graph, rows);
  for (std::size_t i = 1; i < rows.size(); ++i) problem.constraints[i - 1].magnitude = measured[i];
  const double size = measured.front().size;
  const double centre = measured.front().centre + graph.constantValue(leader.fixed).value_or(0);
  update(problem.leader.magnitude, {size, std::abs(centre) > kSizesToCentre * size ? centre : 0});
}

}  // namespace

NodeId replyOrdering(const Problem& problem, const Level& follower, Graph& graph) {
  if (!problem.prices.empty())
    return splitFixedTerms(graph, follower.objective, isVariableOf(follower)).varying;
  return orderingOf(graph, follower.objective, isVariableOf(follower));
}

void measureMagnitudes(Problem& problem, std::span<const std::optional<double>> start) {
  measure(problem, start, {});
}

void revisitMagnitudes(Problem& problem, const Point& point) { measure(problem, {}, point); }

}  // namespace bilevel
