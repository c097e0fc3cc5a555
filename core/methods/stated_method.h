#pragma once

#include "core/trace/run.h"

namespace bilevel {

/// The settings that the problem's `method` line asks for, or the defaults if it has none. Throws
/// InputError, at that line, for an unknown method or a bad option.
Settings statedSettings(const Problem& problem);

}  // namespace bilevel
