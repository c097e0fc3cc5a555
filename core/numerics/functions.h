#pragma once

#include <span>
#include <vector>

#include "core/expression/tape.h"
#include "core/numerics/linear_algebra.h"

namespace bilevel {

/// Rows of expressions, compiled with their exact derivatives with respect to chosen variables.
/// A `point` is indexed by the graph's variable numbers, so it also holds the fixed variables;
/// column j of a derivative belongs to `variables()[j]`. Immutable, so threads may share one.
class Functions {
 public:
  enum class Order { First, Second };

  Functions() = default;
  Functions(Graph graph, std::span<const NodeId> rows, std::vector<int> variables,
            Order order = Order::Second);

  [[nodiscard]] int rowCount() const { return values_.outputCount(); }
  [[nodiscard]] const std::vector<int>& variables() const { return variables_; }
  /// Whether a row has no second derivatives in the chosen variables. Needs Order::Second.
  [[nodiscard]] bool isAffine(int row) const { return affine_[row]; }
  /// The rows' values alone, for batches.
  [[nodiscard]] const Tape& tape() const { return values_; }

  [[nodiscard]] Vector values(std::span<const double> point) const;
  [[nodiscard]] Matrix jacobian(std::span<const double> point) const;
  /// Σ weights[i] ∇²rowᵢ. A row of weight 0 is left out, even where it is undefined.
  [[nodiscard]] Matrix hessian(std::span<const double> point, const Vector& weights) const;
  /// dᵀ∇²rowᵢ d for each row.
  [[nodiscard]] Vector curvatures(std::span<const double> point, const Vector& direction) const;

 private:
  struct Entry {
    int row = 0;
    int first = 0;   // column
    int second = 0;  // column of a second derivative, at most `first`
  };

  std::vector<int> variables_;
  std::vector<bool> affine_;
  Tape values_;
  Tape slopes_;
  Tape secondSlopes_;
  std::vector<Entry> slopeEntries_;
  std::vector<Entry> secondEntries_;
};

}  // namespace bilevel
