#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// The engine's descent along the induced region, told as the moves of the two players.
Method reactionDescentMethod();

}  // namespace bilevel
