#pragma once

#include "core/methods/auto/search.h"

namespace bilevel {

/// The stages of `auto` for a problem of any class in which the leader has integers.
void searchLattice(Search& search);

}  // namespace bilevel
