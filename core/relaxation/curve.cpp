#include "core/relaxation/curve.h"

#include <algorithm>
#include <cmath>

namespace bilevel {
namespace {

Curve::Bend bendOfSign(Interval curvature) {
  if (curvature.lower >= 0) return Curve::Bend::Convex;
  return curvature.upper <= 0 ? Curve::Bend::Concave : Curve::Bend::Mixed;
}

bool isFiniteRange(Interval x) { return !isEmpty(x) && x.isBounded(); }

}  // namespace

Curve::Curve(const Slot& term, Interval range)
    : op_(term.op), exponent_(term.exponent), range_(range), bend_(findBend()) {}

Interval Curve::valueOn(Interval operand) const { return enclose(op_, operand, exponent_); }

Interval Curve::slopeOn(Interval operand) const {
  const Interval one = exactly(1);
  const auto square = [](Interval x) { return enclose(Op::Square, x); };
  switch (op_) {
    case Op::Square: return exactly(2) * operand;
    case Op::Power: return exponent_ * enclose(Op::Power, operand, exponent_ - one);
    case Op::Sqrt: return exactly(0.5) / valueOn(operand);
    case Op::Exp: return valueOn(operand);
    case Op::Log: return one / operand;
    case Op::Sin: return enclose(Op::Cos, operand);
    case Op::Cos: return -enclose(Op::Sin, operand);
    case Op::Tan: return one + square(valueOn(operand));
    case Op::Asin: return one / enclose(Op::Sqrt, one - square(operand));
    case Op::Acos: return -one / enclose(Op::Sqrt, one - square(operand));
    case Op::Atan: return one / (one + square(operand));
    case Op::Sinh: return enclose(Op::Cosh, operand);
    case Op::Cosh: return enclose(Op::Sinh, operand);
    case Op::Tanh: return one - square(valueOn(operand));
    case Op::Abs: return exactly(operand.upper > 0 || range_.lower >= 0 ? 1 : -1);
    default: return {};
  }
}

Curve::Bend Curve::findBend() const {
  switch (op_) {
    case Op::Square:
    case Op::Exp:
    case Op::Cosh:
    case Op::Abs: return Bend::Convex;
    case Op::Sqrt:
    case Op::Log: return Bend::Concave;
    case Op::Sin:
    case Op::Cos: return bendOfSign(-valueOn(range_));
    case Op::Tan: return bendOfSign(valueOn(range_));
    case Op::Asin:
    case Op::Sinh: return bendOfSign(range_);
    case Op::Acos:
    case Op::Atan:
    case Op::Tanh: return bendOfSign(-range_);
    case Op::Power: break;
    default: return Bend::Mixed;
  }
  const Interval factor = exponent_ * (exponent_ - exactly(1));
  if (range_.lower >= 0) return bendOfSign(factor);
  const bool isWhole = exponent_.width() == 0 && exponent_.lower == std::floor(exponent_.lower);
  const bool isEven = std::fmod(exponent_.lower, 2) == 0;
  if (isWhole && range_.upper <= 0) return bendOfSign(isEven ? factor : -factor);
  return isWhole && isEven && exponent_.lower > 0 ? Bend::Convex : Bend::Mixed;
}

/// The hull of value − slope·operand at both ends; the whole line if one is infinite or a pole.
Interval Curve::offsetsAtEnds(Interval slope) const {
  Interval offsets = kEmptyInterval;
  for (const double end : {range_.lower, range_.upper}) {
    if (!std::isfinite(end)) return {};
    const Interval offset = valueOn(exactly(end)) - slope * exactly(end);
    if (!isFiniteRange(offset)) return {};
    offsets = hull(offsets, offset);
  }
  return offsets;
}

Curve::Band Curve::tangentAt(double operand) const {
  if (bend_ == Bend::Mixed || !std::isfinite(operand)) return secant();
  const Interval place = exactly(std::clamp(operand, range_.lower, range_.upper));
  const Interval slope = slopeOn(place);
  const Interval touching = valueOn(place) - slope * place;
  if (!isFiniteRange(slope) || !isFiniteRange(touching)) return secant();
  const Interval ends = offsetsAtEnds(slope);
  return {slope, bend_ == Bend::Convex ? Interval{touching.lower, ends.upper}
                                       : Interval{ends.lower, touching.upper}};
}

Curve::Band Curve::secant() const {
  /// The offsets' excess falls with the square of this.
  constexpr int kPieces = 6;
  const Band level{exactly(0), valueOn(range_)};
  if (!range_.isBounded() || !level.offset.isBounded() || op_ == Op::Sign) return level;
  const double rise =
      valueOn(exactly(range_.upper)).middle() - valueOn(exactly(range_.lower)).middle();
  const Interval slope = exactly(rise / range_.width());
  if (!std::isfinite(slope.lower)) return level;
  if (bend_ != Bend::Mixed) {
    const Interval ends = offsetsAtEnds(slope);
    const Interval plain = level.offset - slope * range_;
    return {slope, bend_ == Bend::Convex ? Interval{plain.lower, ends.upper}
                                         : Interval{ends.lower, plain.upper}};
  }
  Interval offsets = kEmptyInterval;
  Interval piece = exactly(range_.lower);
  for (int k = 1; k <= kPieces; ++k) {
    const double end = k == kPieces ? range_.upper : range_.lower + k * range_.width() / kPieces;
    piece = {piece.upper, std::clamp(end, piece.upper, range_.upper)};
    Interval offset = valueOn(piece) - slope * piece;
    if (regularityOf(op_, piece, exponent_) == Regularity::Smooth) {
      const Interval middle = exactly(piece.middle());
      offset = intersection(
          offset, valueOn(middle) - slope * middle + (slopeOn(piece) - slope) * (piece - middle));
    }
    offsets = hull(offsets, offset);
  }
  return isEmpty(offsets) ? level : Band{slope, offsets};
}

}  // namespace bilevel
