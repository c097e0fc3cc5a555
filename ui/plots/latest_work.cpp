#include "ui/plots/latest_work.h"

#include <chrono>
#include <utility>

#include <QTimer>

namespace bilevel {

void LatestWork::submit(std::function<void(const Job&)> work) {
  constexpr std::chrono::milliseconds kGrace{100};
  thread_.runNext({});
  std::exchange(superseded_, {}).request_stop();
  std::erase_if(overdue_, [](const std::stop_source& source) { return source.stop_requested(); });
  if (!overdue_.empty()) {
    QTimer::singleShot(kGrace, &mailbox_,
                       [source = overdue_.back()]() mutable { source.request_stop(); });
  }
  const auto deliver = [this, cancelled = cancelled_.get_token()](std::function<void()> result) {
    mailbox_.post([cancelled, result = std::move(result)] {
      if (!cancelled.stop_requested()) result();
    });
  };
  const Job job{StopCondition(superseded_.get_token()),
                StopCondition(overdue_.emplace_back().get_token()), deliver};
  thread_.runNext([work = std::move(work), job] { work(job); });
}

void LatestWork::cancel() {
  thread_.runNext({});
  superseded_.request_stop();
  for (std::stop_source& source : overdue_) source.request_stop();
  std::exchange(cancelled_, {}).request_stop();
}

}  // namespace bilevel
