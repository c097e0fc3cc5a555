#include "core/numerics/convex_hessian.h"

#include <algorithm>
#include <cmath>

namespace bilevel {

void makeFinite(Matrix& matrix, double steep) {
  if (std::isfinite(matrix.sum())) return;
  matrix = matrix.unaryExpr([steep](double entry) {
    return std::isnan(entry) ? 0 : std::isinf(entry) ? std::copysign(steep, entry) : entry;
  });
}

double ConvexHessian::compute(const Program& program, const Iterate& iterate, double flat,
                              Matrix& hessian) {
  const std::vector<int>& variables = program.variables();
  weights_.resize(iterate.multipliers.size() + 1);
  weights_[0] = 1;
  weights_.tail(iterate.multipliers.size()) = iterate.multipliers;
  const bool isColumn = takesDiagonal(program, iterate.point, hessian);
  if (!isColumn) program.functions().hessian(iterate.point, weights_, hessian);
  makeFinite(hessian, 0);
  double terms = 0;
  for (int j = 0; j < std::ssize(variables); ++j)
    terms += std::abs(hessian(j, isColumn ? 0 : j)) * std::pow(iterate.point[variables[j]], 2);

  flat_ = flat;
  largest_ = hessian.size() > 0 ? hessian.cwiseAbs().maxCoeff() : 0;
  floor_ = std::max(flat, 1e-14 * largest_);
  if (floor_ < 1e-150) floor_ = 1e-8;
  if (!isColumn) {
    convexify(program, iterate, hessian);
  } else if (hessian.minCoeff() <= std::max(flat_, 1e-8 * floor_)) {
    hessian = hessian.cwiseMax(floor_);
  }
  return terms;
}

/// True if the Hessian is large, diagonal and nowhere negative, so that it needs no matrix.
bool ConvexHessian::takesDiagonal(const Program& program, const Point& point,
                                  Matrix& hessian) const {
  constexpr int kSmallest = 16;
  const auto size = std::ssize(program.variables());
  if (size < kSmallest || !program.functions().isSeparable()) return false;
  hessian.setZero(size, 1);
  const auto [entries, values] = program.functions().secondSlopes(point);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double weight = weights_[entries[k].row];
    if (weight != 0) hessian(entries[k].first, 0) += weight * values[k];
  }
  return (hessian.array() >= 0).all();
}

bool ConvexHessian::exceedsFloor(const Matrix& hessian, double stiffening) {
  candidate_ = hessian;
  if (stiffening > 0) candidate_ += stiffening * stiffness_;
  // Rounding is judged entry by entry, since variables may differ in scale by many orders.
  candidate_.diagonal() *= 1 - 1e-13;
  candidate_.diagonal().array() -= std::max(flat_, 1e-8 * floor_);
  return factorInPlace(candidate_);
}

void ConvexHessian::convexify(const Program& program, const Iterate& iterate, Matrix& hessian) {
  if (largest_ > 0 && exceedsFloor(hessian, 0)) return;
  if (!isDiagonal(hessian) || (hessian.diagonal().array() < 0).any()) {
    stiffness_.setZero(hessian.rows(), hessian.cols());
    bool isStiff = false;
    for (int row = 1; row < weights_.size(); ++row) {
      const bool binds =
          weights_[row] != 0 || program.conditions()[row - 1].relation == Relation::Equal;
      if (!binds || iterate.lengths[row] == 0) continue;
      isStiff = true;
      normal_ = iterate.jacobian.row(row) / iterate.lengths[row];
      for (int j = 0; j < normal_.size(); ++j) {
        if (normal_[j] != 0) stiffness_.col(j) += (largest_ + floor_) * normal_[j] * normal_;
      }
    }
    for (const double factor : {2.0, 200.0}) {
      if (!isStiff || !exceedsFloor(hessian, factor)) continue;
      hessian += factor * stiffness_;
      return;
    }
    hessian += 10 * stiffness_;
  }
  // Along negative curvature the model has no minimum, so it should not hold the step back much.
  raiseEigenvalues(hessian, floor_, 0.25);
}

}  // namespace bilevel
