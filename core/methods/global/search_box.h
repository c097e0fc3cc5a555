#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/relaxation/reply_conditions.h"

namespace bilevel {

/// Which conditions a study imposes. Each includes those before it.
enum class StudyScope {
  Constraints,
  Stationarity,  ///< the followers' KKT conditions
  Values,        ///< value cuts for the followers and the `for all` blocks
  Everything,    ///< the worst among a pessimistic follower's tied replies
};

/// A row that every feasible point of a box meets, since an inner problem's least value has a
/// ceiling there.
struct ValueCut {
  AffineForm margin;  ///< at least 0, in the slots of the LiftedProblem
  int inner = 0;      ///< index into LiftedProblem::inner
  Point source;       ///< the inner problem's solution that it was made from
  StudyScope scope = StudyScope::Values;
};

/// A part of the problem: a box, on which some of the follower's inequalities are decided.
struct SearchBox {
  Box box;                       ///< of the decision variables
  std::vector<Tightness> sides;  ///< by Problem::constraints
  std::vector<std::shared_ptr<const ValueCut>> cuts;
};

/// How a part is split in two.
struct BoxSplit {
  enum class Kind {
    Fraction,         ///< a whole number is a fraction at the relaxed point
    Complementarity,  ///< `index` is into Problem::constraints, and else it is a variable
    Width,
  };

  Kind kind = Kind::Width;
  int index = 0;
  double below = 0;  ///< where the first part ends
  double above = 0;  ///< where the second begins
};

}  // namespace bilevel
