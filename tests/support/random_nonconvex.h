#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include <fmt/ranges.h>

#include "core/expression/tape.h"
#include "core/model/reader.h"
#include "tests/support/restated.h"

// Random nonconvex problems in up to three bounded variables, and feasible points of them that
// come from grids alone.
namespace bilevel::testing {

enum class Shape { OneAndOne, TwoAndOne, OneAndTwo, SingleLevel, ForAll };
inline constexpr int kShapeCount = 5;
inline constexpr Range kRandomBounds{-2, 2};

struct RandomNonconvex {
  PlainProblem plain;
  Point needle;  ///< the leader's variables at the bottom of a narrow well; or empty
};

class NonconvexGenerator {
 public:
  explicit NonconvexGenerator(Random& random) : random_(random) {}

  RandomNonconvex draw(Shape shape) {
    RandomNonconvex drawn;
    PlainLevel& leader = drawn.plain.leader;
    PlainLevel& inner = drawn.plain.inner;
    const bool isBilevel = shape != Shape::SingleLevel && shape != Shape::ForAll;
    xs_ = {"x1"};
    if (shape != Shape::OneAndOne && shape != Shape::OneAndTwo) xs_.emplace_back("x2");
    ys_ = {"y1"};
    if (shape == Shape::OneAndTwo) ys_.emplace_back("y2");
    for (const std::string& name : xs_) leader.variables.push_back({name, kRandomBounds});
    for (const std::string& name : ys_)
      (shape == Shape::SingleLevel ? leader : inner).variables.push_back({name, kRandomBounds});
    if (shape == Shape::ForAll) {
      drawn.plain.required = {fmt::format("{} - {:.2f}", landscape(ys_, xs_), between(1, 3))};
      leader.objective = landscape(xs_, xs_);
    } else {
      leader.objective = fmt::format("{} + {}", landscape(ys_, xs_), landscape(xs_, ys_));
      if (isBilevel) inner.objective = landscape(ys_, xs_);
      if (ys_.size() == 1 && random_.below(2) == 0) (isBilevel ? inner : leader).rows = {row()};
      if (random_.below(3) == 0) leader.rows.push_back(row());
    }
    if (random_.below(3) == 0) addNeedle(drawn);
    return drawn;
  }

 private:
  using Names = std::vector<std::string>;

  double between(double lower, double upper) {
    return std::round(100 * random_.uniform(lower, upper)) / 100;
  }
  std::string number() { return fmt::format("({})", between(-1.5, 1.5)); }
  const std::string& anyOf(const Names& names) {
    return names[random_.below(static_cast<int>(names.size()))];
  }

  /// A term in `u` that `v` may shift.
  std::string term(const std::string& u, const std::string& v) {
    const std::string a = number();
    const std::string b = number();
    const std::string c = number();
    const double rate = between(1, 3);
    switch (random_.below(8)) {
      case 0: return fmt::format("{}*sin({}*{} + {}*{})", a, rate, u, b, v);
      case 1: return fmt::format("{}*exp(-{}*({} - {}*{} - {})^2)", a, rate, u, b, v, c);
      case 2: return fmt::format("0.3*({}^2 - {} - {}*{})^2", u, rate, a, v);
      case 3: return fmt::format("min(({0} - {2})^2, ({0} - {3}*{1})^2 + {4})", u, v, a, b, c);
      case 4: return fmt::format("0.3*{}*{}^3", a, u);
      case 5: return fmt::format("{}*abs({} - {}*{} - {})", a, u, b, v, c);
      case 6: return fmt::format("{}*log({} + ({} - {}*{})^2)", a, rate, u, b, v);
      default: return fmt::format("{0}*{1}/({2} + {1}^2 + {3}^2)", a, u, rate, v);
    }
  }

  std::string landscape(const Names& own, const Names& others) {
    Names terms;
    for (const std::string& u : own) {
      terms.push_back(term(u, anyOf(others)));
      const std::string& v = anyOf(others);
      terms.push_back(fmt::format("{}*{}*{}", number(), u, v));
      const double weight = between(0.1, 0.6);
      terms.push_back(fmt::format("{}*({} - {})^2", weight, u, number()));
    }
    terms.push_back(term(own.front(), own.size() > 1 ? own.back() : others.back()));
    return fmt::format("{}", fmt::join(terms, " + "));
  }

  std::string row() {
    const std::string& x = anyOf(xs_);
    const std::string a = number();
    const std::string b = number();
    const double size = between(0.3, 1.5);
    switch (random_.below(3)) {
      case 0: return fmt::format("{} - ({} - {})^2 - (y1 - {})^2", size, x, a, b);
      case 1: return fmt::format("{}*{} + {}*y1 - {}", a, x, b, size);
      default: return fmt::format("y1 - {}*{}^2 - {}*{} - {}", a, x, b, x, size);
    }
  }

  void addNeedle(RandomNonconvex& drawn) {
    Names squares;
    for (const std::string& x : xs_) {
      drawn.needle.push_back(between(-1.9, 1.9));
      squares.push_back(fmt::format("({} - ({}))^2", x, drawn.needle.back()));
    }
    drawn.plain.leader.objective +=
        fmt::format(" - 20*exp(-1e{}*({}))", 4 + random_.below(5), fmt::join(squares, " + "));
  }

