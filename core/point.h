#pragma once

#include <limits>
#include <vector>

namespace bilevel {

/// Values of variables, in the order of `Problem::variables`. Plain data, so that views and logs
/// need no linear algebra.
using Point = std::vector<double>;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

/// A closed range of reals. Either end may be infinite.
struct Range {
  double lower = -kInfinity;
  double upper = kInfinity;

  [[nodiscard]] double width() const { return upper - lower; }
  [[nodiscard]] double middle() const { return lower / 2 + upper / 2; }
  [[nodiscard]] bool contains(double value) const { return lower <= value && value <= upper; }
  [[nodiscard]] bool isBounded() const { return lower > -kInfinity && upper < kInfinity; }
  bool operator==(const Range&) const = default;
};

}  // namespace bilevel
