#pragma once

#include "core/methods/auto/search.h"

namespace bilevel {

/// Descends on the reduced problem from the start and, unless the problem is convex, from random
/// starts. The named methods get a turn where that fails.
void searchSemiInfinite(Search& search);

}  // namespace bilevel
