#pragma once

#include "core/methods/descent/attempt.h"
#include "core/methods/descent/reply_oracle.h"

namespace bilevel {

/// Descends from `start` with the true reply at each x, where the KKT conditions do not describe
/// that reply: for integers, for pessimism, and among equilibria.
///
/// It is a bundle method in a trust region. The model follows some replies linearly in x, and takes
/// the worst of them for the leader. Where the reply jumps to a worse one, bisection finds the
/// edge, and its tangent keeps the model just beside it. The leader's integers are held.
void descendAlongEdges(const AttemptBuilder& builder, ReplyOracle& oracle, const Reply& start,
                       Attempt& attempt);

}  // namespace bilevel
