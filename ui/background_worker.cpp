#include "ui/background_worker.h"

#include <chrono>
#include <utility>

#include <QTimer>

namespace bilevel {

void BackgroundWorker::Job::post(std::function<void()> report) const {
  worker_->mailbox_.post([worker = worker_, number = number_, report = std::move(report)] {
    if (number > worker->newestAbandoned_) report();
  });
}

void BackgroundWorker::start(Task task) {
  abandon();
  supersede(std::move(task));
}

void BackgroundWorker::supersede(Task task) {
  constexpr std::chrono::milliseconds kGrace{100};
  thread_.runNext({});
  std::exchange(stopSource_, {}).request_stop();
  std::erase_if(overdueSources_,
                [](const std::stop_source& source) { return source.stop_requested(); });
  if (!overdueSources_.empty()) {
    QTimer::singleShot(kGrace, &mailbox_,
                       [source = overdueSources_.back()]() mutable { source.request_stop(); });
  }
  busy_ = true;
  Job job;
  job.worker_ = this;
  job.number_ = ++newestJob_;
  job.stop_ = stopSource_.get_token();
  job.overdue_ = overdueSources_.emplace_back().get_token();
  thread_.runNext([this, task = std::move(task), job] {
    task(job);
    job.post([this, number = job.number_] {
      if (number == newestJob_) busy_ = false;
    });
  });
}

void BackgroundWorker::abandon() {
  thread_.runNext({});
  stopSource_.request_stop();
  for (std::stop_source& source : overdueSources_) source.request_stop();
  newestAbandoned_ = newestJob_;
  busy_ = false;
}

}  // namespace bilevel
