#pragma once

#include "core/methods/method.h"
#include "core/model/scaling/scaled_problem.h"

namespace bilevel {

/// Runs a method on the scaled problem, and gives its steps and its outcome in the user's units.
/// The method must convert the numbers in its sentences, Step::violation, and the activities that
/// are no constraints, itself.
Outcome runScaled(const Problem& problem, const MethodContext& context,
                  const std::function<Outcome(const Problem&, const MethodContext&)>& run);

}  // namespace bilevel
