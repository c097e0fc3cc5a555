#pragma once

#include "core/methods/l1_shared/descent.h"

namespace bilevel {

/// "Reducing μ" (Busovača, §3.5): calls `minimize` with ever less weight on the objective, until it
/// ends at a feasible point.
Outcome reduceMuUntilFeasible(Descent& descent, const std::function<PenaltyEnd()>& minimize);

}  // namespace bilevel
