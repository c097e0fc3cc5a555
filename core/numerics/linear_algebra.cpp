#include "core/numerics/linear_algebra.h"

#include <algorithm>
#include <cmath>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>

namespace bilevel {
namespace {

/// Decompositions of this type stay on the stack. At such sizes, allocating costs more than they
/// do.
constexpr int kMostOnStack = 12;
using StackMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor,
                                  kMostOnStack, kMostOnStack>;
using StackVector = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::ColMajor, kMostOnStack>;

bool fitsOnStack(const Matrix& a) { return std::max(a.rows(), a.cols()) <= kMostOnStack; }

template <class Storage>
Subspaces subspacesOfColumns(const Storage& columns, double tolerance) {
  Eigen::ColPivHouseholderQR<Storage> qr(columns);
  qr.setThreshold(tolerance);
  const Storage basis = qr.householderQ();
  return {basis.leftCols(qr.rank()), basis.rightCols(columns.rows() - qr.rank())};
}

template <class Storage, class Column>
Vector shortestBestFit(const Matrix& a, const Column& b, double tolerance) {
  Eigen::CompleteOrthogonalDecomposition<Storage> decomposition(a.rows(), a.cols());
  decomposition.setThreshold(tolerance);
  return decomposition.compute(a).solve(b);
}

template <class Storage>
Spectrum spectrumOf(const Matrix& a) {
  const Eigen::SelfAdjointEigenSolver<Storage> solver(a);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

template <class Storage>
void liftSpectrum(Matrix& a, double floor, double mirrored) {
  const Eigen::SelfAdjointEigenSolver<Storage> solver(a);
  const auto lifted =
      solver.eigenvalues().cwiseMax(-mirrored * solver.eigenvalues()).cwiseMax(floor);
  const Storage scaled = solver.eigenvectors() * lifted.asDiagonal();
  a.noalias() = scaled * solver.eigenvectors().transpose();
}

}  // namespace

bool isDiagonal(const Eigen::Ref<const Matrix>& a) {
  for (Eigen::Index j = 0; j < a.cols(); ++j) {
    for (Eigen::Index i = j + 1; i < a.rows(); ++i) {
      if (a(i, j) != 0) return false;
    }
  }
  return true;
}

Subspaces subspacesOfRows(const Matrix& rows, double tolerance) {
  const Eigen::Index size = rows.cols();
  if (rows.size() == 0) return {Matrix(size, 0), Matrix::Identity(size, size)};
  return fitsOnStack(rows) ? subspacesOfColumns<StackMatrix>(rows.transpose(), tolerance)
                           : subspacesOfColumns<Matrix>(rows.transpose(), tolerance);
}

Matrix basisAround(const Matrix& columns) {
  Matrix basis = Matrix::Identity(columns.rows(), columns.cols());
  if (columns.size() == 0) return basis;
  return Eigen::ColPivHouseholderQR<Matrix>(columns).householderQ() * basis;
}

Vector leastSquares(const Matrix& a, const Vector& b, double tolerance) {
  if (a.size() == 0) return Vector::Zero(a.cols());
  return fitsOnStack(a) ? shortestBestFit<StackMatrix, StackVector>(a, b, tolerance)
                        : shortestBestFit<Matrix>(a, b, tolerance);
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

bool factorInPlace(Eigen::Ref<Matrix> a) {
  const Eigen::Index size = a.rows();
  if (size > kMostOnStack && !isDiagonal(a)) {
    return Eigen::LLT<Eigen::Ref<Matrix>>(a).info() == Eigen::Success && a.diagonal().allFinite();
  }
  // Small or diagonal: setting up Eigen's blocks would take longer than the work.
  for (Eigen::Index j = 0; j < size; ++j) {
    if (!(a(j, j) > 0) || std::isinf(a(j, j))) return false;
    const double pivot = a(j, j) = std::sqrt(a(j, j));
    for (Eigen::Index i = j + 1; i < size && size <= kMostOnStack; ++i) {
      a(i, j) /= pivot;
      for (Eigen::Index k = j + 1; k <= i; ++k) a(i, k) -= a(i, j) * a(k, j);
    }
  }
  return true;
}

void invertFactor(const Eigen::Ref<const Matrix>& lower, Eigen::Ref<Matrix> inverse) {
  const Eigen::Index size = lower.rows();
  inverse.setIdentity();
  constexpr Eigen::Index kStrip = 64;
  const bool blocked = size > kMostOnStack && !isDiagonal(lower);
  // Strip by strip, since the inverse is a triangle too.
  for (Eigen::Index first = 0; blocked && first < size; first += kStrip) {
    const Eigen::Index end = std::min(first + kStrip, size);
    lower.topLeftCorner(end, end).triangularView<Eigen::Lower>().transpose().solveInPlace(
        inverse.block(0, first, end, end - first));
  }
  for (Eigen::Index j = 0; !blocked && j < size; ++j) {
    inverse(j, j) = 1 / lower(j, j);
    for (Eigen::Index i = j - 1; i >= 0 && size <= kMostOnStack; --i) {
      double sum = 0;
      for (Eigen::Index k = i + 1; k <= j; ++k) sum += lower(k, i) * inverse(k, j);
      inverse(i, j) = -sum / lower(i, i);
    }
  }
}

std::optional<Matrix> choleskyFactor(const Matrix& a) {
  Matrix factor = a.triangularView<Eigen::Lower>();
  return factorInPlace(factor) ? std::optional(std::move(factor)) : std::nullopt;
}

std::optional<Vector> solvePositiveDefinite(const Matrix& a, const Vector& b) {
  const auto factor = choleskyFactor(a);
  if (!factor) return std::nullopt;
  const auto lower = factor->triangularView<Eigen::Lower>();
  return Vector(lower.transpose().solve(lower.solve(b)));
}

Spectrum symmetricSpectrum(const Matrix& a) {
  if (a.size() == 0) return {};
  return fitsOnStack(a) ? spectrumOf<StackMatrix>(a) : spectrumOf<Matrix>(a);
}

void raiseEigenvalues(Matrix& a, double floor, double mirrored) {
  if (isDiagonal(a)) {
    a.diagonal() = a.diagonal().cwiseMax(-mirrored * a.diagonal()).cwiseMax(floor);
  } else if (fitsOnStack(a)) {
    liftSpectrum<StackMatrix>(a, floor, mirrored);
  } else {
    liftSpectrum<Matrix>(a, floor, mirrored);
  }
}

}  // namespace bilevel
