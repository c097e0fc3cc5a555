#pragma once

#include "core/methods/proof/proof_log.h"

namespace bilevel {

Method globalMethod();

/// Bounds the leader's optimum of a scaled problem: on the pieces of its KKT conditions where these
/// are linear, and else on boxes.
LeaderBound boundLeader(const Problem& problem, Incumbent& incumbent, const BoundEffort& effort,
                        ProofLog& log);

}  // namespace bilevel
