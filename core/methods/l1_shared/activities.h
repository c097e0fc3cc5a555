#pragma once

#include <string>
#include <vector>

#include "core/methods/l1_shared/walk.h"

namespace bilevel {

/// The kinks that a move keeps, drops and adds, and the constraints that are violated after it.
/// Of a large fit it lists the first hundred terms.
std::vector<Activity> activitiesOf(const Walk& walk, const Move& move);

/// `reaches "a" and "b"` for the kinks that an accepted move adds; empty if it adds none.
std::string arrivalsInWords(const Walk& walk, const Move& move);

/// "The penalty function falls from 3 to 2.", for an accepted move.
std::string descentInWords(const Walk& walk, const Move& move);

/// `The multiplier of "a", 1.5, lies outside [-1, 1]`.
std::string multiplierInWords(const Walk& walk, int kink, double multiplier, const Range& allowed);

}  // namespace bilevel
