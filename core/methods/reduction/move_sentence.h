#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// `sink`, with a plain sentence put before each step's reason: where the step leads, and what
/// becomes of the objective. It is made from the step's own numbers. Empty if `sink` is.
StepSink withMoveSentence(const Problem& problem, StepSink sink);

}  // namespace bilevel
