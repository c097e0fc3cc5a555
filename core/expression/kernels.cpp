#include "core/expression/kernels.h"

#include "core/expression/arithmetic.h"

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/expression/kernels.cpp"
// clang-format off
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace bilevel::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::ScalableTag<double>;
using Lanes = hn::Vec<Doubles>;

struct Arguments {
  Op op;
  BatchInput left;
  BatchInput right;
  double* result;
  std::size_t count;
  Poles poles;
};

void applyOneByOne(const Arguments& work, std::size_t begin, std::size_t end) {
  const auto& [op, left, right, result, count, poles] = work;
  for (std::size_t i = begin; i < end; ++i) {
    result[i] = compute(op, left.values != nullptr ? left.values[i] : left.fixed,
                        right.values != nullptr ? right.values[i] : right.fixed, poles);
  }
}

template <Op op>
HWY_INLINE Lanes combine(Lanes a, Lanes b) {
  const Doubles d;
  if constexpr (op == Op::Add) return hn::Add(a, b);
  if constexpr (op == Op::Subtract) return hn::Sub(a, b);
  if constexpr (op == Op::Multiply) return hn::Mul(a, b);
  if constexpr (op == Op::Divide)
    return hn::IfThenElse(hn::Eq(b, hn::Zero(d)), hn::Set(d, kNaN), hn::Div(a, b));
  if constexpr (op == Op::Min) return hn::IfThenElse(hn::Or(hn::Lt(a, b), hn::IsNaN(a)), a, b);
  if constexpr (op == Op::Max) return hn::IfThenElse(hn::Or(hn::Gt(a, b), hn::IsNaN(a)), a, b);
  if constexpr (op == Op::Negate) return hn::Neg(a);
  if constexpr (op == Op::Square) return hn::Mul(a, a);
  if constexpr (op == Op::Sqrt) return hn::Sqrt(a);
  if constexpr (op == Op::Abs) return hn::Abs(a);
  if constexpr (op == Op::Exp) return hn::Exp(d, a);
  if constexpr (op == Op::Log) return hn::Log(d, a);
  if constexpr (op == Op::Sin) return hn::Sin(d, a);
  if constexpr (op == Op::Cos) return hn::Cos(d, a);
  return a;
}

template <Op op>
void applyArithmetic(const Arguments& work) {
  const Doubles d;
  const std::size_t lanes = hn::Lanes(d);
  const std::size_t whole = work.count - work.count % lanes;
  const double* const left = work.left.values;
  const double* const right = work.right.values;
  double* const result = work.result;
  if (left == nullptr) {
    const Lanes a = hn::Set(d, work.left.fixed);
    for (std::size_t i = 0; i < whole; i += lanes) {
      hn::StoreU(combine<op>(a, hn::LoadU(d, right + i)), d, result + i);
    }
  } else if (right == nullptr) {
    const Lanes b = hn::Set(d, work.right.fixed);
    for (std::size_t i = 0; i < whole; i += lanes) {
      hn::StoreU(combine<op>(hn::LoadU(d, left + i), b), d, result + i);
    }
  } else {
    for (std::size_t i = 0; i < whole; i += lanes) {
      hn::StoreU(combine<op>(hn::LoadU(d, left + i), hn::LoadU(d, right + i)), d, result + i);
    }
  }
  applyOneByOne(work, whole, work.count);
}

/// Highway's functions are accurate on a stated range only; outside it the C library takes over.
template <Op op>
void applyWithinRange(const Arguments& work, double lowest, double highest) {
  const Doubles d;
  const std::size_t lanes = hn::Lanes(d);
  const std::size_t whole = work.count - work.count % lanes;
  for (std::size_t i = 0; i < whole; i += lanes) {
    const Lanes a = hn::LoadU(d, work.left.values + i);
    if (hn::AllTrue(d, hn::And(hn::Ge(a, hn::Set(d, lowest)), hn::Le(a, hn::Set(d, highest))))) {
      hn::StoreU(combine<op>(a, a), d, work.result + i);
    } else {
      applyOneByOne(work, i, i + lanes);
    }
  }
  applyOneByOne(work, whole, work.count);
}

void applyVectorised(Op op, BatchInput left, BatchInput right, double* result, std::size_t count,
                     Poles poles) {
  const Arguments work{op, left, right, result, count, poles};
  if (op == Op::Divide && poles == Poles::Infinite) return applyOneByOne(work, 0, count);
  switch (op) {
    case Op::Add: return applyArithmetic<Op::Add>(work);
    case Op::Subtract: return applyArithmetic<Op::Subtract>(work);
    case Op::Multiply: return applyArithmetic<Op::Multiply>(work);
    case Op::Divide: return applyArithmetic<Op::Divide>(work);
    case Op::Min: return applyArithmetic<Op::Min>(work);
    case Op::Max: return applyArithmetic<Op::Max>(work);
    case Op::Negate: return applyArithmetic<Op::Negate>(work);
    case Op::Square: return applyArithmetic<Op::Square>(work);
    case Op::Sqrt: return applyArithmetic<Op::Sqrt>(work);
    case Op::Abs: return applyArithmetic<Op::Abs>(work);
    case Op::Exp: return applyWithinRange<Op::Exp>(work, -700, 700);
    case Op::Log: return applyWithinRange<Op::Log>(work, 1e-300, 1e300);
    case Op::Sin: return applyWithinRange<Op::Sin>(work, -39000, 39000);
    case Op::Cos: return applyWithinRange<Op::Cos>(work, -39000, 39000);
    default: return applyOneByOne(work, 0, count);
  }
}

}  // namespace bilevel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bilevel {

HWY_EXPORT(applyVectorised);

void applyToArrays(Op op, BatchInput left, BatchInput right, double* result, std::size_t count,
                   Poles poles) {
  HWY_DYNAMIC_DISPATCH(applyVectorised)(op, left, right, result, count, poles);
}

}  // namespace bilevel
#endif
