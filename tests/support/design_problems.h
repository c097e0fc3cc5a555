#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <string>

#include <fmt/core.h>

#include "core/numerics/random.h"
#include "core/trace/run.h"

namespace bilevel::testing {

/// A design in a convex container, with no start. Each local solution has the value `best`.
struct DesignProblem {
  std::string text;
  double best = 0;

  [[nodiscard]] bool isSolvedBy(const Result& result) const {
    return result.status == Status::Solved && std::abs(result.objective / best - 1) < 1e-4;
  }
};

inline constexpr int kDesignKinds = 12;

/// Its lengths are from thousandths to tens of thousands, and it lies up to five of them from the
/// origin. The answers are those of elementary geometry.
inline DesignProblem designProblem(int number) {
  using std::numbers::pi;
  Random random(13, number);
  const double unit = std::pow(10, random.uniform(-3, 4));
  const double away = unit * std::array{0, 0, 1, 1, 5}[random.below(5)];
  const double x = away * random.uniform(0, 1);
  const double y = away * random.uniform(0, 1);
  const double w = unit * random.uniform(0.5, 2);
  const double h = unit * random.uniform(0.5, 2);
  const double d = unit * random.uniform(0.5, 2);
  const double apex = w * random.uniform(0.1, 0.9);

  const std::string box = fmt::format("{} <= u <= {}, {} <= v <= {}", x, x + w, y, y + h);
  const std::string oval = fmt::format("((u - {})/{})^2 + ((v - {})/{})^2 <= 1", x, w, y, h);
  const std::string triangle =
      fmt::format("v >= {0}, v - {0} <= {2}*(u - {1}), v - {0} <= {4}*({3} - u)", y, x, h / apex,
                  x + w, h / (w - apex));
  const std::string simplex = fmt::format(
      "u >= {0}, v >= {1}, z >= 0, (u - {0})/{2} + (v - {1})/{3} + z/{4} <= 1", x, y, w, h, d);
  const double area = w * h / 2;
  const double inradius = 2 * area / (w + std::hypot(apex, h) + std::hypot(w - apex, h));
  const double ballRadius = 1 / (1 / w + 1 / h + 1 / d + std::hypot(1 / w, 1 / h, 1 / d));
  const double narrow = std::min(w, h);

  const std::string disc =
      "var cx, cy, r >= 0\nmaximize pi*r^2\nfor all u, v\nwhere (u - cx)^2 + (v - cy)^2 <= r^2";
  const std::string ellipse =
      "var cx, cy, a, b\nmaximize pi*a*b\nfor all u, v\n"
      "where (u - cx)^2/a^2 + (v - cy)^2/b^2 <= 1";
  const std::string turned =
      "var cx, cy, a, b, t\nmaximize pi*a*b\nfor all u, v\nwhere ((u - cx)*cos(t) + "
      "(v - cy)*sin(t))^2/a^2 + ((v - cy)*cos(t) - (u - cx)*sin(t))^2/b^2 <= 1";
  const std::string rectangle =
      "var cx, cy, a >= 0, b >= 0\nmaximize 4*a*b\nfor all u, v\n"
      "where cx - a <= u <= cx + a, cy - b <= v <= cy + b";
  const std::string corners =
      "var x1, x2, y1, y2\nmaximize (x2 - x1)*(y2 - y1)\nsubject to x1 <= x2, y1 <= y2\n"
      "for all u, v\nwhere x1 <= u <= x2, y1 <= v <= y2";
  const std::string ball =
      "var cx, cy, cz, r >= 0\nmaximize 4/3*pi*r^3\nfor all u, v, z\n"
      "where (u - cx)^2 + (v - cy)^2 + (z - cz)^2 <= r^2";
  const auto inside = [](const std::string& design, const std::string& container, double best) {
    return DesignProblem{fmt::format("{}\nrequire {}\nend\n", design, container), best};
  };
  return std::array<DesignProblem, kDesignKinds>{
      inside(disc, triangle, pi * inradius * inradius),
      inside(disc, box, pi * narrow * narrow / 4),
      inside(disc, oval, pi * narrow * narrow),
      inside(ellipse, box, pi * w * h / 4),
      inside(ellipse, oval, pi * w * h),
      inside(turned, triangle, pi * area / std::sqrt(27)),  // Steiner's inellipse
      inside(rectangle, box, w * h),
      inside(rectangle, triangle, area / 2),
      inside(rectangle, oval, 2 * w * h),
      inside(corners, triangle, area / 2),
      inside(corners, oval, 2 * w * h),
      inside(ball, simplex, 4 * pi * std::pow(ballRadius, 3) / 3)}[number % kDesignKinds];
}

}  // namespace bilevel::testing
