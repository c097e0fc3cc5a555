#include "core/numerics/reduced_hessian.h"

#include <cmath>

namespace bilevel {

ReducedHessian::ReducedHessian(const Matrix& hessian, const Matrix& subspace, bool mirrors)
    : zero_(1e-13 * hessian.norm()), mirrors_(mirrors) {
  if (zero_ == 0 || subspace.cols() == 0) {
    curvatures_ = Vector::Zero(subspace.cols());
    directions_ = subspace;
    return;
  }
  const Spectrum spectrum = symmetricSpectrum(subspace.transpose() * hessian * subspace);
  curvatures_ = spectrum.values;
  directions_ = subspace * spectrum.vectors;
}

double ReducedHessian::lowestCurvature() const {
  return curvatures_.size() == 0 ? kInfinity : curvatures_[0];
}

bool ReducedHessian::isIndefinite() const {
  constexpr double kMargin = 1e4;  // the multipliers in H are less accurate than rounding allows
  return lowestCurvature() < -kMargin * zero_;
}

Vector ReducedHessian::newtonStep(const Vector& gradient) const {
  return stepWith(gradient, kInfinity);
}

Vector ReducedHessian::descentDirection(const Vector& gradient) const {
  constexpr double kFlatShare = 1e-8;
  const double largest = maxNorm(curvatures_);
  return stepWith(gradient, largest > zero_ ? kFlatShare * largest : 1);
}

Vector ReducedHessian::lowestDirection(const Vector& gradient) const {
  const Vector direction = directions_.col(0);
  return gradient.dot(direction) > 0 ? Vector(-direction) : direction;
}

Vector ReducedHessian::stepWith(const Vector& gradient, double flatCurvature) const {
  Vector parts = directions_.transpose() * gradient;
  for (int i = 0; i < parts.size(); ++i) {
    const double curvature = mirrors_ ? std::abs(curvatures_[i]) : curvatures_[i];
    parts[i] /= std::abs(curvature) > zero_ ? -curvature : -flatCurvature;
  }
  return directions_ * parts;
}

}  // namespace bilevel
