#pragma once

#include "core/methods/descent/attempt.h"

namespace bilevel {

/// Where the objective is a sum of squares, takes Gauss–Newton steps while they gain and keep the
/// constraints. Their QR factors resolve a fit over calendar years, whose Hessian is singular to
/// rounding.
void descendByGaussNewton(const AttemptBuilder& builder, Attempt& attempt);

}  // namespace bilevel
