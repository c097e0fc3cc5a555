#pragma once

#include "core/model/problem.h"

namespace bilevel {

struct LocalOptimum {
  Point point;
  bool isOnPlateau = false;
};

/// Whether two local solutions are one to the user: the same point, points of plateaus at the same
/// height, or one design under two parametrizations.
bool areOneSolution(const Problem& problem, const LocalOptimum& a, const LocalOptimum& b);

}  // namespace bilevel
