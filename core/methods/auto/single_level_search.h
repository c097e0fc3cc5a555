#pragma once

#include "core/methods/auto/search.h"

namespace bilevel {

/// `auto` for constrained and ℓ1 problems.
void searchSingleLevel(Search& search);

}  // namespace bilevel
