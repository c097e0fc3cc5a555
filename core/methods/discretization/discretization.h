#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// The discretization method, as in Tezel Özturan (2010), Algorithm 2.3.1.
Method discretizationMethod();

}  // namespace bilevel
