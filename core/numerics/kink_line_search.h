#pragma once

#include <optional>

#include "core/numerics/active_set.h"

namespace bilevel {

/// The end of a search for a lower value of a penalty function.
struct SearchResult {
  enum class End { Lower, NoDescent, Undefined };

  End end = End::NoDescent;
  Vector step;                        ///< the last one tried
  std::optional<PenaltyPoint> point;  ///< where it leads, if that is lower
  double length = 0;                  ///< of the step, as a multiple of the direction
  bool isEndless = false;  ///< the model falls without end, and the longest step bore it out
};

/// A line search for a function with kinks, after Murray and Overton. It goes to the first minimum
/// of the piecewise quadratic model. While the true value there disappoints, it fits each row's
/// parabola to that row's true value and tries nearer. No coordinate moves farther than `reach`.
SearchResult searchLine(const PenaltyFunction& penalty, const PenaltyPoint& point,
                        const Vector& direction, double reach);

/// The vertical, or range-space, step from `x`: it takes the kinks to 0, by their values at `x` and
/// their gradients in `active`. It is 0 where those values are undefined.
Vector stepBackOntoKinks(const PenaltyFunction& penalty, const ActiveSet& active, const Vector& x);

/// Halves `step`, which runs along the kinks, until it lowers the function once it is followed by a
/// step back onto them. That finds the descent which only a curved path offers.
SearchResult searchAlongKinks(const PenaltyFunction& penalty, const PenaltyPoint& point,
                              const ActiveSet& active, const Vector& step);

}  // namespace bilevel
