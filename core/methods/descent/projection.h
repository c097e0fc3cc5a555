#pragma once

#include "core/methods/descent/attempt.h"
#include "core/methods/descent/reply_oracle.h"

namespace bilevel {

/// The nearest point that meets the constraints of both levels, by a local search.
Point projected(const Problem& problem, const Point& target, const StopCondition& stop);

/// The reaction descent from `start`; or from its projection, if it has no reply that is allowed.
std::vector<Attempt> descendFromStart(const AttemptBuilder& builder, ReplyOracle oracle,
                                      const Point& start);

}  // namespace bilevel
