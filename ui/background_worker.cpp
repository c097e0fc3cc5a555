#include "ui/background_worker.h"

#include <utility>

namespace bilevel {

void BackgroundWorker::Job::post(std::function<void()> report) const {
  QMetaObject::invokeMethod(
      worker_,
      [worker = worker_, number = number_, report = std::move(report)] {
        if (number == worker->newestJob_) report();
      },
      Qt::QueuedConnection);
}

BackgroundWorker::BackgroundWorker()
    : thread_([this](const std::stop_token& closing) { serve(closing); }) {}

BackgroundWorker::~BackgroundWorker() { abandon(); }

void BackgroundWorker::start(Task task) {
  abandon();
  busy_ = true;
  stopSource_ = {};
  Job job;
  job.worker_ = this;
  job.number_ = newestJob_;
  job.stop_ = stopSource_.get_token();
  {
    const std::lock_guard lock(mutex_);
    waiting_ = Order{std::move(task), std::move(job)};
  }
  ordered_.notify_one();
}

void BackgroundWorker::abandon() {
  stopSource_.request_stop();
  ++newestJob_;
  busy_ = false;
  const std::lock_guard lock(mutex_);
  waiting_.reset();
}

void BackgroundWorker::serve(const std::stop_token& closing) {
  while (true) {
    std::unique_lock lock(mutex_);
    if (!ordered_.wait(lock, closing, [this] { return waiting_.has_value(); })) return;
    const Order order = *std::exchange(waiting_, std::nullopt);
    lock.unlock();
    order.task(order.job);
    order.job.post([this] { busy_ = false; });
  }
}

}  // namespace bilevel
