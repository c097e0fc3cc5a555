#pragma once

#include <vector>

#include "core/model/problem.h"
#include "core/numerics/linear_algebra.h"
#include "core/stop_condition.h"
#include "core/tolerances.h"

// What the follower does at one x. The check, the searches and the pictures all ask here.
namespace bilevel {

enum class ReplyEffort {
  Continue,  ///< descend from the hints, or else from the point
  Scan,  ///< with one variable, also from the roots of its slope: global, at a fraction of a search
  Search,  ///< from the hints, and from samples of the follower's whole problem
  Prove,   ///< scan, search, and hold the result against interval bounds, briefly
};

struct Reply {
  enum class Kind { Found, NoFeasibleReply, Unbounded };

  Kind kind = Kind::NoFeasibleReply;
  Point point;                ///< the decision variables, with the reply put in
  double leaderValue = kNaN;  ///< of Level::objective
  /// The move that would explain the worst of the leader's constraints, in the variables' sizes.
  /// It is infinite where an objective is undefined.
  double leaderViolation = kNaN;
  Vector multipliers;   ///< of the follower's constraints, in the scaled problem
  bool proved = false;  ///< that no reply is better
};

/// The follower's best reply to the x in `point`, or an equilibrium of several followers. Among
/// equally good replies, equilibria and prices it takes the leader's choice: one that meets its
/// constraints, with the best objective. For a pessimistic follower it takes the worst by that
/// order. Only the y of `hints` is read.
Reply bestReply(const Problem& problem, const Point& point,
                ReplyEffort effort = ReplyEffort::Search, std::vector<Point> hints = {},
                const StopCondition& stop = {});

/// The best reply of one of Problem::followers to the x and the other followers' choices in
/// `point`. It takes any among equally good ones, and sets only the kind, the point and the
/// multipliers.
Reply bestResponse(const Problem& problem, int follower, const Point& point,
                   ReplyEffort effort = ReplyEffort::Search, std::vector<Point> hints = {},
                   const StopCondition& stop = {});

/// The distinct Nash equilibria of the followers that a search finds at the x in `point`, the
/// leader's choice first.
std::vector<Reply> equilibriaAt(const Problem& problem, const Point& point,
                                ReplyEffort effort = ReplyEffort::Search,
                                std::vector<Point> hints = {}, const StopCondition& stop = {});

/// Whether the follower has a reply, and the leader's constraints allow it to within that move.
inline bool isAllowed(const Reply& reply, double move = tolerance::kExactMove) {
  return reply.kind == Reply::Kind::Found && reply.leaderViolation <= move;
}

/// Whether the follower would rather give `reply` than the y of `point`, which has the same x: by
/// more than rounding, and a move of x by that share of its size, can explain. Several
/// followers have no common order, so for them it is whether any would leave `point`.
bool isBetterReply(const Problem& problem, const Reply& reply, const Point& point,
                   double move = tolerance::kExactMove);

}  // namespace bilevel
