#pragma once

#include "core/model/problem.h"

// What the text of a semi-infinite problem tells a search.
namespace bilevel {

/// `point` with positive values for the variables whose sign no block can tell, such as a radius
/// that is only squared; unless the objective or the constraints object.
Point withPositiveSizes(const Problem& problem, const Point& point);

/// True only if each local solution is a global one.
bool isConvexSemiInfinite(const Problem& problem);

}  // namespace bilevel
