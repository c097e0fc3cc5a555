#include "core/numerics/linear_algebra.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>

namespace bilevel {

Subspaces subspacesOfRows(const Matrix& rows, double tolerance) {
  const Eigen::Index size = rows.cols();
  if (rows.size() == 0) return {Matrix(size, 0), Matrix::Identity(size, size)};
  Eigen::ColPivHouseholderQR<Matrix> qr(Matrix(rows.transpose()));
  qr.setThreshold(tolerance);
  const Matrix basis = qr.householderQ();
  return {basis.leftCols(qr.rank()), basis.rightCols(size - qr.rank())};
}

Vector leastSquares(const Matrix& a, const Vector& b, double tolerance) {
  if (a.size() == 0) return Vector::Zero(a.cols());
  Eigen::CompleteOrthogonalDecomposition<Matrix> decomposition(a.rows(), a.cols());
  decomposition.setThreshold(tolerance);
  return decomposition.compute(a).solve(b);
}

std::optional<Vector> solveSquare(const Matrix& a, const Vector& b, double tolerance) {
  const auto solution = solveSquareForEach(a, b, tolerance);
  return solution ? std::optional<Vector>(*solution) : std::nullopt;
}

std::optional<Matrix> solveSquareForEach(const Matrix& a, const Matrix& b, double tolerance) {
  if (a.size() == 0) return Matrix(0, b.cols());
  const Eigen::PartialPivLU<Matrix> lu(a);
  // The estimate of the condition number is not reliable where a pivot is exactly 0.
  const bool regular =
      lu.matrixLU().diagonal().cwiseAbs().minCoeff() > 0 && lu.rcond() >= tolerance;
  if (!regular) return std::nullopt;
  Matrix solution = lu.solve(b);
  if (!solution.allFinite()) return std::nullopt;
  return solution;
}

std::optional<Matrix> choleskyFactor(const Matrix& a) {
  if (a.size() == 0) return a;
  const Eigen::LLT<Matrix> cholesky(a);
  if (cholesky.info() != Eigen::Success || !cholesky.matrixLLT().diagonal().allFinite()) {
    return std::nullopt;
  }
  return Matrix(cholesky.matrixL());
}

std::optional<Vector> solvePositiveDefinite(const Matrix& a, const Vector& b) {
  const auto factor = choleskyFactor(a);
  if (!factor) return std::nullopt;
  const auto lower = factor->triangularView<Eigen::Lower>();
  return Vector(lower.transpose().solve(lower.solve(b)));
}

Spectrum symmetricSpectrum(const Matrix& a) {
  if (a.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

}  // namespace bilevel
