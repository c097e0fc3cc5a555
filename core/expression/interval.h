#pragma once

#include <algorithm>
#include <cmath>

#include "core/expression/graph.h"
#include "core/point.h"

// Interval arithmetic with outward rounding.
namespace bilevel {

using Interval = Range;

inline constexpr Interval kEmptyInterval{kInfinity, -kInfinity};
inline constexpr Interval kNonNegative{0, kInfinity};
inline constexpr Interval kNonPositive{-kInfinity, 0};

inline Interval exactly(double value) { return {value, value}; }
inline bool isEmpty(Interval x) { return !(x.lower <= x.upper); }
inline double magnitude(Interval x) { return std::max(std::abs(x.lower), std::abs(x.upper)); }

inline Interval intersection(Interval a, Interval b) {
  return {std::max(a.lower, b.lower), std::min(a.upper, b.upper)};
}

inline Interval hull(Interval a, Interval b) {
  if (isEmpty(a) || isEmpty(b)) return isEmpty(a) ? b : a;
  return {std::min(a.lower, b.lower), std::max(a.upper, b.upper)};
}

/// Holds the operation's value at every pair of operands at which it is defined.
Interval enclose(Op op, Interval left, Interval right = {0, 0});

inline Interval operator+(Interval a, Interval b) { return enclose(Op::Add, a, b); }
inline Interval operator-(Interval a, Interval b) { return enclose(Op::Subtract, a, b); }
inline Interval operator*(Interval a, Interval b) { return enclose(Op::Multiply, a, b); }
inline Interval operator/(Interval a, Interval b) { return enclose(Op::Divide, a, b); }
inline Interval operator-(Interval a) { return {-a.upper, -a.lower}; }

/// How well a function behaves on a whole box, worst first.
enum class Regularity {
  Broken,  ///< it may be undefined, or jump
  Kinked,  ///< continuous, so that a mean value form holds
  Smooth,  ///< so that a second-order form holds too
};

Regularity regularityOf(Op op, Interval left, Interval right);

/// Cuts from the operands what cannot give a value in `result`. They may become empty.
void narrowOperands(Op op, Interval result, Interval& left, Interval& right);

}  // namespace bilevel
