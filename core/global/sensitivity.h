#pragma once

#include "core/model/problem.h"
#include "core/numerics/sqp.h"

namespace bilevel {

/// How the value of a local minimum of an inner program changes with the leader's variables: the
/// slopes of its Lagrangian. `size` is the objective's typical size. It limits the part of the
/// constraints, whose computed multipliers grow without limit where none exist. With several
/// followers there is a slope for each decision variable, since the others' are given too.
Vector leaderSlopes(const Problem& problem, const Program& program, const LocalSolution& minimum,
                    double size);

}  // namespace bilevel
