#pragma once

#include <span>
#include <vector>

#include "core/expression/derivative.h"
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
  /// Whether a row is affine in the chosen variables.
  [[nodiscard]] bool isAffine(int row) const { return degrees_[row] <= 1; }
  /// Whether a row is a polynomial of degree at most 2 in them.
  [[nodiscard]] bool isQuadratic(int row) const { return degrees_[row] <= 2; }
  /// Whether every Hessian is diagonal.
  [[nodiscard]] bool isSeparable() const;
  /// The rows' values alone, for batches.
  [[nodiscard]] const Tape& tape() const { return values_; }

  [[nodiscard]] Vector values(std::span<const double> point) const;
  [[nodiscard]] Matrix jacobian(std::span<const double> point) const;
  /// Σ weights[i] ∇²rowᵢ. A row of weight 0 is left out, even where it is undefined.
  [[nodiscard]] Matrix hessian(std::span<const double> point, const Vector& weights) const;
  /// The same three into the caller's memory, for loops that must not allocate.
  void values(std::span<const double> point, Vector& result) const;
  void jacobian(std::span<const double> point, Matrix& result) const;
  void hessian(std::span<const double> point, const Vector& weights, Matrix& result) const;

  /// The derivatives that are not identically zero. The values last until this thread's next call.
  struct Nonzeros {
    std::span<const DerivativeEntry> entries;
    std::span<const double> values;
  };
  [[nodiscard]] Nonzeros slopes(std::span<const double> point) const;
  [[nodiscard]] Nonzeros secondSlopes(std::span<const double> point) const;
  /// Σ weights[i] ∇rowᵢ.
  [[nodiscard]] Vector gradient(std::span<const double> point, const Vector& weights) const;

  /// dᵀ∇²rowᵢ d for each row.
  [[nodiscard]] Vector curvatures(std::span<const double> point, const Vector& direction) const;

 private:
  std::vector<int> variables_;
  std::vector<int> degrees_;
  Tape values_;
  Tape slopes_;
  Tape secondSlopes_;
  std::vector<DerivativeEntry> slopeEntries_;
  std::vector<DerivativeEntry> secondEntries_;
};

}  // namespace bilevel
