#pragma once

#include "core/methods/proof/proof_log.h"

// Branch and bound for problems that fall into finitely many linear pieces: those of a follower's
// complementarities, and those of integer variables. These functions take scaled problems.
namespace bilevel {

/// Whether `boundByPieces` can take the problem.
bool hasLinearPieces(const Problem& problem);

/// Bounds the leader's optimum, and gives the incumbent any better point that turns up.
LeaderBound boundByPieces(const Problem& problem, Incumbent& incumbent, const BoundEffort& effort,
                          ProofLog& log);

/// The same in the order of Bard and Moore (1990), for a problem that has KktPieces: depth first,
/// on the largest product of a slack and its multiplier, and with no local descents.
LeaderBound boundByPiecesDepthFirst(const Problem& problem, Incumbent& incumbent,
                                    const BoundEffort& effort, ProofLog& log);

}  // namespace bilevel
