#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// The exchange method, as in Tezel Özturan (2010), Algorithm 2.3.2.
Method exchangeMethod();

}  // namespace bilevel
