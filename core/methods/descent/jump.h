#pragma once

#include "core/methods/descent/reply_oracle.h"

// The edges in x at which the reply of a scaled problem jumps.
namespace bilevel {

/// Whether two replies are too far apart to be one that has followed a small move of x.
bool isJump(const Problem& problem, const Point& a, const Point& b);

struct Crossing {
  Reply inside;  ///< the best allowed point that was met; beside a jump, a tiny move from it
  bool isJump = false;
  Vector normal;  ///< of the edge, outward and of length 1, in the leader's variables
};

/// Finds where the way from `inside` to the x of `beyond` stops paying. `outside` is the reply
/// there.
Crossing bisectJump(const Problem& problem, ReplyOracle& oracle, const Reply& inside,
                    const Point& beyond, Reply outside);

/// Whether the objective improves from a feasible point toward an edge right beside it, which is
/// not feasible itself. Then the best value there is approached, and not attained.
bool liesBesideOpenEdge(const Problem& problem, const Point& point, const StopCondition& stop);

}  // namespace bilevel
