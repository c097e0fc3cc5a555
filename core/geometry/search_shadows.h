#pragma once

#include <map>

#include "core/geometry/search_plane.h"
#include "core/trace/node_tree.h"

namespace bilevel {

/// A search seen from above: the places behind which everything has been discarded, by the weakest
/// reason that holds for all of it. What is infeasible is no best reply, and neither is better.
/// With `isClosed`, the proof is complete, so the parts that have no step are no better either.
std::map<NodeFate, Polylines> discardedShadows(const Problem& problem, const NodeTree& tree,
                                               const SearchPlane& plane, const Frame& frame,
                                               bool isClosed);

}  // namespace bilevel
