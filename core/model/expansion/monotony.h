#pragma once

#include "core/expression/interval.h"
#include "core/model/expansion/index_sets.h"

namespace bilevel::expansion {

/// Encloses a formula over the bounds of its variables.
Interval rangeOverBounds(NodeId formula, Provisionals& provisionals, const Graph& graph,
                         const SourceSpan& where);

/// For a `row` that is minimized or bounded above, or else equal to 0: throws InputError unless it
/// rises with each `max` over a box in it and falls with each `min`. Only then does bounding an
/// extreme, which is a `for all`, state the same problem.
void requireMonotony(NodeId row, Relation relation, Provisionals& provisionals, const Graph& graph,
                     const SourceSpan& where);

}  // namespace bilevel::expansion
