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
        case Op::Sqrt:
          if (a.order % 2 != 0) break;
          return {enclose(op, a.factor), a.order / 2};
        case Op::Power:
          if (b.order != 0 || b.factor.width() != 0 || exponent != std::floor(exponent) ||
              std::abs(exponent) > kHighestOrder) {
            break;
          }
          return {enclose(op, a.factor, b.factor), a.order * static_cast<int>(exponent)};
        default: break;
      }
    }
    return {enclose(op, atOrder(a, 0), atOrder(b, 0))};
  }

 private:
  Interval scale_;
};

}  // namespace bilevel
