#pragma once

#include <stop_token>
#include <thread>

namespace bilevel {

/// While it lives, Ctrl+C requests a stop, so that a run ends with its best point so far. A second
/// Ctrl+C ends the program. Make it before any other thread, since threads inherit the mask.
class InterruptWatch {
 public:
  InterruptWatch();
  InterruptWatch(const InterruptWatch&) = delete;
  InterruptWatch& operator=(const InterruptWatch&) = delete;
  ~InterruptWatch();

  [[nodiscard]] std::stop_token token() const { return interrupted_.get_token(); }

 private:
  std::stop_source interrupted_;
  std::jthread waiter_;
};

}  // namespace bilevel
