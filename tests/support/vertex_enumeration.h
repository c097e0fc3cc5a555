#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <vector>

#include "core/point.h"

// The truth about small polyhedra, by trying every set of tight inequalities.
namespace bilevel::testing {

/// slopes·z ≤ limit
struct HalfSpace {
  std::vector<double> slopes;
  double limit = 0;
};

inline double dot(const std::vector<double>& a, const std::vector<double>& b) {
  double sum = 0;
  for (std::size_t j = 0; j < a.size(); ++j) sum += a[j] * b[j];
  return sum;
}

/// Where all of `planes` are tight, if that is one point.
inline std::optional<Point> meetingOf(std::vector<HalfSpace> planes) {
  const int size = static_cast<int>(planes.size());
  for (int k = 0; k < size; ++k) {
    for (int i = k + 1; i < size; ++i) {
      if (std::abs(planes[i].slopes[k]) > std::abs(planes[k].slopes[k]))
        std::swap(planes[i], planes[k]);
    }
    const double* pivot = planes[k].slopes.data();
    if (std::abs(pivot[k]) < 1e-9) return std::nullopt;
    for (int i = 0; i < size; ++i) {
      double* other = planes[i].slopes.data();
      const double factor = i == k ? 0 : other[k] / pivot[k];
      for (int j = k; j < size; ++j) other[j] -= factor * pivot[j];
      planes[i].limit -= factor * planes[k].limit;
    }
  }
  Point point(size);
  for (int k = 0; k < size; ++k) point[k] = planes[k].limit / planes[k].slopes[k];
  return point;
}

inline bool meetsAll(const std::vector<HalfSpace>& sides, const Point& point, double slack = 1e-8) {
  return std::ranges::all_of(
      sides, [&](const HalfSpace& side) { return dot(side.slopes, point) <= side.limit + slack; });
}

/// A degenerate vertex occurs more than once.
inline std::vector<Point> verticesOf(const std::vector<HalfSpace>& sides, int size) {
  std::vector<Point> vertices;
  std::vector<HalfSpace> chosen;
  const std::function<void(std::size_t)> choose = [&](std::size_t first) {
    if (std::ssize(chosen) == size) {
      if (const auto point = meetingOf(chosen); point && meetsAll(sides, *point))
        vertices.push_back(*point);
      return;
    }
    for (std::size_t i = first; i < sides.size(); ++i) {
      chosen.push_back(sides[i]);
      choose(i + 1);
      chosen.pop_back();
    }
  };
  choose(0);
  return vertices;
}

/// Infinite if the polytope is empty.
inline double leastOn(const std::vector<HalfSpace>& sides, const std::vector<double>& costs) {
  double least = kInfinity;
  for (const Point& vertex : verticesOf(sides, static_cast<int>(costs.size())))
    least = std::min(least, dot(costs, vertex));
  return least;
}

inline void addRange(std::vector<HalfSpace>& sides, std::vector<double> slopes, Range range) {
  if (range.upper < kInfinity) sides.push_back({slopes, range.upper});
  for (double& slope : slopes) slope = -slope;
  if (range.lower > -kInfinity) sides.push_back({slopes, -range.lower});
}

inline void addBox(std::vector<HalfSpace>& sides, const std::vector<Range>& box) {
  for (std::size_t j = 0; j < box.size(); ++j) {
    std::vector<double> axis(box.size());
    axis[j] = 1;
    addRange(sides, axis, box[j]);
  }
}

}  // namespace bilevel::testing
