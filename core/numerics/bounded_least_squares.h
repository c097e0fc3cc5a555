#pragma once

#include <span>

#include "core/numerics/linear_algebra.h"
#include "core/stop_condition.h"

namespace bilevel {

/// An x within `bounds` that minimizes ‖ax − b‖. Columns may be dependent, and far more numerous
/// than rows: then x is not unique, though the residual is. If `stop` cuts the search short, x is
/// within its bounds but not yet the best.
Vector boundedLeastSquares(const Matrix& a, const Vector& b, std::span<const Range> bounds,
                           const StopCondition& stop = {});

}  // namespace bilevel
