#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "core/numerics/linear_algebra.h"
#include "core/numerics/random.h"

// Seeded problems for the ℓ1 methods, whose answers come from enumerating vertices.
namespace bilevel::testing {

/// A linear fit to data in any units: a polynomial over calendar years, or a regression on columns
/// of unrelated sizes, which may have a redundant parameter.
class UnscaledFit {
 public:
  explicit UnscaledFit(int seed) : random_(seed, 1), count_(7 + random_.below(5)) {
    constexpr int kKinds = 5;
    const int kind = seed % kKinds;
    addColumn([](int) { return 1.0; }, [](int, double) { return 1.0; });
    if (kind < 3) addPowersOfYears(kind + 1);
    if (kind == 4) addTwoGroups();
    for (int extra = kind < 3 ? 0 : 1 + random_.below(2); extra > 0; --extra) {
      const double unit = std::pow(10, random_.uniform(-6, 6));
      const double offset = std::array{0, 2, 100}.at(random_.below(3));
      addColumn([&](int) { return random_.uniform(-1, 1); },
                [&](int, double value) { return unit * (value + offset); });
    }
    unit_ = std::pow(10, random_.uniform(-6, 8));
    y_ = Vector::Constant(count_, std::array{0, 5, 1000}.at(random_.below(3)));
    for (int j = 0; j < plain_.cols(); ++j) y_ += random_.uniform(-1, 1) * plain_.col(j);
    for (double& value : y_) value += random_.uniform(-0.1, 0.1) * (random_.below(4) == 0 ? 20 : 1);
  }

  [[nodiscard]] std::string text() const {
    std::string text = fmt::format("data y = [{}]\n", fmt::join(toPoint(unit_ * y_), ", "));
    std::string model;
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      text += fmt::format("data x{0} = [{1}]\nvar p{0}\n", j, fmt::join(columns_[j], ", "));
      model += fmt::format(" - p{0}*x{0}[i]", j);
    }
    return text + fmt::format("minimize sum(i in 1..{}, abs(y[i]{}))", count_, model);
  }

  /// Some best fit passes through as many points as it has independent parameters.
  [[nodiscard]] double leastError() const {
    double least = kInfinity;
    for (unsigned subset = 0; subset < 1U << count_; ++subset) {
      if (std::popcount(subset) != plain_.cols()) continue;
      std::vector<int> rows;
      for (int i = 0; i < count_; ++i) {
        if ((subset >> i & 1U) != 0) rows.push_back(i);
      }
      if (const auto fit = solveSquare(plain_(rows, Eigen::all), y_(rows)))
        least = std::min(least, (plain_ * *fit - y_).lpNorm<1>());
    }
    return unit_ * least;
  }

 private:
  template <class Plain, class Stated>
  void addColumn(const Plain& plain, const Stated& stated) {
    plain_.conservativeResize(count_, plain_.cols() + 1);
    columns_.emplace_back();
    for (int i = 0; i < count_; ++i) {
      const double value = plain_(i, plain_.cols() - 1) = plain(i);
      columns_.back().push_back(stated(i, value));
    }
  }

  void addPowersOfYears(int degree) {
    const int first = 1900 + random_.below(110);
    const int stride = 1 + random_.below(5);
    for (int power = 1; power <= degree; ++power) {
      addColumn([&](int i) { return std::pow(2.0 * i / count_ - 1, power); },
                [&](int i, double) { return std::pow(first + stride * i, power); });
    }
  }

  void addTwoGroups() {
    addColumn([](int i) { return i % 2; }, [](int, double value) { return value; });
    Point other = columns_.back();
    for (double& value : other) value = 1 - value;
    columns_.push_back(other);
  }

  Random random_;
  int count_;
  std::vector<Point> columns_;  // as stated
  Matrix plain_;                // well-conditioned columns with the same span
  Vector y_;
  double unit_ = 1;
};

