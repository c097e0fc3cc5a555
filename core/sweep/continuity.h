#pragma once

#include "core/sweep/sweep.h"

// What the points of a sweep show of its curves, and where more points are needed. A step is the
// stretch from one point to the next, and has the index of its first.
namespace bilevel {

/// Fills in the curves' ranges and links, the changes and the gaps, from the points and values.
void judgeSweep(Sweep& sweep);

/// Whether a point in the middle of a step would tell more: of a curve that is neither joined nor
/// known to jump, or of the place of a change.
bool needsHalving(const Sweep& sweep, int step);

/// Whether the ends of a step may lie on different branches of local solutions.
bool mayChangeBranch(const Sweep& sweep, int step);

}  // namespace bilevel
