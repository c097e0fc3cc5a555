#pragma once

#include <vector>

#include "core/model/problem.h"

namespace bilevel {

/// The follower's problem replaced by its KKT conditions. The unknowns are the decision variables
/// and then one multiplier for each of the follower's constraints. With no follower it is the
/// problem itself. Get it with `problem.derived<KktForm>()`.
struct KktForm {
  /// A follower's constraint with its multiplier, which is free for an equality. For an
  /// inequality, function ≤ 0, multiplier ≥ 0 and one of them is 0.
  struct Pair {
    int constraint = 0;  ///< index into Problem::constraints
    Condition condition;
    int multiplier = 0;  ///< variable number in `graph`
  };

  explicit KktForm(const Problem& problem);

  /// 0, 1, … up to the last multiplier.
  [[nodiscard]] std::vector<int> unknowns() const;

  Graph graph;  ///< extends the problem's, whose node ids stay valid
  int decisionCount = 0;
  /// Each is 0: ∂(f + Σ multiplier·function)/∂y for each continuous y, with the f and the
  /// constraints of its own follower; and then each price less what its multiplier makes it.
  std::vector<NodeId> stationarity;
  std::vector<Pair> pairs;
};

}  // namespace bilevel
