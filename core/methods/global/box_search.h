#pragma once

#include "core/methods/proof/proof_log.h"

namespace bilevel {

/// Bounds the leader's optimum of any scaled problem by branch and bound on boxes, whole numbers
/// and the followers' complementarities. It offers the incumbent the points that it meets.
LeaderBound boundByBoxes(const Problem& problem, Incumbent& incumbent, const BoundEffort& effort,
                         ProofLog& log);

}  // namespace bilevel
