#pragma once

#include <optional>

#include "core/numerics/program.h"
#include "core/stop_condition.h"
#include "core/tree_search.h"

namespace bilevel {

struct Proof {
  bool proved = false;
  std::optional<Point> counterexample;  ///< a feasible point below the bound
  int boxes = 0;                        ///< examined
  Range least;  ///< holds the least value: above is a feasible point's, below a proved bound
};

struct ProofEffort {
  int maxBoxes = 20000;
  StopCondition stop;
  bool seeksCounterexample = true;  ///< else only the tests of boxes decide
  std::function<void(const TreeEvent&)> observer;
};

/// Tries to prove, in interval arithmetic with outward rounding, that the objective is at least
/// `bound` on the whole feasible set. With an infinite `bound`, that the set is empty. `point`
/// gives the fixed variables, and its free ones are the best guess at the minimizer. It branches
/// on integers as on the other variables.
Proof proveLowerBound(const Program& program, const Point& point, double bound,
                      const ProofEffort& effort = {});

}  // namespace bilevel
