#pragma once

#include <functional>
#include <vector>

#include "core/geometry/reaction.h"
#include "core/reply/reply.h"

namespace bilevel {

/// Whether `trial` is a better answer than `reply`, at the same x.
bool improvesOn(const Problem& problem, const Reply& trial, const Reply& reply);

/// The replies of a follower of any size, while one of the leader's variables moves.
struct ReplyPath {
  using Curve = std::vector<Point>;
  using Projection = std::function<Vertex(const Point&)>;

  std::vector<Curve> replies;   ///< a jump ends a curve
  std::vector<Curve> induced;   ///< the parts that meet the leader's constraints
  std::vector<Point> excluded;  ///< ends of curves that are only limits
  int variable = 0;
  Range range;  ///< of the variable; a curve that leaves it does not end there

  /// `replies` or `induced`, seen in a plane.
  [[nodiscard]] ReplySet project(const std::vector<Curve>& curves, const Projection& projection,
                                 const Frame& frame) const;
};

/// Moves `variable` across `range`, with the others as in `held`. Where a follower with several
/// variables has tied replies, the path takes the leader's choice.
ReplyPath traceReplyPath(const Problem& problem, int variable, Range range, const Point& held,
                         bool coarse, const StopCondition& stop);

}  // namespace bilevel
