#pragma once

#include <chrono>
#include <optional>
#include <stop_token>
#include <utility>

namespace bilevel {

/// Tells long work when to give up: on request, or at a deadline. The default never stops.
class StopCondition {
 public:
  using Clock = std::chrono::steady_clock;

  StopCondition() = default;
  explicit StopCondition(std::stop_token token) : token_(std::move(token)) {}

  /// This condition, which also stops `seconds` from now.
  [[nodiscard]] StopCondition within(double seconds) const {
    constexpr double kLongestWait = 1e9;  // more would overflow the clock
    const std::chrono::duration<double> wait(seconds < kLongestWait ? seconds : kLongestWait);
    const auto deadline = Clock::now() + std::chrono::duration_cast<Clock::duration>(wait);
    StopCondition sooner = *this;
    if (!deadline_ || deadline < *deadline_) sooner.deadline_ = deadline;
    return sooner;
  }

  /// This condition, with its deadline `seconds` later.
  [[nodiscard]] StopCondition extendedBy(double seconds) const {
    StopCondition later = *this;
    if (deadline_)
      *later.deadline_ +=
          std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
    return later;
  }

  [[nodiscard]] bool hasDeadline() const { return deadline_.has_value(); }
  [[nodiscard]] bool cancelled() const { return token_.stop_requested(); }
  [[nodiscard]] bool expired() const { return deadline_ && Clock::now() >= *deadline_; }
  [[nodiscard]] bool reached() const { return cancelled() || expired(); }

 private:
  std::stop_token token_;
  std::optional<Clock::time_point> deadline_;
};

}  // namespace bilevel
