#pragma once

#include <string>

#include "core/methods/method.h"
#include "core/methods/semismooth_newton/optimality_system.h"

// The steps of the semismooth Newton method, as the views show them.
namespace bilevel {

struct NewtonDirection {
  enum class Kind {
    Newton,        ///< the solution of T + Wd = 0
    LeastSquares,  ///< W is singular, and d is the shortest best fit
    Gradient,      ///< −∇θ
  };

  Kind kind = Kind::Newton;
  Vector step;
  double slope = 0;  ///< ∇θᵀd
  Ncp ncp = Ncp::FischerBurmeister;
};

enum class RestartCause {
  Start,
  Violated,  ///< T = 0, but a requirement fails at an index that was not followed
  Saddle,    ///< T = 0, but the point is no local optimum
  Kept,      ///< an index that was no maximizer has had its one step
  Stuck,
};

/// Describes the iterates of one OptimalitySystem.
struct NewtonStory {
  using Iterate = OptimalitySystem::Iterate;

  /// The indices have been chosen afresh, in place of those of `before`.
  [[nodiscard]] Step restarted(const Iterate& iterate, RestartCause cause,
                               const ReducedPoint& before) const;
  [[nodiscard]] Step moved(const Iterate& from, const Iterate& to, const NewtonDirection& direction,
                           double length) const;
  /// The full step leads to where a function is undefined.
  [[nodiscard]] Step rejected(const Iterate& from, const NewtonDirection& direction) const;

  const Problem& problem;
  const OptimalitySystem& system;
  Ncp ncp;
};

/// Why the method ends at a point from which ‖T‖ falls no further. `worst` comes from a search at
/// `x`, since the indices that were followed may have left their sets.
std::string describeStuck(const Problem& problem, const Point& x, const WorstIndices& worst,
                          double residual);

/// The thesis's words and symbols in these steps.
std::vector<Term> newtonTerms();

}  // namespace bilevel
