#pragma once

#include <optional>
#include <vector>

#include "core/geometry/region.h"
#include "core/geometry/run_view.h"

namespace bilevel {

/// Where the index set of a `for all` block lies, for some decisions.
struct IndexSetPlace {
  Point centre;  ///< all variables: the decisions, with a point well inside the set put in
  /// For each of the block's first kMostInnerVariables, the set's chord through the centre. An end
  /// that the set does not have is put at a modest distance.
  std::vector<Range> chords;
};

/// Nothing if no point of the set is found.
std::optional<IndexSetPlace> locateIndexSet(const Problem& problem, int block, const Point& point);

/// The extent of the part of a region that lies nearest to the middle of `seed`. The search widens
/// `seed` at most `widenings` times, and gives nothing if that part is unbounded or absent.
std::optional<Frame> boundedExtent(std::vector<Limit> limits, Frame seed, int widenings);

/// The extent of a block's index set in the plane of two of its variables, through its centre.
Frame indexSetExtent(const Problem& problem, int block, Axes axes, const IndexSetPlace& place);

/// The worst excess of a block's requirements over its index set, as a function of two decision
/// variables.
struct WorstCaseField {
  Field field;
  bool isCostly = false;  ///< each value takes a search
};

/// The worst index of each of a block's requirements at some decisions, as points with all
/// variables. Interval bounds reveal one that is too narrow for any samples, as in the check.
std::vector<Point> worstIndicesAt(const Problem& problem, int block, const Point& point,
                                  const StopCondition& stop);

/// The indices that `worstCaseField` must try in a picture of a run: those at which the check
/// failed and, in a fine picture, the worst ones at the run's start and end.
std::vector<Point> indicesKnownFrom(const Problem& problem, int block, const Landmarks& landmarks,
                                    const Viewport& view);

/// Whether `worstCaseField` is quick enough for this block.
bool canDrawForAll(const Problem& problem, int block);

/// `known` are points, with all variables, whose indices must be among those that are tried.
WorstCaseField worstCaseField(const Problem& problem, int block, Axes axes, const Point& held,
                              const std::vector<Point>& known, const Viewport& view);

/// The same where the values matter, and not only their sign: in the user's units, and NaN if the
/// index set is empty.
WorstCaseField worstExcessField(const Problem& problem, int block, Axes axes, const Point& held,
                                const Viewport& view);

/// The worst violation of some constraints along one variable.
LineFunction violationAlong(const Problem& problem, std::span<const int> constraints, int variable,
                            const Point& held);

}  // namespace bilevel
