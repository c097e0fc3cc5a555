#pragma once

#include "core/model/problem.h"

namespace bilevel {

/// A scaled semi-infinite problem with the moving walls of its index sets taken into the
/// requirements: each index must meet the requirement, or lie just outside a wall. The feasible
/// points are the same up to that margin, but no index set becomes empty, so the worst case is
/// continuous. Get it with `problem.derived<IndexSetClosure>()`.
struct IndexSetClosure {
  explicit IndexSetClosure(const Problem& original);

  Problem problem;
};

}  // namespace bilevel
