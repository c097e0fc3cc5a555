#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/geometry/reaction.h"
#include "core/reply/reply.h"

namespace bilevel {

/// Whether `trial` is a better answer than `reply`, at the same x.
bool improvesOn(const Problem& problem, const Reply& trial, const Reply& reply);

/// One follower, continuous and optimistic, with no prices. Only its replies can be followed by
/// descents from those nearby.
bool hasPlainFollower(const Problem& problem);

/// Whether a picture shows one reply at each x as the induced region: the one that counts for a
/// pessimist, the leader's equilibrium, or the reply with the leader's prices.
bool showsChoice(const Problem& problem);

/// The replies of a follower of any size, while one of the leader's variables moves.
struct ReplyPath {
  using Curve = std::vector<Point>;
  using Projection = std::function<Vertex(const Point&)>;

  std::vector<Curve> replies;   ///< a jump ends a curve
  std::vector<Curve> induced;   ///< the parts that meet the leader's constraints
  std::vector<Point> excluded;  ///< ends of curves that are only limits
  int variable = 0;
  Range range;                   ///< of the variable; a curve that leaves it does not end there
  std::vector<Point> unsettled;  ///< ends of which it is not known whether they are attained
  std::vector<Point> holes;      ///< points within curves that are only limits
  std::string note;              ///< if the replies are shown at some x only

  /// `replies` or `induced`, seen in a plane.
  [[nodiscard]] ReplySet project(const std::vector<Curve>& curves, const Projection& projection,
                                 const Frame& frame) const;
};

/// Moves `variable` across `range`, with the others as in `held`. Where a follower with several
/// variables has tied replies, the path takes the leader's choice.
ReplyPath traceReplyPath(const Problem& problem, int variable, Range range, const Point& held,
                         bool coarse, const StopCondition& stop);

/// The same with exactly one reply at each x, so that F along it is the leader's value function.
ReplyPath traceChoice(const Problem& problem, int variable, Range range, const Point& held,
                      bool coarse, const StopCondition& stop);

}  // namespace bilevel
