#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// The reduction method of Tezel Özturan (2010), Algorithm 2.3.3.
Method reductionMethod();

}  // namespace bilevel
