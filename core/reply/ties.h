#pragma once

#include "core/reply/response.h"

namespace bilevel {

/// The leader's choice among the tied replies of a scaled problem's only follower.
Reply leadersChoice(const Problem& problem, const Responses& responses, ReplyEffort effort,
                    const StopCondition& stop);

}  // namespace bilevel
