#pragma once

#include "core/relaxation/lifted_form.h"

namespace bilevel {

/// A term of one operand on a range, and the lines that enclose it there.
class Curve {
 public:
  enum class Bend { Convex, Concave, Mixed };

  /// Wherever the term is defined on the range, it lies in slope·operand + offset.
  struct Band {
    Interval slope = exactly(0);
    Interval offset;
  };

  Curve(const Slot& term, Interval range);

  [[nodiscard]] Bend bend() const { return bend_; }
  /// Where the bend is mixed or the curve is vertical, this is `secant()`.
  [[nodiscard]] Band tangentAt(double operand) const;
  [[nodiscard]] Band secant() const;

 private:
  [[nodiscard]] Interval valueOn(Interval operand) const;
  [[nodiscard]] Interval slopeOn(Interval operand) const;
  [[nodiscard]] Bend findBend() const;
  [[nodiscard]] Interval offsetsAtEnds(Interval slope) const;

  Op op_;
  Interval exponent_;
  Interval range_;
  Bend bend_;
};

}  // namespace bilevel
