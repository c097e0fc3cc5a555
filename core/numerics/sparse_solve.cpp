#include "core/numerics/sparse_solve.h"

#include <algorithm>
#include <cmath>

#include <Eigen/SparseLU>

namespace bilevel {

Matrix SparseSquare::dense() const {
  Matrix matrix = Matrix::Zero(size, size);
  for (const auto& [row, column, value] : entries) matrix(row, column) += value;
  return matrix;
}

bool SparseSquare::allFinite() const {
  return std::ranges::all_of(entries,
                             [](const Entry& entry) { return std::isfinite(entry.value); });
}

Vector SparseSquare::transposeTimes(const Vector& vector) const {
  Vector product = Vector::Zero(size);
  for (const auto& [row, column, value] : entries) product[column] += value * vector[row];
  return product;
}

struct SparseSolver::Factorization {
  explicit Factorization(const SparseSquare& a)
      : pattern(a.entries), matrix(a.size, a.size), counts(Vector::Zero(a.size)) {
    std::vector<Eigen::Triplet<double>> triplets;
    triplets.reserve(pattern.size());
    for (const auto& [row, column, value] : pattern) triplets.emplace_back(row, column, value);
    matrix.setFromTriplets(triplets.begin(), triplets.end());
    for (const auto& entry : pattern) {
      places.push_back(&matrix.coeffRef(entry.row, entry.column));
      ++counts[entry.row];
    }
    // Insisting on the largest pivot would pick the few dense rows early, and fill the factors.
    lu.setPivotThreshold(0.01);
    lu.analyzePattern(matrix);
  }

  [[nodiscard]] bool fits(const SparseSquare& a) const {
    return a.size == matrix.rows() &&
           std::ranges::equal(a.entries, pattern, [](const auto& one, const auto& other) {
             return one.row == other.row && one.column == other.column;
           });
  }

  std::vector<SparseSquare::Entry> pattern;
  Eigen::SparseMatrix<double> matrix;
  Vector counts;                // of the entries in each row
  std::vector<double*> places;  // in `matrix`, of each entry
  Eigen::SparseLU<Eigen::SparseMatrix<double>> lu;
};

SparseSolver::SparseSolver() = default;
SparseSolver::~SparseSolver() = default;

std::optional<Vector> SparseSolver::solve(const SparseSquare& a, const Vector& b) {
  constexpr int kSmallestSparse = 100;
  if (a.size < kSmallestSparse) return solveSquare(a.dense(), b);
  if (!factorization_ || !factorization_->fits(a))
    factorization_ = std::make_unique<Factorization>(a);
  auto& [pattern, matrix, counts, places, lu] = *factorization_;
  matrix.coeffs().setZero();
  for (std::size_t k = 0; k < places.size(); ++k) *places[k] += a.entries[k].value;
  // Rows with many entries become small, and so are the last to serve as pivots.
  const Vector scales = (matrix.cwiseAbs() * Vector::Ones(a.size))
                            .cwiseProduct(counts)
                            .cwiseMax(1e-150)
                            .cwiseInverse();
  lu.factorize(scales.asDiagonal() * matrix);
  if (lu.info() != Eigen::Success) {
    factorization_.reset();  // Eigen does not recover from a failed one
    return std::nullopt;
  }
  Vector solution = lu.solve(scales.cwiseProduct(b));
  // There is no estimate of the condition number, so the solution itself is put to the test.
  if (!((matrix * solution - b).norm() <= 1e-6 * b.norm())) return std::nullopt;
  return solution;
}

}  // namespace bilevel
