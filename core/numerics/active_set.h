#pragma once

#include <vector>

#include "core/numerics/penalty_function.h"

namespace bilevel {

/// An ε-activity: a function so near 0 that the penalty function counts as bent there.
struct Kink {
  enum class Kind {
    Single,   ///< a row
    Corner,   ///< the first row of a complementarity term whose rows are both 0
    Partner,  ///< the second row of such a term, which follows its corner in the active set
    Tie,      ///< the first row of a complementarity term minus the second, which it equals
  };

  Kind kind = Kind::Single;
  int row = 0;
  /// The slope of the penalty function on the negative and on the positive side, and so the range
  /// in which the multiplier must lie at a minimum. It is reversed where the bend is a ridge.
  Range slopes;

  [[nodiscard]] double valueAt(const Vector& rows) const {
    return kind == Kind::Tie ? rows[row] - rows[row + 1] : rows[row];
  }
  [[nodiscard]] bool isRidge() const { return slopes.lower > slopes.upper; }
  bool operator==(const Kink&) const = default;
};

/// A penalty function near a point, split into a differentiable part and kinks. Multipliers are
/// signed so that gradient + normalsᵀ·multipliers = 0 at a stationary point.
struct ActiveSet {
  /// A row is active if it is within `epsilon` of 0, as `penalty` measures that.
  ActiveSet(const PenaltyFunction& penalty, const PenaltyPoint& point, double epsilon);
  /// Kinks with no function behind them.
  ActiveSet(std::vector<Kink> activeKinks, Matrix kinkNormals, Vector smoothGradient);

  [[nodiscard]] int size() const { return static_cast<int>(kinks.size()); }
  [[nodiscard]] bool isDegenerate() const { return spaces.rank() < size(); }
  [[nodiscard]] Vector valuesAt(const Vector& rows) const;
  /// The part of `vector` that keeps every kink at its value, to first order.
  [[nodiscard]] Vector alongKinks(const Vector& vector) const;
  /// The shortest step that takes the kinks from `values` to 0, or else nearest to it.
  [[nodiscard]] Vector stepOntoKinks(const Vector& values) const;
  /// The kinks that `direction` moves, in ascending order.
  [[nodiscard]] std::vector<int> movedBy(const Vector& direction) const;
  /// The weight of each row in the Lagrangian.
  [[nodiscard]] Vector lagrangianWeights(const Vector& multipliers) const;
  /// The directional derivative of the penalty function, were each kink exactly 0.
  [[nodiscard]] double slopeAlong(const Vector& direction) const;
  /// The kinks' share of that derivative, when they change at these rates.
  [[nodiscard]] double slopeOfKinks(const Vector& rates) const;

  std::vector<Kink> kinks;
  Matrix normals;   ///< the gradient of each kink, as a row
  Vector weights;   ///< of each row in the differentiable part
  Vector gradient;  ///< of the differentiable part
  Subspaces spaces;
};

/// Gradients count as dependent where they are so to this relative accuracy.
inline constexpr double kDependenceTolerance = 1e-9;

/// The kinks of `ActiveSet`, at a fraction of its cost.
std::vector<Kink> kinksAt(const PenaltyFunction& penalty, const PenaltyPoint& point,
                          double epsilon);

}  // namespace bilevel
