#pragma once

#include <span>
#include <vector>

#include "core/geometry/field.h"
#include "core/numerics/one_variable.h"

// The sets and graphs of a function of one variable.
namespace bilevel {

/// The intervals on which `function` ≤ 0, as far as ascending `places` reveal them. One that lies
/// between two places is found if the function dips toward it.
std::vector<Range> intervalsOf(const LineFunction& function, std::span<const double> places);

/// The graph of a function, refined where it bends, and broken where it is undefined or jumps.
/// It passes through the function at the `marked` places, however narrow a well or a peak there is.
Polylines graphOf(const LineFunction& function, Range range, int count,
                  std::span<const double> marked = {});

}  // namespace bilevel
