#pragma once

#include <cstddef>

#include "core/expression/tape.h"

namespace bilevel {

/// Applies one operation to `count` points, with the widest vector instructions that this
/// processor has. At least one operand is an array. `result` may be one of the operands.
void applyToArrays(Op op, BatchInput left, BatchInput right, double* result, std::size_t count,
                   Poles poles = Poles::Undefined);

}  // namespace bilevel
