#include "core/expression/interval.h"

#include <numbers>

#include <boost/numeric/interval/arith.hpp>
#include <boost/numeric/interval/arith2.hpp>
#include <boost/numeric/interval/checking.hpp>
#include <boost/numeric/interval/interval.hpp>
#include <boost/numeric/interval/policies.hpp>
#include <boost/numeric/interval/transc.hpp>
#include <boost/numeric/interval/utility.hpp>

#include "core/expression/rounding.h"

namespace bilevel {
namespace {

namespace bn = boost::numeric;
using BoostInterval = bn::interval<
    double, bn::interval_lib::policies<OutwardRounding, bn::interval_lib::checking_base<double>>>;

constexpr Interval kUnit{-1, 1};
constexpr Interval kWholeLine{};

BoostInterval toBoost(Interval x) { return {x.lower, x.upper, true}; }

Interval fromBoost(const BoostInterval& x) {
  return bn::empty(x) ? kEmptyInterval : Interval{x.lower(), x.upper()};
}

/// For a rising function of the C library, on the part of `x` within its domain.
template <class Function>
Interval rising(Function function, Interval x, Interval domain = kWholeLine) {
  x = intersection(x, domain);
  if (isEmpty(x)) return kEmptyInterval;
  return {OutwardRounding::widenDown(function(x.lower)),
          OutwardRounding::widenUp(function(x.upper))};
}

Interval absolute(Interval x) { return {std::max({0.0, x.lower, -x.upper}), magnitude(x)}; }

Interval exponential(Interval x) {
  return intersection(rising([](double v) { return std::exp(v); }, x), kNonNegative);
}

Interval logarithm(Interval x) {
  return rising([](double v) { return std::log(v); }, x, kNonNegative);
}

std::optional<int> wholeExponent(Interval exponent) {
  const double value = exponent.lower;
  const bool whole = value == exponent.upper && std::abs(value) < 1e9 && value == std::floor(value);
  return whole ? std::optional(static_cast<int>(value)) : std::nullopt;
}

Interval power(Interval base, Interval exponent) {
  if (const auto whole = wholeExponent(exponent)) {
    return *whole == 0 ? exactly(1) : fromBoost(bn::pow(toBoost(base), *whole));
  }
  if (base == exactly(0) && exponent.upper < 0) return kEmptyInterval;
  // A negative base has a power, of either sign, only at a whole exponent.
  const bool eitherSign = base.lower < 0 && std::ceil(exponent.lower) <= exponent.upper;
  const Interval size = exponential(exponent * logarithm(eitherSign ? absolute(base) : base));
  return eitherSign ? hull(size, -size) : size;
}

bool crossesBranchCut(Interval y, Interval x) { return x.lower <= 0 && y.contains(0); }

Interval angle(Interval y, Interval x) {
  const double pi = OutwardRounding::widenUp(std::numbers::pi);
  if (crossesBranchCut(y, x)) return {-pi, pi};
  Interval corners = kEmptyInterval;
  for (const double up : {y.lower, y.upper}) {
    for (const double across : {x.lower, x.upper}) {
      corners = hull(corners, exactly(std::atan2(up, across)));
    }
  }
  return {OutwardRounding::widenDown(corners.lower), OutwardRounding::widenUp(corners.upper)};
}

Interval periodic(Op op, Interval x) {
  const bool reducible = magnitude(x) < 1e12;
  if (op == Op::Tan) return reducible ? fromBoost(bn::tan(toBoost(x))) : kWholeLine;
  if (!reducible) return kUnit;
  return fromBoost(op == Op::Sin ? bn::sin(toBoost(x)) : bn::cos(toBoost(x)));
}

/// The x within `within` whose magnitude lies in `size`.
Interval withMagnitude(Interval size, Interval within) {
  return hull(intersection(within, size), intersection(within, -size));
}

/// The x for which x·factor can lie in `product`.
Interval otherFactor(Interval product, Interval factor) {
  return product.contains(0) && factor.contains(0) ? kWholeLine : product / factor;
}

Interval baseOfPower(Interval result, Interval base, Interval exponent) {
  if (exponent.width() != 0 || exponent.lower == 0) return base;
  const auto rootOf = [&](Interval x) { return exponential(logarithm(x) / exponent); };
  const auto whole = wholeExponent(exponent);
  if (!whole) return exponent.lower == std::floor(exponent.lower) ? base : rootOf(result);
  if (*whole % 2 == 0) return withMagnitude(rootOf(result), base);
  return hull(intersection(base, rootOf(result)), intersection(base, -rootOf(-result)));
}

}  // namespace

Interval enclose(Op op, Interval left, Interval right) {
  if (isEmpty(left) || isEmpty(right)) return kEmptyInterval;
  const BoostInterval a = toBoost(left);
  const BoostInterval b = toBoost(right);
  switch (op) {
    case Op::Constant:
    case Op::Variable: return left;
    case Op::Add: return fromBoost(a + b);
    case Op::Subtract: return fromBoost(a - b);
    case Op::Multiply: return fromBoost(a * b);
    case Op::Divide: return fromBoost(a / b);
    case Op::Power: return power(left, right);
    case Op::Atan2: return angle(left, right);
    case Op::Min: return fromBoost(bn::min(a, b));
    case Op::Max: return fromBoost(bn::max(a, b));
    case Op::Negate: return -left;
    case Op::Square: return fromBoost(bn::square(a));
    case Op::Sqrt: return fromBoost(bn::sqrt(a));
    case Op::Exp: return exponential(left);
    case Op::Log: return left.upper > 0 ? logarithm(left) : kEmptyInterval;
    case Op::Sin:
    case Op::Cos:
    case Op::Tan: return periodic(op, left);
    case Op::Asin: return rising([](double v) { return std::asin(v); }, left, kUnit);
    case Op::Acos: return rising([](double v) { return std::acos(-v); }, -left, kUnit);
    case Op::Atan: return rising([](double v) { return std::atan(v); }, left);
    case Op::Sinh: return rising([](double v) { return std::sinh(v); }, left);
    case Op::Cosh: return rising([](double v) { return std::cosh(v); }, absolute(left));
    case Op::Tanh: return intersection(rising([](double v) { return std::tanh(v); }, left), kUnit);
    case Op::Abs: return absolute(left);
    // At 0 it holds every slope of the kink that it stands for.
    case Op::Sign: return {left.lower > 0 ? 1.0 : -1.0, left.upper < 0 ? -1.0 : 1.0};
  }
  return kWholeLine;
}

Regularity regularityOf(Op op, Interval left, Interval right) {
  const auto smoothIf = [](bool holds) { return holds ? Regularity::Smooth : Regularity::Broken; };
  const auto kinkedIf = [](bool holds) { return holds ? Regularity::Kinked : Regularity::Smooth; };
  switch (op) {
    case Op::Divide: return smoothIf(!right.contains(0));
    case Op::Power: {
      const auto whole = wholeExponent(right);
      return smoothIf(left.lower > 0 || (whole && (*whole >= 0 || left.upper < 0)));
    }
    case Op::Atan2: return smoothIf(!crossesBranchCut(left, right));
    case Op::Sqrt:
    case Op::Log: return smoothIf(left.lower > 0);
    case Op::Tan: return smoothIf(periodic(op, left).isBounded());
    case Op::Asin:
    case Op::Acos: return smoothIf(magnitude(left) < 1);
    case Op::Min:
    case Op::Max: return kinkedIf(!isEmpty(intersection(left, right)));
    case Op::Abs:
    case Op::Sign: return kinkedIf(left.contains(0));
    default: return Regularity::Smooth;
  }
}

void narrowOperands(Op op, Interval result, Interval& left, Interval& right) {
  const auto keep = [](Interval& operand, Interval allowed) {
    operand = intersection(operand, allowed);
  };
  switch (op) {
    case Op::Add: keep(left, result - right); return keep(right, result - left);
    case Op::Subtract: keep(left, result + right); return keep(right, left - result);
    case Op::Multiply:
      keep(left, otherFactor(result, right));
      return keep(right, otherFactor(result, left));
    case Op::Divide: keep(left, result * right); return keep(right, otherFactor(left, result));
    case Op::Power: return keep(left, baseOfPower(result, left, right));
    case Op::Min:
      keep(left, {result.lower, kInfinity});
      return keep(right, {result.lower, kInfinity});
    case Op::Max:
      keep(left, {-kInfinity, result.upper});
      return keep(right, {-kInfinity, result.upper});
    case Op::Negate: return keep(left, -result);
    case Op::Square: return keep(left, withMagnitude(enclose(Op::Sqrt, result), left));
    case Op::Sqrt: return keep(left, enclose(Op::Square, intersection(result, kNonNegative)));
    case Op::Exp: return keep(left, logarithm(result));
    case Op::Log: return keep(left, exponential(result));
    case Op::Asin:
    case Op::Acos: return keep(left, kUnit);
    case Op::Abs: return keep(left, withMagnitude(intersection(result, kNonNegative), left));
    default: return;
  }
}

}  // namespace bilevel
