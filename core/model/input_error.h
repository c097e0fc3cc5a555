#pragma once

// Programs that embed the library include it by this path.
#include "core/io/input_error.h"  // IWYU pragma: export
