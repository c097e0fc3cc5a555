#pragma once

#include <cmath>

#include "core/expression/graph.h"
#include "core/point.h"

namespace bilevel {

/// `applyOp`, inline for the evaluators' inner loops.
[[gnu::always_inline]] inline double compute(Op op, double a, double b,
                                             Poles poles = Poles::Undefined) {
  const bool strict = poles == Poles::Undefined;
  switch (op) {
    case Op::Constant:
    case Op::Variable: return a;
    case Op::Add: return a + b;
    case Op::Subtract: return a - b;
    case Op::Multiply: return a * b;
    case Op::Divide: return b == 0 && strict ? kNaN : a / b;
    // The C library would give 1 for NaN^0 and 1^NaN, and so hide an undefined operand.
    case Op::Power:
      return std::isunordered(a, b) || (a == 0 && b < 0 && strict) ? kNaN : std::pow(a, b);
    case Op::Atan2: return std::atan2(a, b);
    case Op::Min: return a < b || std::isnan(a) ? a : b;
    case Op::Max: return a > b || std::isnan(a) ? a : b;
    case Op::Negate: return -a;
    case Op::Square: return a * a;
    case Op::Sqrt: return std::sqrt(a);
    case Op::Exp: return std::exp(a);
    case Op::Log: return a == 0 && strict ? kNaN : std::log(a);
    case Op::Sin: return std::sin(a);
    case Op::Cos: return std::cos(a);
    case Op::Tan: return std::tan(a);
    case Op::Asin: return std::asin(a);
    case Op::Acos: return std::acos(a);
    case Op::Atan: return std::atan(a);
    case Op::Sinh: return std::sinh(a);
    case Op::Cosh: return std::cosh(a);
    case Op::Tanh: return std::tanh(a);
    case Op::Abs: return std::abs(a);
    case Op::Sign: return a > 0 ? 1 : a < 0 ? -1 : a;
  }
  return kNaN;
}

}  // namespace bilevel
