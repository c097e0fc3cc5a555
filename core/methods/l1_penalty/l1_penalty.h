#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// The exact ℓ1 penalty method of Case (1997) for bilevel problems, with a box as trust region.
Method l1PenaltyMethod();

/// A run of that method from a value of its own for each multiplier of `KktForm::pairs`, in the
/// units of `problem`.
Outcome runL1PenaltyFrom(const Problem& problem, const MethodContext& context,
                         const Point& multipliers);

}  // namespace bilevel
