#pragma once

#include <optional>

#include "core/numerics/linear_algebra.h"

namespace bilevel {

/// Like `solveSquare`, but quicker for a large matrix that is mostly zeros.
std::optional<Vector> solveMostlyZero(const Matrix& a, const Vector& b);

}  // namespace bilevel
