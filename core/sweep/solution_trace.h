#pragma once

#include "core/geometry/plan.h"
#include "core/geometry/sketch.h"
#include "core/sweep/sweep.h"

namespace bilevel {

/// The path of a sweep's solutions in a panel of the picture of `problem`. It is open at jumps, and
/// its ends have the parameter's values as labels.
Sketch traceOfSweep(const Sweep& sweep, const Problem& problem, const PanelPlan& panel);

/// Two corners of the box that holds the solutions, as points of `problem`, for a picture to frame.
std::vector<Point> landmarksOfSweep(const Sweep& sweep, const Problem& problem);

}  // namespace bilevel
