#pragma once

#include "core/methods/auto/search.h"

namespace bilevel {

/// The option `proof` of `auto`.
OptionSpec proofOption();

/// On a problem with linear pieces, a short proof is quicker than a long exploration. The search
/// takes any better point that it finds. Returns whether it has proved the best point, or that
/// there is none.
bool proveEarly(Search& search);

/// Goes on from the answer of a finished search: bounds the optimum with a fixed budget of work,
/// and takes any better point that turns up.
Outcome proveAnswer(Search& search, Outcome answer);

}  // namespace bilevel
