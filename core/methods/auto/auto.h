#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// Many starts and several methods, with every claim checked.
Method autoMethod();

}  // namespace bilevel
