#pragma once

#include "core/methods/auto/search.h"

namespace bilevel {

/// `auto` for bilevel problems.
void searchBilevel(Search& search);

/// Replies that the check has found to beat those of the search's rejected points.
std::vector<Point> betterRepliesSeen(const Search& search);

}  // namespace bilevel
