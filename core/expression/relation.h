#pragma once

#include "core/expression/graph.h"

namespace bilevel {

enum class Relation { LessEqual, Equal };

/// `function ≤ 0` or `function = 0`.
struct Condition {
  NodeId function = 0;
  Relation relation = Relation::LessEqual;
};

/// By how much a function's value breaks its relation to 0. NaN stays NaN.
inline double violationOf(Relation relation, double value) {
  if (value < 0) return relation == Relation::Equal ? -value : 0;
  return value;
}

}  // namespace bilevel
