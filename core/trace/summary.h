#pragma once

#include <string>

#include "core/trace/run.h"

namespace bilevel {

/// The verdict as one JSON object, for programs. A number that is not finite is null.
std::string formatSummary(const Problem& problem, const Result& result);

}  // namespace bilevel
