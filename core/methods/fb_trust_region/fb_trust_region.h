#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// The Fischer–Burmeister active-set trust-region method of Elsobky and Ashry (2022).
Method fbTrustRegionMethod();

}  // namespace bilevel
