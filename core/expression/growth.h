#pragma once

#include "core/expression/interval.h"

namespace bilevel {

/// factor·t^order, for every t from some start on.
struct Growth {
  Interval factor;
  int order = 0;
};

/// A polynomial keeps its leading term this way, where plain intervals would give ∞ − ∞.
class GrowthArithmetic {
 public:
  explicit GrowthArithmetic(double from) : scale_{from, kInfinity} {}

  /// The factor that `value` has when it is written with another order.
  [[nodiscard]] Interval atOrder(const Growth& value, int order) const {
    return value.factor * enclose(Op::Power, scale_, exactly(value.order - order));
  }

  [[nodiscard]] Growth apply(Op op, const Growth& a, const Growth& b) const {
    constexpr int kHighestOrder = 1000;
    const int higher = std::max(a.order, b.order);
    const double exponent = b.factor.lower;
    if (std::max(std::abs(a.order), std::abs(b.order)) < kHighestOrder) {
      switch (op) {
        case Op::Add:
        case Op::Subtract:
        case Op::Min:
        case Op::Max: return {enclose(op, atOrder(a, higher), atOrder(b, higher)), higher};
        case Op::Multiply: return {a.factor * b.factor, a.order + b.order};
        case Op::Divide: return {a.factor / b.factor, a.order - b.order};
        case Op::Negate:
        case Op::Abs: return {enclose(op, a.factor), a.order};
        case Op::Square: return {enclose(op, a.factor), 2 * a.order};
        case Op::Sqrt: return power(a, 0.5);
        case Op::Power:
          if (b.order != 0 || b.factor.width() != 0 || std::abs(exponent) > kHighestOrder) break;
          return power(a, exponent);
        case Op::Exp:
          if (a.order > 0 && a.factor.upper < 0) return decay(a);
          break;
        default: break;
      }
    }
    return {enclose(op, atOrder(a, 0), atOrder(b, 0))};
  }

 private:
  /// What a whole order leaves of a fractional one goes into the factor.
  [[nodiscard]] Growth power(const Growth& base, double exponent) const {
    const Interval order = exactly(base.order) * exactly(exponent);
    const double whole = std::trunc(base.order * exponent);
    const Interval rest = exponent == std::floor(exponent) || base.order == 0
                              ? exactly(1)
                              : enclose(Op::Power, scale_, order - exactly(whole));
    return {enclose(Op::Power, base.factor, exactly(exponent)) * rest, static_cast<int>(whole)};
  }

  /// exp(−u) ≤ 10!/u¹⁰ for u > 0, which beats the polynomials that people write beside it.
  [[nodiscard]] static Growth decay(const Growth& exponent) {
    constexpr int kDegree = 10;
    constexpr double kFactorial = 3628800;
    const Interval most =
        exactly(kFactorial) / enclose(Op::Power, exponent.factor, exactly(kDegree));
    return {{0, most.upper}, -kDegree * exponent.order};
  }

  Interval scale_;
};

}  // namespace bilevel
