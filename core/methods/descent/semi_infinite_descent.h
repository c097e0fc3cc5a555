#pragma once

#include "core/methods/method.h"
#include "core/methods/reduction/reduced_problem.h"

namespace bilevel {

struct DescentEnd {
  enum class Kind {
    Converged,
    Stuck,       ///< feasible, and no step improves, but the optimality conditions do not hold
    Infeasible,  ///< the violation falls no further
    Diverged,    ///< feasible points run off to infinity as the objective improves
    Unfinished,
  };

  struct EmptySet {
    Point point;
    int block = 0;
  };

  Kind kind = Kind::Unfinished;
  ReducedPoint point;
  std::vector<Point> path;  ///< the iterates
  bool emptyIndexSet = false;
  int iterations = 0;
  std::optional<EmptySet> lowestWithEmptySet;  ///< among the iterates
};

/// A local solver for any semi-infinite problem: trust-region SQP on the reduced problem, with the
/// lower level solved at every trial point. Unlike Newton's method it always descends on a merit
/// function, and it copes with indices that appear, vanish or tie. It ignores the context's
/// options. The first variables stay within `region`, and integers stay where they start.
DescentEnd descendReduced(const Problem& problem, const MethodContext& context,
                          std::span<const Range> region = {});

}  // namespace bilevel
