#pragma once

#include <optional>
#include <vector>

#include "core/global/global_search.h"
#include "core/reply/reply.h"

// One follower of a scaled problem, by its number among Problem::followers. The leader's variables
// and those of the other followers are given.
namespace bilevel {

struct Responses {
  Reply::Kind kind = Reply::Kind::NoFeasibleReply;
  std::vector<LocalSolution> minima;  ///< lowest first
  bool proved = false;                ///< that none is lower
  bool listsAllTies = false;
};

/// How hard a program in the follower's variables is searched, at that effort.
SearchEffort searchEffortFor(const Program& program, ReplyEffort effort, const StopCondition& stop);

Responses searchResponses(const Problem& problem, int follower, Point point, ReplyEffort effort,
                          std::vector<Point> hints, const StopCondition& stop);

/// The follower's part of `point`, made exact if a local minimum lies within a tiny move.
LocalSolution polishedResponse(const Problem& problem, int follower, const Point& point,
                               const StopCondition& stop);

/// Whether the follower's variables differ by no more than a tiny move.
bool isSameResponse(const Problem& problem, int follower, const Point& a, const Point& b);

struct Deviation {
  int follower = 0;
  LocalSolution response;
};

/// The first follower that would leave `point`, for a gain that a move of the given variables by
/// that share of their sizes does not explain.
std::optional<Deviation> deviationFrom(const Problem& problem, const Point& point, double move,
                                       const StopCondition& stop);

/// The follower's objective in the user's own sense and units.
double statedValueAt(const Problem& problem, int follower, const Point& point);

/// What the leader has from these replies. Any prices are the leader's choice among the valid ones.
Reply replyAt(const Problem& problem, Point point, Vector multipliers, const StopCondition& stop);

/// By the leader's constraints first, and then by its objective.
bool suitsLeaderBetter(const Reply& a, const Reply& b);

}  // namespace bilevel
