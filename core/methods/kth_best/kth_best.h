#pragma once

#include "core/methods/method.h"

namespace bilevel {

/// The kth-best method of Bialas and Karwan (1984), for linear bilevel problems.
Method kthBestMethod();

}  // namespace bilevel
