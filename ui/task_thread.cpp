#include "ui/task_thread.h"

#include <utility>

namespace bilevel {

TaskThread::TaskThread() : thread_([this](const std::stop_token& closing) { serve(closing); }) {}

void TaskThread::runNext(std::function<void()> task) {
  std::unique_lock lock(mutex_);
  std::swap(waiting_, task);
  const bool hasWork = static_cast<bool>(waiting_);
  lock.unlock();
  if (hasWork) ordered_.notify_one();
}

void TaskThread::serve(const std::stop_token& closing) {
  while (true) {
    std::unique_lock lock(mutex_);
    if (!ordered_.wait(lock, closing, [this] { return static_cast<bool>(waiting_); })) return;
    const std::function<void()> task = std::exchange(waiting_, nullptr);
    lock.unlock();
    task();
  }
}

}  // namespace bilevel
