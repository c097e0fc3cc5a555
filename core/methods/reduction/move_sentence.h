#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// "rises from 6 to 8", "falls from 8 to 6" or "stays at about 8", of values in the user's sense.
std::string objectiveChange(const Problem& problem, double before, double after);

/// `sink`, with a plain sentence put before each step's reason: where the step leads, and what
/// becomes of the objective. It is made from the step's own numbers. Empty if `sink` is.
StepSink withMoveSentence(const Problem& problem, StepSink sink);

}  // namespace bilevel
