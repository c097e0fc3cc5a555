#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// The damped semismooth Newton method of Tezel Özturan (2010), Algorithm 6.0.10.
Method semismoothNewtonMethod();

}  // namespace bilevel
