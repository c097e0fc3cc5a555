#pragma once

#include <functional>

#include "core/geometry/reaction.h"

namespace bilevel {

/// What two sets have in common, as points and curves. Curves that only run close together look
/// alike, so `isShared` must confirm that a vertex of one lies exactly on the other.
Polylines commonPieces(const ReplySet& first, const ReplySet& second, Vertex pixel,
                       const std::function<bool(Vertex)>& isShared);

}  // namespace bilevel
