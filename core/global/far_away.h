#pragma once

#include <functional>

#include "core/expression/interval_tape.h"

namespace bilevel {

/// Whether all points of `box` are excluded at which a variable that `grows` has magnitude `radius`
/// or more. `excludes(directions)` says it of the points t·directions[i] in those variables and
/// directions[i] in the others, for all t ≥ `radius`.
bool excludesFarPoints(const Box& box, const std::vector<bool>& grows, double radius,
                       const std::function<bool(const Box&)>& excludes);

}  // namespace bilevel
