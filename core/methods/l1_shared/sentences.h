#pragma once

#include <string>
#include <vector>

#include "core/methods/l1_shared/penalty_iterate.h"

// The words that the three ℓ1 methods share. Each is derived from the numbers of the iterate before
// the move. Numbers are in the user's units, or else called scaled.
namespace bilevel {

/// "scaled " if the iterate's slopes and distances are not the user's, and else nothing.
const char* scaledMark(const PenaltyIterate& iterate);

/// "x = 1, y = 2".
std::string placeInWords(const PenaltyIterate& iterate, const Vector& x);

std::string startInWords(const PenaltyIterate& iterate);

/// The opening of a step: where it leads, and what it does to the objective and the violation.
std::string moveInWords(const PenaltyIterate& iterate, const Move& move);

/// The opening of the last step, at a feasible stationary point.
std::string endInWords(const PenaltyIterate& iterate);

/// `reaches "a" and "b"` for the kinks that an accepted move lands on, or else `nears "c"` for
/// those that it makes active by approaching them. Empty if there are neither.
std::string arrivalsInWords(const PenaltyIterate& iterate, const Move& move);

/// "The penalty function falls from 3 to 2.", for an accepted move. Empty between feasible points,
/// where the objective has said it all.
std::string descentInWords(const PenaltyIterate& iterate, const Move& move);

/// "the slope along the active kinks is 2", or "the slope is 2" if there are none.
std::string slopeInWords(const PenaltyIterate& iterate);

/// `The multiplier of "a", 1.5, lies outside [-1, 1]`.
std::string multiplierInWords(const PenaltyIterate& iterate, int kink, double multiplier,
                              const Range& allowed);

/// `"a" is violated by 2`, for the largest violation at an infeasible point.
std::string violationInWords(const PenaltyIterate& iterate);

/// Why the steps for one μ have ended, if that was at a stationary point or for want of a step.
const char* innerEndInWords(PenaltyEnd end);

/// Why a run ends at a feasible point from which no step succeeds.
std::string stallInWords(const PenaltyIterate& iterate, bool handlesDegeneracy);

/// Why a run ends whose objective kept improving at feasible points.
std::string runawayInWords(const PenaltyIterate& iterate);

/// The terms of all three methods, followed by a method's `own`.
std::vector<Term> penaltyTerms(const std::vector<Term>& own);

}  // namespace bilevel
