#pragma once

#include <optional>
#include <vector>

#include "core/methods/reduction/worst_indices.h"
#include "core/numerics/quadratic_program.h"

// Local reduction (Tezel Özturan 2010, §2.2.2). A maximizer yⁱ of the lower level moves with x, and
// turns its requirement into one ordinary constraint φᵢ(x) = g(x, yⁱ(x)) ≤ 0.
namespace bilevel {

/// A semi-infinite problem, compiled. Get it with `problem.derived<SemiInfiniteForm>()`.
struct SemiInfiniteForm {
  explicit SemiInfiniteForm(const Problem& problem);

  /// The leader's constraints as indices into Problem::constraints, equalities first.
  std::vector<int> constraints;
  int equalityCount = 0;
  /// The objective and then `constraints`, by x.
  Functions upper;
  /// For each `smoothLowerLevel`, the requirement g and then each condition v, by (x, y).
  std::vector<Functions> lower;
};

/// The weights (1, −γ) that turn the rows of SemiInfiniteForm::lower into the Lagrangian
/// L = g − γᵀv.
Vector lagrangianWeights(const Vector& multipliers);

/// The largest violation among rows with these values, of which the first are equalities.
double largestViolation(const Vector& values, int equalityCount);

/// A point of the reduced problem.
struct ReducedPoint {
  Point x;
  std::vector<LowerIndex> indices;
  /// One for each of SemiInfiniteForm::constraints, and then μᵢ for each index.
  Vector multipliers;
};

/// The multipliers of `old` for a point with these maximizers. Each μ passes to the nearest
/// maximizer of its requirement.
Vector inheritedMultipliers(const Problem& problem, const ReducedPoint& old,
                            std::span<const LowerIndex> maxima);

/// The reduced problem to first order, with its rows in the order of ReducedPoint::multipliers.
/// The Hessian is left empty.
QuadraticProgram linearizeReduced(const Problem& problem, const ReducedPoint& point);

struct ReducedHessian {
  Matrix matrix;
  /// False if some index is no regular maximizer of the lower level. Its motion is left out.
  bool exact = true;
};

/// The Hessian of the reduced problem's Lagrangian.
ReducedHessian reducedHessian(const Problem& problem, const ReducedPoint& point);

/// The point, objective, violation, indices and activities of a step. Indices that are not among
/// `older` are marked as added.
Step reducedStep(const Problem& problem, const ReducedPoint& point,
                 std::span<const LowerIndex> older);

}  // namespace bilevel
