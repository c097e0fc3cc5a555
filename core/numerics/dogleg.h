#pragma once

#include "core/numerics/linear_algebra.h"

namespace bilevel {

/// The minimum, within the radius, of a quadratic model along its negative gradient.
/// `curvature` is gradientᵀ·Hessian·gradient.
Vector cauchyStep(const Vector& gradient, double curvature, double radius);

/// Where the path from 0 through `cauchy` to `newton` leaves the radius, or else its end.
Vector doglegStep(const Vector& cauchy, const Vector& newton, double radius);

/// A dogleg step for gradientᵀs + ½ sᵀ·hessian·s. It gains at least as much as the Cauchy step,
/// whatever the Hessian's inertia.
Vector quadraticDogleg(const Vector& gradient, const Matrix& hessian, double radius);

}  // namespace bilevel
