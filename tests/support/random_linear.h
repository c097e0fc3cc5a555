#pragma once

#include <algorithm>
#include <climits>
#include <cmath>
#include <string>
#include <vector>

#include <fmt/core.h>
#include <fmt/ranges.h>

#include "core/numerics/random.h"
#include "tests/support/restated.h"
#include "tests/support/vertex_enumeration.h"

// Small linear bilevel problems, with or without integers, and their optima by enumeration.
namespace bilevel::testing {

inline std::vector<double> smallNumbers(Random& random, int count, int most) {
  std::vector<double> numbers(count);
  for (double& number : numbers) number = random.below(2 * most + 1) - most;
  return numbers;
}

/// The variables are v0, v1 and so on, the leader's first, and each lies in [0, kTop].
struct RandomLinear {
  static constexpr int kTop = 4;

  int leaders = 0;
  std::vector<bool> isInteger;
  std::vector<double> leaderCosts;
  std::vector<double> followerCosts;
  std::vector<HalfSpace> leaderRows;
  std::vector<HalfSpace> followerRows;

  /// Small coefficients make ties and degenerate vertices common.
  RandomLinear(Random& random, int leaderCount, std::vector<bool> integers)
      : leaders(leaderCount),
        isInteger(std::move(integers)),
        leaderCosts(smallNumbers(random, size(), 5)),
        followerCosts(smallNumbers(random, size(), 3)) {
    const auto row = [&] {
      HalfSpace side{smallNumbers(random, size(), 4)};
      side.limit = dot(side.slopes, Point(size(), kTop / 2.0)) + random.below(9) - 1;
      return side;
    };
    for (int i = 2 + random.below(2); i > 0; --i) followerRows.push_back(row());
    if (random.below(3) == 0) leaderRows.push_back(row());
  }

  [[nodiscard]] int size() const { return static_cast<int>(isInteger.size()); }

  static std::string sumOf(const std::vector<double>& slopes, double limit = 0) {
    std::string text = fmt::format("{}", 0 - limit);
    for (std::size_t v = 0; v < slopes.size(); ++v)
      text += fmt::format(" + ({})*v{}", slopes[v], v);
    return text;
  }

  [[nodiscard]] PlainProblem plain() const {
    PlainProblem problem{{.objective = sumOf(leaderCosts)}, {.objective = sumOf(followerCosts)}};
    for (int v = 0; v < size(); ++v)
      (v < leaders ? problem.leader : problem.inner)
          .variables.push_back({fmt::format("v{}", v), {0, kTop}});
    for (const auto& [slopes, limit] : leaderRows)
      problem.leader.rows.push_back(sumOf(slopes, limit));
    for (const auto& [slopes, limit] : followerRows)
      problem.inner.rows.push_back(sumOf(slopes, limit));
    return problem;
  }

  /// Each row and the follower's objective get the factor `unit()`.
  template <class Unit>
  [[nodiscard]] std::string text(const Unit& unit) const {
    const PlainProblem problem = plain();
    const auto level = [&](const PlainLevel& part, int first, double factor) {
      std::string lines;
      for (int v = first; v < first + std::ssize(part.variables); ++v) {
        lines += fmt::format(fmt::runtime(isInteger[v] ? "{}v{} in 0..{}" : "{}v{} in [0, {}]"),
                             v > first ? ", " : "", v, kTop);
      }
      lines += fmt::format("\nminimize {}*({})\n{}", factor, part.objective,
                           part.rows.empty() ? "" : "subject to\n");
      for (const std::string& row : part.rows) lines += fmt::format("{}*({}) <= 0\n", unit(), row);
      return lines;
    };
    const std::string leader = level(problem.leader, 0, 1);
    return fmt::format("var {}follower {}end\n", leader, level(problem.inner, leaders, unit()));
  }

