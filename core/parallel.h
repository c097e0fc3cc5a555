#pragma once

#include <functional>

namespace bilevel {

/// Calls `task(0)` to `task(count - 1)` on a shared pool and returns when all are done. The caller
/// takes part, so calls may nest. `threads` caps the threads used; 0 means one for each core.
/// If tasks throw, one of the exceptions is rethrown.
void parallelFor(int count, const std::function<void(int)>& task, int threads = 0);

}  // namespace bilevel
