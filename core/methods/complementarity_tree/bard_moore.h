#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// The branch and bound of Bard and Moore (1990) on the follower's complementarities.
Method complementarityTreeMethod();

}  // namespace bilevel
