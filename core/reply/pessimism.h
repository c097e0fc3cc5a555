#pragma once

#include <optional>

#include "core/global/claim.h"
#include "core/reply/response.h"

// The only follower of a scaled problem, where the worst of its tied replies counts.
namespace bilevel {

/// A tied reply that breaks the leader's constraints, or else the worst for its objective.
Reply worstForLeader(const Problem& problem, const Responses& responses, ReplyEffort effort,
                     const StopCondition& stop);

/// Whether no reply that ties with that of a point is worse for the leader, and how that is known.
struct TieCertificate {
  std::optional<Point> worse;
  std::optional<int> broken;  ///< the constraint that `worse` breaks; none if it is the objective
  bool proved = false;
};

TieCertificate certifyTies(const Problem& problem, const Point& point, ClaimEffort effort,
                           const StopCondition& stop);

}  // namespace bilevel
