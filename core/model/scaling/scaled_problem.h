#pragma once

#include <memory>
#include <vector>

#include "core/model/problem.h"

namespace bilevel {

/// A problem restated so that its variables, constraints and objectives all vary by about 1, and
/// its follower's objective only orders the replies. The engine's numerics work on this problem,
/// so a 1 in them is the problem's own unit. Factors are powers of two, which round nothing.
/// Integers keep their unit and origin, whatever their size. Each follower has its own factor.
/// For what a price means here, see `pricePerMultiplier`.
/// Get it with `problem.derived<ScaledProblem>()`; that of a scaled problem is the problem itself.
class ScaledProblem {
 public:
  explicit ScaledProblem(const Problem& original);

  /// The scaling for judging one point: the usual one, unless a variable has outgrown its size
  /// there.
  static std::shared_ptr<const ScaledProblem> at(const Problem& problem, const Point& point);

  [[nodiscard]] const Problem& problem() const { return scaled_ ? *scaled_ : original_; }
  /// These take the decision variables, or all variables.
  [[nodiscard]] Point toScaled(Point point) const;
  [[nodiscard]] Point fromScaled(Point point) const;

 private:
  ScaledProblem(const Problem& original, const Point& point);

  const Problem& original_;
  std::unique_ptr<const Problem> scaled_;
  std::vector<Unit> units_;  // from the scaled variables to those of `original_`
};

/// The units of the scaled problem's variables. If all sizes are near 1 already, all stay as they
/// are, so that a textbook's problem runs as in the textbook.
std::vector<Unit> unitsOfVariables(const Problem& problem);

/// Whether every number of a scaled problem is the user's own.
bool keepsUserUnits(const Problem& scaled);

/// The size of a variable where it has this value, by which its moves are measured.
double sizeAt(const Variable& variable, double value);

/// The largest difference between two points over variables `first` to `last` − 1, in their sizes.
/// Different whole numbers are at least a size apart.
double distanceInSizes(const Problem& problem, const Point& a, const Point& b, int first, int last);
/// The same over the decision variables.
double distanceInSizes(const Problem& problem, const Point& a, const Point& b);

/// Whether `value` of the leader's Level::objective is lower than `other` by more than the
/// tolerances of two points can explain.
bool isClearlyLower(const Problem& problem, double value, double other);

inline bool isSameValue(const Problem& problem, double a, double b) {
  return !isClearlyLower(problem, a, b) && !isClearlyLower(problem, b, a);
}

}  // namespace bilevel
