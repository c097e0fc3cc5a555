#pragma once

#include "core/methods/auto/search.h"

namespace bilevel {

/// The option `proof` of `auto`.
OptionSpec proofOption();

/// Goes on from the answer of a finished search: bounds the optimum with a fixed budget of work,
/// and takes any better point that turns up.
Outcome proveAnswer(Search& search, Outcome answer);

}  // namespace bilevel
