#pragma once

#include "core/model/problem.h"
#include "core/numerics/sqp.h"

// How finely the objective of a program can be told apart at a point. The program is one of a
// scaled problem, and its free variables are among the problem's.
namespace bilevel {

struct Resolution {
  double rounding = 0;   ///< of the objective, and of the constraints that hold it up
  double variation = 0;  ///< the most that one variable changes it by, over that variable's size
  /// A lower value counts only if it is lower by this much. It follows the variable with the least
  /// effect, so that a steep one does not hide the others.
  double gap = 0;
  double leastVariation = 0;  ///< as `variation`, for the variable with the least effect
};

/// `size` is the objective's typical size, which serves only where it is level all around.
Resolution resolutionAt(const Problem& problem, const Program& program, const LocalSolution& at,
                        double size);

/// The objective, rounded upward and with the price of any violation.
double cautiousObjective(const Program& program, const LocalSolution& at);

/// Whether the second-order conditions show that no other minimum lies next to this one. Curvatures
/// and multipliers count where they change the objective by more than `least` over a unit move.
/// Integers are held.
bool isStrictMinimum(const Program& program, const LocalSolution& minimum, double least);

}  // namespace bilevel
