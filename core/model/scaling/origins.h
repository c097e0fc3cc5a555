#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/model/problem.h"

// An outline in map coordinates is small and far from 0. So is every variable that is a position on
// the map, although terms such as u − cx do not show it.
namespace bilevel {

/// If the problem has such an outline: for each variable, the value that puts it on the outline,
/// and 0 for one that is no position.
std::optional<Point> originsOnMap(const Problem& problem);

/// `formulas` in variables that are measured from `origins`, with the constants of each sum
/// collected so that those which cancel are gone. It rounds, and is for estimates only.
std::vector<NodeId> measuredFrom(const Point& origins, std::span<const NodeId> formulas,
                                 Graph& graph);

}  // namespace bilevel
