#pragma once

#include "core/numerics/penalty_function.h"

namespace bilevel {

/// Each row along a ray, as values + t·slopes + ½t²·curvatures.
struct RayModel {
  Vector values;
  Vector slopes;
  Vector curvatures;

  [[nodiscard]] Vector at(double length) const {
    return values + length * slopes + (length * length / 2) * curvatures;
  }
};

/// The rows' Taylor expansions along `direction`. Values and slopes within their rounding error
/// count as 0.
RayModel rayModel(const PenaltyFunction& penalty, const PenaltyPoint& point,
                  const Vector& direction);

struct RayMinimum {
  double length = 0;  ///< 0 if the ray does not descend; `limit` if it descends all the way
  bool isBreakpoint = false;
};

/// The first local minimum of the piecewise quadratic that the penalty function's terms make of a
/// ray model (Case, §4.2.2). `limit` may be infinite. Takes time m log m for m terms.
RayMinimum firstMinimum(const PenaltyFunction& penalty, const RayModel& ray, double limit);

}  // namespace bilevel
