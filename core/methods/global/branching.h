#pragma once

#include "core/methods/global/box_study.h"

namespace bilevel {

/// How to split what a study has left; or nothing, if no split can help.
std::optional<BoxSplit> chooseSplit(const Problem& problem, const BoxStudy& study);

/// One of the two parts.
SearchBox partOf(SearchBox whole, const BoxSplit& split, bool isSecond);

/// A variable that keeps a study's relaxation loose by having no bound, and the side: −1 for below.
std::optional<std::pair<int, int>> missingBoundOf(const Problem& problem, const BoxStudy& study);

}  // namespace bilevel
