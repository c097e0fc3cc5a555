#pragma once

#include <optional>

#include "core/methods/descent/attempt.h"

// Moves of the leader's integers. After each, the engine's local descent moves all the rest.
namespace bilevel {

enum class LatticeMoves {
  Single,  ///< one integer at a time, in steps that double while they gain
  Pairs,   ///< also two at once, by 1 each
};

/// Goes on from the end of a local descent, until no such move gains.
void descendOverLattice(const AttemptBuilder& builder, Attempt& attempt, LatticeMoves moves);

/// A point that passes the check and beats a feasible `point`, with one integer changed by 1.
std::optional<Point> betterNeighbour(const Problem& problem, const Point& point,
                                     const StopCondition& stop);

}  // namespace bilevel
