#pragma once

#include <functional>
#include <vector>

#include "core/model/problem.h"

// Searches along one variable.
namespace bilevel {

using RealFunction = std::function<double(double)>;

/// Where a function changes sign between `a` and `b`, given its values there.
double rootBetween(const RealFunction& function, double a, double valueA, double b, double valueB);

/// The last place at which `holds` is true, on the way from `inside` to `outside`.
double edgeBetween(const std::function<bool(double)>& holds, double inside, double outside);

/// A local minimizer, by golden sections, which also find the tip of a kink to full precision.
double minimumIn(const RealFunction& function, Range range);

/// The number with the fewest digits in `range`.
double simplestIn(Range range);

/// `count` + 1 even places, from one end of the range to the other.
std::vector<double> evenPlaces(Range range, int count);

/// Ascending places for a search of the whole line: `count` across `view`, half as many across the
/// rest of finite bounds, and ever sparser ones out to the bounds or a million times the view and
/// the size.
std::vector<double> placesAround(Range view, const Variable& variable, int count);

}  // namespace bilevel
