#pragma once

#include <string_view>

#include "core/methods/method.h"

// How the end of a local method stands among all feasible points, as a run of `auto` tells it.
namespace bilevel {

/// The method whose steps are the proof that `auto` makes.
inline constexpr std::string_view kProvingMethod = "global";

/// Whether a method seeks the best point of all, so that its end does not depend on its start.
bool provesBest(const Method& method);

/// Whether a method ended at a feasible point, and does not know how good that is.
bool lacksStanding(const Result& result);

/// `result`, with its standing and a sentence on it: proved best if the bound of `best` says so,
/// and not the best if `best` is another solution that beats it by more than a proof's gap.
Result rankedAgainst(const Problem& problem, Result result, const Result& best);

}  // namespace bilevel