  /// The least of costs·z over the follower's variables, at this x.
  [[nodiscard]] double leastAt(Point point, const std::vector<HalfSpace>& sides,
                               const std::vector<double>& costs) const {
    if (const int v = static_cast<int>(point.size()); v < size() && isInteger[v]) {
      double least = kInfinity;
      for (point.push_back(0); point[v] <= kTop; ++point[v])
        least = std::min(least, leastAt(point, sides, costs));
      return least;
    }
    if (std::ssize(point) == size()) return meetsAll(sides, point) ? dot(costs, point) : kInfinity;
    // The continuous variables come last.
    const auto rest = [&](const std::vector<double>& all) {
      return std::vector(all.begin() + std::ssize(point), all.end());
    };
    std::vector<HalfSpace> left;
    left.reserve(sides.size());
    for (const auto& [slopes, limit] : sides)
      left.push_back({rest(slopes), limit - dot(point, slopes)});
    addBox(left, std::vector(size() - point.size(), Range{0, kTop}));
    return dot(point, costs) + leastOn(left, rest(costs));
  }

  /// The leader's value at this x, with its choice among the best replies.
  [[nodiscard]] double valueAt(const Point& x) const {
    const double best = leastAt(x, followerRows, followerCosts);
    if (best == kInfinity) return best;
    std::vector<HalfSpace> sides = allRows();
    sides.push_back({followerCosts, best});
    return leastAt(x, sides, leaderCosts);
  }

  [[nodiscard]] std::vector<HalfSpace> allRows() const {
    std::vector<HalfSpace> sides = followerRows;
    sides.insert(sides.end(), leaderRows.begin(), leaderRows.end());
    return sides;
  }

  /// With no integers: the value at the best vertex that is a best reply.
  [[nodiscard]] double bestOfVertices() const {
    std::vector<HalfSpace> sides = allRows();
    addBox(sides, std::vector(size(), Range{0, kTop}));
    double best = kInfinity;
    for (const Point& vertex : verticesOf(sides, size())) {
      const Point x(vertex.begin(), vertex.begin() + leaders);
      if (dot(leaderCosts, vertex) < best &&
          dot(followerCosts, vertex) <= leastAt(x, followerRows, followerCosts) + 1e-8)
        best = dot(leaderCosts, vertex);
    }
    return best;
  }

  /// The best value among the x whose coordinates are multiples of 1/`parts`.
  [[nodiscard]] double bestOnGrid(int parts, Point x = {}) const {
    if (std::ssize(x) == leaders) return valueAt(x);
    double best = kInfinity;
    x.push_back(0);
    for (int k = 0; k <= kTop * parts; ++k) {
      x.back() = static_cast<double>(k) / parts;
      best = std::min(best, bestOnGrid(parts, x));
    }
    return best;
  }
};

/// The leader bars items within its budget, and the follower packs a knapsack from the rest.
struct Interdiction {
  std::vector<int> profits, weights, costs;
  int capacity = 0;
  int budget = 0;

  Interdiction(Random& random, int items) {
    for (int i = 0; i < items; ++i) {
      for (std::vector<int>* list : {&profits, &weights, &costs})
        list->push_back(1 + random.below(30));
      capacity += weights.back() / 2;
      budget += costs.back() / 3;
    }
  }

  [[nodiscard]] std::string text() const {
    return fmt::format(R"(
data p = {1}
data w = {2}
data v = {3}
var x[1..{0}] binary
minimize sum(i in 1..{0}, p[i]*y[i])
subject to sum(i in 1..{0}, v[i]*x[i]) <= {4}
follower y[1..{0}] binary
  maximize sum(i in 1..{0}, p[i]*y[i])
  subject to
    sum(i in 1..{0}, w[i]*y[i]) <= {5}
    y[i] <= 1 - x[i] for i in 1..{0}
end)",
                       profits.size(), profits, weights, costs, budget, capacity);
  }

  /// Every interdiction, and dynamic programming for the reply.
  [[nodiscard]] int optimum() const {
    int least = INT_MAX;
    for (unsigned barred = 0; barred < 1U << profits.size(); ++barred) {
      int spent = 0;
      for (std::size_t i = 0; i < costs.size(); ++i)
        spent += (barred >> i & 1U) != 0 ? costs[i] : 0;
      if (spent > budget) continue;
      std::vector<int> best(capacity + 1);
      for (std::size_t i = 0; i < costs.size(); ++i) {
        for (int room = capacity; room >= weights[i] && (barred >> i & 1U) == 0; --room)
          best[room] = std::max(best[room], best[room - weights[i]] + profits[i]);
      }
      least = std::min(least, best.back());
    }
    return least;
  }
};

}  // namespace bilevel::testing
