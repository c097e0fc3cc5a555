#pragma once

#include <optional>
#include <span>

#include <Eigen/Core>

#include "core/point.h"

// Eigen's decompositions are slow to compile, so they are instantiated once, behind this header.
namespace bilevel {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

inline Vector toVector(std::span<const double> values) {
  return Eigen::Map<const Vector>(values.data(), static_cast<Eigen::Index>(values.size()));
}
inline Point toPoint(const Vector& values) { return {values.begin(), values.end()}; }
inline std::span<const double> asSpan(const Vector& values) {
  return {values.data(), static_cast<std::size_t>(values.size())};
}

/// The largest magnitude, and 0 for an empty vector.
inline double maxNorm(const Vector& values) {
  return values.size() == 0 ? 0 : values.cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
}

/// Of a symmetric matrix.
bool isDiagonal(const Eigen::Ref<const Matrix>& a);

/// Orthonormal bases, as columns, of the space that some rows span and of its complement.
struct Subspaces {
  Matrix range;
  Matrix null;

  [[nodiscard]] int rank() const { return static_cast<int>(range.cols()); }
};

/// Pivots below `tolerance` times the largest count as zero, here and below. Empty matrices work.
Subspaces subspacesOfRows(const Matrix& rows, double tolerance = 1e-12);

/// As many orthonormal columns as `columns` has, whose span holds theirs. It has no more than rows.
Matrix basisAround(const Matrix& columns);

/// The shortest x that minimizes ‖ax − b‖.
Vector leastSquares(const Matrix& a, const Vector& b, double tolerance = 1e-13);

/// Solves ax = b by LU, or gives nothing if the reciprocal condition number is below `tolerance`.
std::optional<Vector> solveSquare(const Matrix& a, const Vector& b, double tolerance = 1e-14);

/// The same for each column of b, with one factorization.
std::optional<Matrix> solveSquareForEach(const Matrix& a, const Matrix& b,
                                         double tolerance = 1e-14);

/// The lower triangle L with LLᵀ = a, or nothing if `a` is not positive definite.
std::optional<Matrix> choleskyFactor(const Matrix& a);

/// The same with no allocation: L replaces the lower triangle. False if there is none.
bool factorInPlace(Eigen::Ref<Matrix> a);

/// Sets `inverse` to L⁻ᵀ, for such an L.
void invertFactor(const Eigen::Ref<const Matrix>& lower, Eigen::Ref<Matrix> inverse);

/// Solves ax = b, or gives nothing if `a` is not positive definite.
std::optional<Vector> solvePositiveDefinite(const Matrix& a, const Vector& b);

struct Spectrum {
  Vector values;   ///< ascending
  Matrix vectors;  ///< orthonormal columns
};

Spectrum symmetricSpectrum(const Matrix& a);

/// Replaces each eigenvalue λ of a symmetric matrix by the largest of λ, −mirrored·λ and `floor`.
void raiseEigenvalues(Matrix& a, double floor, double mirrored = 0);

}  // namespace bilevel
