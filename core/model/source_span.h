#pragma once

// Programs that embed the library include it by this path.
#include "core/io/source_span.h"  // IWYU pragma: export
