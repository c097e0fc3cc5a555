#pragma once

#include <span>

#include "core/numerics/random.h"
#include "core/point.h"

namespace bilevel {

/// A random point within `bounds`. Bounded coordinates are mostly uniform, and sometimes at an end.
/// The others scatter around `centre` or 0, at a scale from 0.1 to 1000 that changes with `index`.
void samplePoint(std::span<const Range> bounds, std::span<const double> centre, int index,
                 Random& random, std::span<double> point);

/// The largest difference between coordinates, each relative to 1 + its size.
double relativeDistance(std::span<const double> a, std::span<const double> b);

}  // namespace bilevel
