#pragma once

#include <deque>
#include <vector>

#include "core/methods/auto/search.h"

namespace bilevel {

/// The best point, the other local solutions and the rejected points among a search's entries.
/// It checks those that it lists.
std::vector<Finding> listFindings(const AttemptBuilder& builder, std::deque<Search::Entry>& entries,
                                  const Search::Entry* best, const StopCondition& stop);

}  // namespace bilevel
