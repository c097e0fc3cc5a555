#include "core/reply/prices.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/global/inner_programs.h"
#include "core/model/followers.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/numerics/bounded_least_squares.h"
#include "core/numerics/epigraph.h"
#include "core/numerics/sqp.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// The multipliers of one follower at a point: all λ within `ranges` for which
/// normals·λ = normals·some. Its convex kinks count as further constraints.
class MultiplierSet {
 public:
  /// A constraint binds if a move by that share of the sizes reaches it.
  MultiplierSet(const Problem& problem, int follower, const Point& point, double move)
      : problem_(problem), level_(problem.followers()[follower]) {
    /// A slack times its multiplier may be this many moves' worth of the objective.
    constexpr double kMovesOfDualityGap = 100;
    const Program& stated = problem.derived<InnerPrograms>().followers[follower];
    const auto& epigraph = stated.derived<Epigraph>();
    const Program& program = epigraph.program() ? *epigraph.program() : stated;
    const Point at = epigraph.program() ? epigraph.lift(point) : point;
    const Vector values = program.functions().values(at);
    Matrix slopes = program.functions().jacobian(at);
    for (int j = 0; j < std::ssize(stated.variables()); ++j) {
      const int v = stated.variables()[j];
      slopes.col(j) *=
          std::max(problem.variables[v].magnitude.size, sizeAt(problem.variables[v], point[v]));
    }
    std::vector<int> rows;
    for (int i = 0; i < std::ssize(program.conditions()); ++i) {
      const double slack = std::max(0.0, -values[i + 1]);
      const double reach = slopes.row(i + 1).lpNorm<1>();
      const bool isEquality = program.conditions()[i].relation == Relation::Equal;
      if (!isEquality && !(slack <= move * reach)) continue;
      binding_.push_back(i);
      rows.push_back(i + 1);
      const bool isTight = slack <= tolerance::kRoundingMove * reach;
      const double most =
          isTight ? kInfinity : kMovesOfDualityGap * move * level_.magnitude.size / slack;
      ranges_.push_back(isEquality ? Range{} : Range{0, most});
    }
    normals_ = slopes(rows, Eigen::all).transpose();
    gradient_ = slopes.row(0);
    some_ = Vector::Zero(std::ssize(rows));
    if (!rows.empty() && normals_.allFinite() && gradient_.allFinite())
      some_ = boundedLeastSquares(normals_, -gradient_, ranges_);
    for (const Price& price : problem.prices) {
      if (&followerOf(problem, price) == &level_) prices_.push_back(price);
    }
  }

  /// It is, where the constraints are not regular.
  [[nodiscard]] bool isEmpty() const {
    return !(maxNorm(gradient_ + normals_ * some_) <=
             tolerance::kMostExplained * (level_.magnitude.size + maxNorm(gradient_)));
  }
  [[nodiscard]] bool isOnePoint() const {
    return subspacesOfRows(normals_, tolerance::kExactMove).rank() == normals_.cols();
  }
  [[nodiscard]] const std::vector<Price>& prices() const { return prices_; }
  [[nodiscard]] const Vector& some() const { return some_; }

  [[nodiscard]] double valueOf(const Price& price, const Vector& multipliers) const {
    const auto column = columnOf(price);
    return column ? pricePerMultiplier(problem_, price) * multipliers[*column] + 0.0 : 0;
  }

  /// Writes them in the order of the follower's constraints.
  void spread(const Vector& multipliers, Eigen::Ref<Vector> all) const {
    all.setZero();
    for (int k = 0; k < std::ssize(binding_); ++k) {
      if (binding_[k] < all.size()) all[binding_[k]] = multipliers[k];
    }
  }

  /// States the set and the prices, with the multipliers as the variables from `first` on.
  void addConditions(Graph& graph, int first, std::vector<Condition>& conditions) const {
    for (const auto& row : normals_.rowwise()) {
      NodeId sum = graph.constant(-row.dot(some_));
      for (int k = 0; k < row.size(); ++k)
        sum = graph.add(sum, graph.multiply(graph.constant(row[k]), graph.variable(first + k)));
      conditions.push_back({sum, Relation::Equal});
    }
    for (int k = 0; k < std::ssize(ranges_); ++k) {
      const NodeId multiplier = graph.variable(first + k);
      if (ranges_[k].lower == 0) conditions.push_back({graph.negate(multiplier)});
      if (std::isfinite(ranges_[k].upper))
        conditions.push_back({graph.subtract(multiplier, graph.constant(ranges_[k].upper))});
    }
    for (const Price& price : prices_) {
      const auto column = columnOf(price);
      const NodeId factor = graph.constant(pricePerMultiplier(problem_, price));
      const NodeId rate =
          column ? graph.multiply(factor, graph.variable(first + *column)) : graph.constant(0);
      conditions.push_back({graph.subtract(graph.variable(price.variable), rate), Relation::Equal});
    }
  }

