#pragma once

#include "core/numerics/linear_algebra.h"

namespace bilevel {

/// A change of variables T after which the columns of `design`·T are orthogonal and equally long,
/// except that redundant ones are 0. Scaling cannot do this for 1, t and t² over calendar years,
/// which are nearly parallel in any units. Empty if the columns are far enough apart as they are.
Matrix orthogonalAxes(const Matrix& design);

}  // namespace bilevel
