#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// The algorithm of Bartels and Conn for constrained nonlinear ℓ1 problems, as Busovača (1985)
/// extends it to degenerate points.
Method bartelsConnMethod();

}  // namespace bilevel
