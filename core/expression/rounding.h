#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

#include "core/point.h"

namespace bilevel {

/// A rounding policy for Boost.Interval that leaves the processor's rounding mode alone.
/// Arithmetic finds the sign of its own error exactly, so an exact result stays exact. The C
/// library's functions are trusted to four units in the last place; glibc documents at most two.
struct OutwardRounding {
  // NOLINTBEGIN(readability-identifier-naming): the names are Boost's.
  using unprotected_rounding = OutwardRounding;

  static double add_up(double a, double b) {
    const double sum = a + b;
    if (!std::isfinite(sum)) return unbounded(sum, a, b);
    const double part = sum - a;
    return (a - (sum - part)) + (b - part) <= 0 ? sum : above(sum);
  }
  static double mul_up(double a, double b) {
    if (a == 0 || b == 0) return 0;
    const double product = a * b;
    if (!std::isfinite(product)) return unbounded(product, a, b);
    if (std::abs(product) < kTiny) return aboveTiny(product, a, b);
    return std::fma(a, b, -product) <= 0 ? product : above(product);
  }
  static double div_up(double a, double b) {
    const double quotient = a / b;
    if (!std::isfinite(quotient)) return unbounded(quotient, a, b);
    if (a == 0 || std::isinf(b)) return 0;
    if (std::abs(quotient) < kTiny || std::abs(a) < kTiny) return aboveTiny(quotient, a, b);
    const double remainder = std::fma(-quotient, b, a);
    return (b > 0 ? remainder : -remainder) <= 0 ? quotient : above(quotient);
  }
  static double sqrt_up(double a) {
    const double root = std::sqrt(a);
    return mul_down(root, root) >= a ? root : above(root);
  }
  static double sqrt_down(double a) {
    const double root = std::sqrt(a);
    return mul_up(root, root) <= a ? root : -above(-root);
  }
  static double add_down(double a, double b) { return -add_up(-a, -b); }
  static double sub_up(double a, double b) { return add_up(a, -b); }
  static double sub_down(double a, double b) { return -add_up(-a, b); }
  static double mul_down(double a, double b) { return -mul_up(-a, b); }
  static double div_down(double a, double b) { return -div_up(-a, b); }
  static double int_down(double a) { return std::floor(a); }
  static double cos_up(double a) { return std::fmin(1, widenUp(std::cos(a))); }
  static double cos_down(double a) { return std::fmax(-1, widenDown(std::cos(a))); }
  static double tan_up(double a) { return widenUp(std::tan(a)); }
  static double tan_down(double a) { return widenDown(std::tan(a)); }
  static double conv_up(double a) { return a; }
  static double conv_down(double a) { return a; }
  // NOLINTEND(readability-identifier-naming)

  /// Bounds for a value that the C library computed.
  static double widenUp(double value) {
    if (std::isinf(value)) return value > 0 ? value : -kLargest;
    return above(value + std::abs(value) * 0x1p-50);
  }
  static double widenDown(double value) { return -widenUp(-value); }

 private:
  static constexpr double kLargest = std::numeric_limits<double>::max();
  static constexpr double kTiny = 1e-280;  // below this the error term itself may underflow

  static double above(double value) {
    if (value == 0) return std::numeric_limits<double>::min();
    if (std::isinf(value)) return value > 0 ? value : -kLargest;
    return std::bit_cast<double>(std::bit_cast<std::int64_t>(value) + (value > 0 ? 1 : -1));
  }
  /// A product or quotient of opposite signs stays at most 0, however it underflows.
  static double aboveTiny(double value, double a, double b) {
    return (a > 0) == (b > 0) ? above(value) : std::fmin(0, above(value));
  }
  /// Finite operands that overflow downward still have a finite upper bound.
  static double unbounded(double value, double a, double b) {
    if (value != -kInfinity) return kInfinity;
    return std::isfinite(a) && std::isfinite(b) ? -kLargest : value;
  }
};

}  // namespace bilevel
