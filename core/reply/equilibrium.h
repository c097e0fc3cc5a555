#pragma once

#include <vector>

#include "core/reply/reply.h"

namespace bilevel {

/// `equilibriaAt`, for a scaled problem. It is a search, which may miss some. Rounds of best
/// responses find the stable ones, and Newton's method on the KKT conditions also the others.
std::vector<Reply> searchEquilibria(const Problem& problem, const Point& point, ReplyEffort effort,
                                    const std::vector<Point>& hints, const StopCondition& stop);

}  // namespace bilevel
