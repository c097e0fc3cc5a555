#pragma once

#include <optional>
#include <string>

#include "core/trace/run.h"

namespace bilevel {

/// The first way in which a run does not fit its problem, such as a point of the wrong length or
/// an index out of range. Views may trust a run that has none.
std::optional<std::string> firstMisfit(const Run& run);

}  // namespace bilevel
