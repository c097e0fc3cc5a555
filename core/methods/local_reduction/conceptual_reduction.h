#pragma once

#include "core/methods/descent/semi_infinite_descent.h"

namespace bilevel {

/// Algorithm 2.3.3 with no safeguard: a search for all local maximizers, and then as many steps of
/// line-search SQP as the option `steps` says, which see those maximizers only.
DescentEnd reduceAsPrinted(const Problem& problem, const MethodContext& context);

}  // namespace bilevel
