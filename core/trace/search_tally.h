#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>

#include "core/trace/run.h"

namespace bilevel {

/// In a word or three, such as "no best reply".
std::string_view fateInWords(NodeFate fate);

/// Whether some of the steps are nodes of a search tree.
bool isSearch(std::span<const Step> steps);

/// Whether `step.point` is a point that the method has reached. In a search it is not, until the
/// first feasible point is found.
bool hasIterate(const Step& step, bool inSearch);

/// Such as `"budget" tight, x in [0, 1.5]`: what sets a node apart from the whole problem.
std::string describePart(const Problem& problem, const SearchNode& node);

/// What became of the nodes of a search.
struct SearchTally {
  explicit SearchTally(std::span<const Step> steps);

  std::array<long, static_cast<int>(NodeFate::Unresolved) + 1> byFate{};
  long kept = 0;     ///< that have a step
  long omitted = 0;  ///< that have none
};

/// How many nodes the run examined, what became of them, and how many its steps leave out. Empty
/// for a run that examined none.
std::string describeSearch(const Run& run);

}  // namespace bilevel