  /// Fits the multipliers to the prices in `point`, with each equation in units of its tolerance.
  [[nodiscard]] std::optional<PriceFault> faultAt(const Point& point) const {
    if (isEmpty()) return PriceFault{prices_.front()};
    const auto count = normals_.rows();
    const Vector terms = gradient_.cwiseAbs() + normals_.cwiseAbs() * some_.cwiseAbs();
    double largest = 0;  // of the multipliers that the prices ask for, which may cancel
    for (const Price& price : prices_)
      largest =
          std::max(largest, std::abs(point[price.variable] / pricePerMultiplier(problem_, price)));
    const Vector rounding = tolerance::kNoise * largest * normals_.cwiseAbs().rowwise().sum();
    const Vector allowed = (tolerance::kTinyMove * terms + rounding).array() +
                           tolerance::kExactMove * level_.magnitude.size;
    Matrix system = Matrix::Zero(count + std::ssize(prices_), normals_.cols());
    system.topRows(count) = allowed.cwiseInverse().asDiagonal() * normals_;
    Vector wanted = system * some_;
    for (int p = 0; p < std::ssize(prices_); ++p) {
      const Price& price = prices_[p];
      const double value = point[price.variable];
      const double move = tolerance::kTinyMove * sizeAt(problem_.variables[price.variable], value);
      if (const auto column = columnOf(price))
        system(count + p, *column) = pricePerMultiplier(problem_, price) / move;
      wanted[count + p] = value / move;
    }
    const Vector fit = binding_.empty() ? some_ : boundedLeastSquares(system, wanted, ranges_);
    if (maxNorm(system * fit - wanted) <= 1) return std::nullopt;
    const Price worst = std::ranges::max(prices_, {}, [&](const Price& price) {
      return std::abs(valueOf(price, fit) - point[price.variable]) /
             problem_.variables[price.variable].magnitude.size;
    });
    return PriceFault{worst, valueOf(worst, some_)};
  }

 private:
  [[nodiscard]] std::optional<int> columnOf(const Price& price) const {
    const auto own = std::ranges::find(level_.constraints, price.constraint);
    const auto found = std::ranges::find(binding_, own - level_.constraints.begin());
    if (found == binding_.end()) return std::nullopt;
    return static_cast<int>(found - binding_.begin());
  }

  const Problem& problem_;
  const Level& level_;
  std::vector<Price> prices_;
  std::vector<int> binding_;  // a condition of the follower's program for each column
  std::vector<Range> ranges_;
  Matrix normals_;  // a row for each variable, for a move by its size
  Vector gradient_;
  Vector some_;
};

bool hasPrices(const Problem& problem, int follower) {
  return std::ranges::any_of(problem.prices, [&](const Price& price) {
    return &followerOf(problem, price) == &problem.followers()[follower];
  });
}

/// The multipliers that suit the leader best. `point` holds the prices of `set.some()`.
Vector leadersMultipliers(const Problem& problem, const MultiplierSet& set, Point point,
                          const StopCondition& stop) {
  const int first = static_cast<int>(point.size());
  Graph graph = problem.graph;
  std::vector<Condition> conditions;
  set.addConditions(graph, first, conditions);
  std::vector<int> variables;
  for (const Price& price : set.prices()) variables.push_back(price.variable);
  for (const Condition& condition : problem.conditions(problem.leader.constraints)) {
    const std::vector<int> used = graph.variablesOf(condition.function);
    if (std::ranges::find_first_of(used, variables) != used.end()) conditions.push_back(condition);
  }
  for (const double multiplier : set.some()) {
    variables.push_back(static_cast<int>(point.size()));
    point.push_back(multiplier);
  }
  const Program choice(graph, problem.leader.objective, std::move(conditions), variables);
  const LocalSolution end = minimizeLocally(choice, std::move(point), {.stop = stop});
  if (!(end.violation <= tolerance::kExactMove * (1 + maxNorm(toVector(end.point)))))
    return set.some();
  return toVector(std::span(end.point).subspan(first));
}

}  // namespace

bool choosePrices(const Problem& problem, Point& point, Vector& multipliers,
                  const StopCondition& stop) {
  Eigen::Index first = 0;
  for (int k = 0; k < std::ssize(problem.followers()); ++k) {
    const auto count = std::ssize(problem.followers()[k].constraints);
    first += count;
    if (!hasPrices(problem, k)) continue;
    const MultiplierSet set(problem, k, point, tolerance::kExactMove);
    const auto take = [&](const Vector& chosen) {
      for (const Price& price : set.prices()) point[price.variable] = set.valueOf(price, chosen);
      set.spread(chosen, multipliers.segment(first - count, count));
    };
    if (set.isEmpty()) return false;
    take(set.some());
    if (!set.isOnePoint()) take(leadersMultipliers(problem, set, point, stop));
  }
  return true;
}

std::optional<PriceFault> faultOfPrices(const Problem& problem, const Point& point) {
  for (int k = 0; k < std::ssize(problem.followers()); ++k) {
    if (!hasPrices(problem, k)) continue;
    if (auto fault = MultiplierSet(problem, k, point, tolerance::kTinyMove).faultAt(point))
      return fault;
  }
  return std::nullopt;
}

}  // namespace bilevel
