#include "ui/mailbox.h"

#include <utility>

namespace bilevel {

Mailbox::Mailbox() {
  connect(this, &Mailbox::posted, this, &Mailbox::deliverOldest, Qt::QueuedConnection);
}

void Mailbox::post(std::function<void()> call) {
  {
    const std::lock_guard lock(mutex_);
    calls_.push_back(std::move(call));
  }
  emit posted();
}

void Mailbox::deliverOldest() {
  std::unique_lock lock(mutex_);
  const std::function<void()> call = std::move(calls_.front());
  calls_.pop_front();
  lock.unlock();
  call();
}

}  // namespace bilevel
