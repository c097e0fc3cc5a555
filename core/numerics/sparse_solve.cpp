#include "core/numerics/sparse_solve.h"

#include <Eigen/SparseLU>

namespace bilevel {

std::optional<Vector> solveMostlyZero(const Matrix& a, const Vector& b) {
  constexpr int kSmallestSparse = 100;
  if (a.rows() < kSmallestSparse) return solveSquare(a, b);
  const Eigen::SparseMatrix<double> sparse = a.sparseView();
  Eigen::SparseLU<Eigen::SparseMatrix<double>> lu;
  // Insisting on the largest pivot would pick the few dense rows early, and fill the factors.
  lu.setPivotThreshold(0.01);
  lu.compute(sparse);
  if (lu.info() != Eigen::Success) return std::nullopt;
  Vector solution = lu.solve(b);
  // There is no estimate of the condition number, so the solution itself is put to the test.
  if (!((sparse * solution - b).norm() <= 1e-6 * b.norm())) return std::nullopt;
  return solution;
}

}  // namespace bilevel
