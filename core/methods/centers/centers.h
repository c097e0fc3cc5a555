#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// The method of centers of Polak, Mayne and Trahan, as in Wiest and Polak (1990), Algorithm 2.1.
Method centersMethod();

}  // namespace bilevel
