#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// The phase I – phase II method of Wiest and Polak (1990), Algorithm 5.1.
Method gqpMethod();

}  // namespace bilevel
