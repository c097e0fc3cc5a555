#pragma once

#include <optional>
#include <vector>

#include "core/numerics/active_set.h"
#include "core/stop_condition.h"

namespace bilevel {

/// Whether a degenerate stationary point is a first-order point of the penalty function.
struct Resolution {
  enum class Source {
    Edge,    ///< one basic kink is dropped: Case's group one
    Plane,   ///< both kinks of a corner are dropped: groups two and three
    Branch,  ///< beyond Case's conditions, which are necessary but not sufficient
  };

  std::optional<Vector> descent;  ///< a unit vector; nothing at a first-order point
  Source source = Source::Edge;
  int kink = 0;  ///< the basic kink of an edge, or the corner of a plane
  /// For each kink. The nonbasic kinks widen the ranges of the basic ones (Corollary 6.20).
  std::vector<Range> allowed;
  bool isExhaustive = true;  ///< false unless all branches were searched
};

/// Case's Algorithm 6.2, given the basis. It looks for a direction across the
/// kinks in which the directional derivative is below −`tolerance`. Without `branches` it tests
/// only Case's conditions.
Resolution resolveDegeneracy(const ActiveSet& active, const std::vector<int>& basis,
                             double tolerance, const StopCondition& stop = {},
                             bool branches = true);

}  // namespace bilevel