  Random& random_;
  Names xs_;
  Names ys_;
};

/// A feasible point, in the plain problem's units.
struct Witness {
  Point point;
  double value = 0;
};

/// Finds feasible points by evaluating formulas, and with no other part of the engine.
class GridWitnesses {
 public:
  explicit GridWitnesses(const PlainProblem& plain)
      : plain_(plain),
        outer_(static_cast<int>(plain.leader.variables.size())),
        inner_(static_cast<int>(plain.inner.variables.size())),
        leader_(compile(plain.leader.objective, plain.leader.rows)),
        follower_(compile(!plain.required.empty() ? fmt::format("-({})", plain.required.front())
                          : inner_ > 0            ? plain.inner.objective
                                                  : "0",
                          plain.inner.rows)) {}

  /// The feasible point with these values of the leader's variables, unless it is a close call.
  [[nodiscard]] std::optional<Witness> at(Point point) const {
    constexpr double kMargin = 1e-4;
    point.resize(outer_ + inner_);
    if (inner_ > 0) {
      const std::vector<Witness> minima = innerMinima(point);
      if (minima.empty()) return std::nullopt;
      const Witness& lowest = minima.front();
      if (plain_.required.empty() ? minima.size() > 1 && minima[1].value < lowest.value + kMargin
                                  : lowest.value < kMargin)
        return std::nullopt;
      point = lowest.point;
    }
    const double value = valueOf(leader_, point, kMargin);
    if (!plain_.required.empty()) point.resize(outer_);
    if (!std::isfinite(value)) return std::nullopt;
    return Witness{point, value};
  }

  [[nodiscard]] std::optional<Witness> anywhere(Random& random, Point leading = {}) const {
    while (std::ssize(leading) < outer_)
      leading.push_back(random.uniform(kRandomBounds.lower, kRandomBounds.upper));
    return at(leading);
  }

 private:
  [[nodiscard]] Tape compile(const std::string& objective,
                             const std::vector<std::string>& rows) const {
    std::vector<std::string> names;
    for (const PlainLevel* level : {&plain_.leader, &plain_.inner}) {
      for (const PlainVariable& variable : level->variables) names.push_back(variable.name);
    }
    std::string text =
        fmt::format("var {}\nminimize {} + 0*x1\n", fmt::join(names, ", "), objective);
    if (!rows.empty()) text += fmt::format("subject to\n{} <= 0\n", fmt::join(rows, " <= 0\n"));
    const ProblemPtr problem = readProblem(text);
    std::vector<NodeId> outputs{problem->leader.objective};
    for (const Constraint& row : problem->constraints) outputs.push_back(row.function);
    return {problem->graph, outputs};
  }

  /// Infinite where a row fails.
  static double valueOf(const Tape& tape, const Point& point, double margin = 0) {
    std::array<double, 3> values{0, -1, -1};
    tape.evaluate(point, std::span(values).first(tape.outputCount()));
    return std::max(values[1], values[2]) > -margin ? kInfinity : values[0];
  }

  /// A compass search in one variable, with the later ones minimized at each try, since a search
  /// in all at once would stop on a slanted kink. Returns the value at `point`, which it moves.
  double descend(Point& point, int variable, double distance) const {
    if (variable == std::ssize(point)) return valueOf(follower_, point);
    const bool isLast = variable + 1 == std::ssize(point);
    const double shortest = isLast ? 1e-12 : 1e-7;
    double value = descend(point, variable + 1, distance);
    Point moved = point;
    for (int misses = 0; std::abs(distance) > shortest;) {
      moved = point;
      moved[variable] =
          std::clamp(point[variable] + distance, kRandomBounds.lower, kRandomBounds.upper);
      if (const double tried = descend(moved, variable + 1, distance); tried < value) {
        value = tried;
        point = moved;
        misses = 0;
      } else {
        distance *= ++misses % 2 == 0 ? -0.25 : -1;
      }
    }
    return value;
  }

  /// The distinct ends of compass searches from the low points of a grid, lowest first.
  [[nodiscard]] std::vector<Witness> innerMinima(Point point) const {
    constexpr double kSamePlace = 1e-3;
    const int steps = inner_ == 1 ? 400 : 24;
    const int side = steps + 1;
    const double spacing = kRandomBounds.width() / steps;
    std::vector<Witness> grid;
    for (int k = 0; k < (inner_ == 1 ? side : side * side); ++k) {
      for (int j = 0, rest = k; j < inner_; ++j, rest /= side)
        point[outer_ + j] = kRandomBounds.lower + spacing * (rest % side);
      grid.push_back({point, valueOf(follower_, point)});
    }
    std::vector<Witness> minima;
    for (int k = 0; k < std::ssize(grid); ++k) {
      const auto isLower = [&](int other) {
        return other >= 0 && other < std::ssize(grid) && grid[other].value < grid[k].value;
      };
      if (std::isinf(grid[k].value) || (k % side > 0 && isLower(k - 1)) ||
          (k % side < steps && isLower(k + 1)) || isLower(k - side) || isLower(k + side))
        continue;
      Witness end = grid[k];
      end.value = descend(end.point, outer_, spacing);
      const auto isSame = [&](const Witness& known) {
        return std::abs(known.point.back() - end.point.back()) +
                   std::abs(known.point[outer_] - end.point[outer_]) <
               kSamePlace;
      };
      if (std::ranges::none_of(minima, isSame)) minima.push_back(std::move(end));
    }
    std::ranges::sort(minima, {}, &Witness::value);
    return minima;
  }

  const PlainProblem& plain_;
  int outer_;
  int inner_;
  Tape leader_;
  Tape follower_;
};

}  // namespace bilevel::testing
