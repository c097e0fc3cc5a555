#pragma once

#include <vector>

#include "core/methods/descent/attempt.h"

namespace bilevel {

/// The engine's local descent for the problem's class, from where `attempt` stands. The first
/// result is the run itself; others are points that it met and refused. The leader's integers are
/// rounded, and then held.
std::vector<Attempt> descendLocally(const AttemptBuilder& builder, Attempt attempt);

/// The same with moves of the integers too, in sizes that suit the attempt's point. Where it has
/// outgrown the problem's own, the whole descent is one step.
std::vector<Attempt> descendInLocalSizes(const AttemptBuilder& builder, Attempt attempt);

/// For a problem with no follower and no `for all`: SQP, until a fresh descent finds nothing more.
/// That also settles points with no multipliers, such as a cusp.
void descendBySqp(const AttemptBuilder& builder, Attempt& attempt);

/// For a semi-infinite problem.
Attempt descendByReduction(const AttemptBuilder& builder, const Point& start);

/// The name of the class's descent, for Attempt::method.
std::string descentName(const Problem& problem);

}  // namespace bilevel
