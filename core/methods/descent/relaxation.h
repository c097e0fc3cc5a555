#pragma once

#include <vector>

#include "core/model/problem.h"
#include "core/numerics/program.h"

namespace bilevel {

/// The problem without the follower's objective and without its `for all` blocks. For the other
/// classes it is the problem itself. Get it with `problem.derived<Relaxation>()`.
struct Relaxation {
  explicit Relaxation(const Problem& problem);

  Program program;
  std::vector<Range> bounds;  ///< of the decision variables, tightened by the constraints
  /// The leader's variables that no follower and no `for all` mentions, ascending.
  std::vector<int> unanswered;
};

}  // namespace bilevel
