#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/numerics/linear_algebra.h"

namespace bilevel {

/// A square matrix as a list of entries. Those at one place add up.
struct SparseSquare {
  struct Entry {
    int row = 0;
    int column = 0;
    double value = 0;
  };

  int size = 0;
  std::vector<Entry> entries;

  [[nodiscard]] Matrix dense() const;
  [[nodiscard]] bool allFinite() const;
  [[nodiscard]] Vector transposeTimes(const Vector& vector) const;
};

/// Like `solveSquare`, for a series of systems. It orders the unknowns of a large one only when the
/// places of its entries change.
class SparseSolver {
 public:
  SparseSolver();
  ~SparseSolver();

  std::optional<Vector> solve(const SparseSquare& a, const Vector& b);

 private:
  struct Factorization;
  std::unique_ptr<Factorization> factorization_;
};

}  // namespace bilevel
