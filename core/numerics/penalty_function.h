#pragma once

#include <limits>
#include <optional>
#include <span>

#include "core/numerics/functions.h"

namespace bilevel {

/// One nondifferentiable term of an ℓ1 penalty function.
struct PenaltyTerm {
  enum class Shape {
    Absolute,         ///< |r|, for a residual or an equality
    PositivePart,     ///< max(r, 0), for r ≤ 0
    Complementarity,  ///< |max(r, s)|, for r ≤ 0 and s ≤ 0 with one of them 0; s is the next row
  };

  Shape shape = Shape::Absolute;
  int row = 0;
  bool isConstraint = false;  ///< or else a part of the objective

  /// The row that gives the term its value.
  [[nodiscard]] int governingRow(const Vector& rows) const;
  [[nodiscard]] double valueAt(const Vector& rows) const;
};

/// What rounding does to a short sum, as a share of its terms.
inline constexpr double kSumRounding = 8 * std::numeric_limits<double>::epsilon();

/// A point with the values and slopes of all rows, each of them finite.
struct PenaltyPoint {
  Vector x;
  Vector rows;
  Matrix jacobian;
  Vector steepness;  ///< the length of each row's gradient
  Vector rounding;   ///< an estimate of the rounding error in each row's value
};

/// Row 0, plus the terms of the objective, plus `weight` times the terms of the constraints.
struct PenaltyFunction {
  const Functions& functions;
  std::span<const PenaltyTerm> terms;
  double weight = 1;
  /// A row is ε-active within the distance ε of its kink, or else within the value ε of 0.
  bool measuresDistance = true;
  /// Unless these are empty, a point x stands for the functions' variables origin + axes·x, and
  /// all derivatives are with respect to x.
  Vector origin;
  Matrix axes;

  [[nodiscard]] Vector variablesAt(const Vector& x) const;
  [[nodiscard]] Vector rowsAt(const Vector& x) const;
  [[nodiscard]] double weightOf(const PenaltyTerm& term) const {
    return term.isConstraint ? weight : 1;
  }
  [[nodiscard]] double value(const Vector& rows) const;
  /// The sum of the constraints' terms, without the weight.
  [[nodiscard]] double infeasibility(const Vector& rows) const;
  /// Whether each constraint holds within `tolerance`, times its steepness where that exceeds 1.
  [[nodiscard]] bool isFeasible(const PenaltyPoint& point, double tolerance) const;
  /// Changes in the value up to this size may be due to rounding alone.
  [[nodiscard]] double noise(const PenaltyPoint& point) const;

  /// Nothing where a row or one of its slopes is undefined or overflows.
  [[nodiscard]] std::optional<PenaltyPoint> at(Vector x) const;
  /// Σ weights[i] ∇²rowᵢ, and dᵀ∇²rowᵢ d for each row. What is undefined counts as 0.
  [[nodiscard]] Matrix hessian(const PenaltyPoint& point, const Vector& weights) const;
  [[nodiscard]] Vector curvatures(const PenaltyPoint& point, const Vector& direction) const;
};

}  // namespace bilevel
