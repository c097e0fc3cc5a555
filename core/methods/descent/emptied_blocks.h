#pragma once

#include <deque>

#include "core/model/problem.h"

namespace bilevel {

/// For each block of a scaled semi-infinite problem, the problem in which its index set must be
/// empty: every index lies just outside one of the walls that move. That worst case is continuous,
/// where the block's own jumps. Get it with `problem.derived<EmptiedBlocks>()`.
struct EmptiedBlocks {
  explicit EmptiedBlocks(const Problem& original);

  std::deque<Problem> problems;
};

}  // namespace bilevel