/// A feasible linear bilevel problem in the box [0, 10], with one or two variables on each level.
class SmallLinearBilevel {
 public:
  explicit SmallLinearBilevel(int seed) {
    Random random(seed, 2);
    leaders_ = 1 + random.below(2);
    followers_ = 1 + random.below(2);
    const auto draw = [&] {
      Row row{};
      for (int v = 0; v < kPlaces; ++v)
        row[v] = exists(v) ? (1 + random.below(5)) * (2 * random.below(2) - 1) : 0;
      return row;
    };
    leader_ = draw();
    follower_ = draw();
    maximizes_ = random.below(2) == 0;
    Row inside{};
    for (int v = 0; v < kPlaces; ++v) inside[v] = 1 + random.below(9);
    for (int count = 1 + random.below(4); count > 0; --count) {
      rows_.push_back(draw());
      rows_.back()[kPlaces] = -valueOf(rows_.back(), inside) - random.below(9);
    }
  }

  [[nodiscard]] std::string text() const {
    std::string text = fmt::format(
        "var x0{} in [0, 10]\n{}({})\nfollower x2{} in [0, 10]\nminimize {}\nsubject to\n",
        leaders_ > 1 ? ", x1" : "", maximizes_ ? "maximize -" : "minimize ", textOf(leader_),
        followers_ > 1 ? ", x3" : "", textOf(follower_));
    for (const Row& row : rows_) text += fmt::format("{} <= {}\n", textOf(row), -row[kPlaces]);
    return text + "end";
  }

  /// Whether the follower replies so, and no x on a small circle around the point does better.
  [[nodiscard]] bool isLocalSolution(const Point& point) const {
    constexpr int kDirections = 48;
    constexpr double kRadius = 1e-3;
    constexpr double kSlack = 1e-6;
    Row at{};
    for (int v = 0, next = 0; v < kPlaces; ++v) at[v] = exists(v) ? point[next++] : 0;
    const double value = valueOf(leader_, at);
    if (!(std::abs(replyValue(at) - value) < kSlack)) return false;
    for (int k = 0; k < kDirections; ++k) {
      Row near = at;
      near[0] += kRadius * std::cos(2 * std::numbers::pi * k / kDirections);
      near[1] += exists(1) ? kRadius * std::sin(2 * std::numbers::pi * k / kDirections) : 0;
      if (replyValue(near) < value - kSlack) return false;
    }
    return true;
  }

 private:
  static constexpr int kPlaces = 4;  // two for each level
  static constexpr double kRounding = 1e-9;
  using Row = std::array<double, kPlaces + 1>;  // with a constant at the end

  [[nodiscard]] bool exists(int v) const { return v % 2 < (v < 2 ? leaders_ : followers_); }

  static double valueOf(const Row& row, const Row& at) {
    return row[0] * at[0] + row[1] * at[1] + row[2] * at[2] + row[3] * at[3] + row[kPlaces];
  }

  [[nodiscard]] std::string textOf(const Row& row) const {
    std::string text = "0";
    for (int v = 0; v < kPlaces; ++v) text += exists(v) ? fmt::format(" {:+}*x{}", row[v], v) : "";
    return text;
  }

  /// The leader's objective at the follower's best vertex, with ties going to the leader.
  [[nodiscard]] double replyValue(Row at) const {
    std::vector<Row> rows = rows_;
    for (int v = 0; v < kPlaces; ++v) {
      rows.emplace_back()[v] = -1;
      rows.push_back({0, 0, 0, 0, -10});
      rows.back()[v] = 1;
    }
    double best = kInfinity;
    double value = kInfinity;
    for (const Row& a : rows) {
      for (const Row& b : rows) {
        const double determinant = a[2] * b[3] - a[3] * b[2];
        if (determinant <= 0) continue;
        const Row x{at[0], at[1]};
        at[2] = (a[3] * valueOf(b, x) - b[3] * valueOf(a, x)) / determinant;
        at[3] = (b[2] * valueOf(a, x) - a[2] * valueOf(b, x)) / determinant;
        const auto fails = [&](const Row& row) { return valueOf(row, at) > kRounding; };
        const double own = valueOf(follower_, at);
        if (own > best + kRounding || std::ranges::any_of(rows, fails)) continue;
        value = std::min(own < best - kRounding ? kInfinity : value, valueOf(leader_, at));
        best = own;
      }
    }
    return value;
  }

  int leaders_;
  int followers_;
  bool maximizes_;
  Row leader_{};
  Row follower_{};
  std::vector<Row> rows_;
};

}  // namespace bilevel::testing
