#include "core/methods/l1_shared/orthogonal_axes.h"

#include "core/tolerances.h"

namespace bilevel {

// Gram–Schmidt on the columns, with the same operations on the identity.
Matrix orthogonalAxes(const Matrix& design) {
  // A column that adds less than this share of the longest puts the best fit so many sizes away,
  // and all kinks within ε of each other.
  constexpr double kLeastNewShare = 1.0 / 256;
  if (design.size() == 0 || !design.allFinite()) return {};
  const Vector lengths = design.colwise().norm();
  const double longest = lengths.maxCoeff();
  Matrix axes = Matrix::Identity(design.cols(), design.cols());
  Matrix columns = Matrix::Zero(design.rows(), design.cols());
  bool isIllConditioned = false;
  for (Eigen::Index j = 0; j < design.cols() && longest > 0; ++j) {
    Vector rest = design.col(j);
    for (int pass = 0; pass < 2; ++pass) {  // the second removes the rounding error of the first
      const Vector shares = columns.leftCols(j).transpose() * rest / (longest * longest);
      rest -= columns.leftCols(j) * shares;
      axes.col(j) -= axes.leftCols(j) * shares;
    }
    const double length = rest.norm();
    const bool isRedundant = length <= tolerance::kNoise * lengths.dot(axes.col(j).cwiseAbs());
    if (isRedundant) {
      axes.col(j).normalize();
      continue;
    }
    isIllConditioned = isIllConditioned || length < kLeastNewShare * longest;
    columns.col(j) = rest * (longest / length);
    axes.col(j) *= longest / length;
  }
  return isIllConditioned ? axes : Matrix();
}

}  // namespace bilevel
