#pragma once

#include <vector>

#include "core/geometry/plan.h"
#include "core/geometry/run_view.h"

namespace bilevel {

/// The range of each variable that a picture's panels show.
struct Framing {
  std::vector<Range> ranges;  ///< by Problem::variables; unused ones are empty
  std::vector<bool> stated;   ///< the range is that of the `view` line

  [[nodiscard]] Frame of(Axes axes) const {
    return {ranges[axes.x], axes.y == kValueAxis ? Range{0, 1} : ranges[axes.y]};
  }
};

/// Follows the `view` line, and else frames what matters: the start, the path and the findings,
/// with the bounds, the feasible set, the replies or the container if they are not far off. A
/// `previous` range that still serves is kept, so that the picture holds still while one types.
Framing frameFigure(const Problem& problem, const FigurePlan& plan, const Landmarks& landmarks,
                    const Framing* previous = nullptr);

/// `frame`, widened about its middle until `pixels` show it at `scale` units a pixel on both axes.
Frame atScale(const Frame& frame, Vertex pixels, double scale);
/// The fewest units a pixel at which `pixels` show all of `frame`.
double scaleToShow(const Frame& frame, Vertex pixels);

/// The range that reaches `half` to both sides, or as much more as makes it drawable.
Range rangeAround(double middle, double half);
/// What to show of a variable of which nothing else is known.
Range usualRange(const Variable& variable);

/// Whether a range is finite, and wide enough to be sampled in double precision.
bool isDrawable(Range range);

}  // namespace bilevel
