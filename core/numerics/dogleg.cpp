#include "core/numerics/dogleg.h"

#include <algorithm>
#include <cmath>

namespace bilevel {

Vector cauchyStep(const Vector& gradient, double curvature, double radius) {
  const double length = gradient.norm();
  if (length == 0) return gradient;
  const double toBorder = radius / length;
  return -(curvature > 0 ? std::min(length * length / curvature, toBorder) : toBorder) * gradient;
}

Vector doglegStep(const Vector& cauchy, const Vector& newton, double radius) {
  if (newton.norm() <= radius) return newton;
  const double room = radius * radius - cauchy.squaredNorm();
  if (room <= 0) return cauchy;
  const Vector leg = newton - cauchy;
  const double along = cauchy.dot(leg);
  const double root = std::sqrt(along * along + leg.squaredNorm() * room);
  return cauchy + (along > 0 ? room / (along + root) : (root - along) / leg.squaredNorm()) * leg;
}

Vector quadraticDogleg(const Vector& gradient, const Matrix& hessian, double radius) {
  if (gradient.size() == 0) return gradient;
  Vector cauchy = cauchyStep(gradient, gradient.dot(hessian * gradient), radius);
  auto newton = solvePositiveDefinite(hessian, -gradient);
  if (!newton) {
    // With no Newton point, the second leg aims at that of the Hessian with its spectrum made
    // positive. Cauchy steps alone would zigzag along a penalty's valley.
    const Spectrum spectrum = symmetricSpectrum(hessian);
    const double floor = std::max(gradient.norm() / (4 * radius), 1e-300);
    const Vector parts = spectrum.vectors.transpose() * gradient;
    newton = -spectrum.vectors * parts.cwiseQuotient(spectrum.values.cwiseMax(floor));
  }
  Vector step = doglegStep(cauchy, *newton, radius);
  const auto model = [&](const Vector& s) { return s.dot(gradient + hessian * s / 2); };
  return model(step) <= model(cauchy) ? step : cauchy;
}

}  // namespace bilevel
