#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// The projected Lagrangian algorithm of Murray and Overton for nonlinear ℓ1 problems,
/// with the extension to degenerate points that Busovača (1985) proposes in §6.1.
Method murrayOvertonMethod();

}  // namespace bilevel
