#pragma once

#include <string>
#include <vector>

#include "core/geometry/field.h"
#include "core/model/problem.h"

namespace bilevel {

/// A set of replies in the plane.
struct ReplySet {
  Polylines pieces;     ///< curves and isolated points
  Polylines area;       ///< where a whole interval of replies ties for a stretch of x
  Polyline closedEnds;  ///< ends of curves that belong to the set, and isolated points
  Polyline openEnds;    ///< limits of curves that do not
};

struct Reaction {
  ReplySet replies;  ///< the follower's global best replies
  ReplySet induced;  ///< those that meet the leader's constraints
  Polylines traps;   ///< the follower's KKT points that are no best replies

  bool repliesBeyondView = false;  ///< for some visible x, a best reply lies above or below it
  bool incomplete = false;         ///< the follower oscillates too fast for all to be traced
  bool unbounded = false;          ///< for some visible x, the follower has no optimum
  std::string note;                ///< if the replies are shown at some x only
};

/// Traces the replies of a follower with one variable, which is `axes.y`, along the leader's
/// variable `axes.x`. Either may be an integer. Other variables stay as in `held`. The replies at
/// `witnesses`, which are values of x, are held against interval bounds as in the check.
Reaction traceReaction(const Problem& problem, Axes axes, const Point& held, const Viewport& view,
                       std::span<const double> witnesses = {});

/// Lists the loose ends of `set.pieces` in the frame. Those near one of `excluded` are open, and
/// an isolated point there is removed.
void findEnds(ReplySet& set, const Polyline& excluded, const Frame& frame);

}  // namespace bilevel
