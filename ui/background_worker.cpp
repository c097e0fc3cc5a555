#include "ui/background_worker.h"

#include <utility>

namespace bilevel {

void BackgroundWorker::Job::post(std::function<void()> report) const {
  worker_->mailbox_.post([worker = worker_, number = number_, report = std::move(report)] {
    if (number == worker->newestJob_) report();
  });
}

void BackgroundWorker::start(Task task) {
  abandon();
  busy_ = true;
  stopSource_ = {};
  Job job;
  job.worker_ = this;
  job.number_ = newestJob_;
  job.stop_ = stopSource_.get_token();
  thread_.runNext([this, task = std::move(task), job] {
    task(job);
    job.post([this] { busy_ = false; });
  });
}

void BackgroundWorker::abandon() {
  stopSource_.request_stop();
  ++newestJob_;
  busy_ = false;
  thread_.runNext({});
}

}  // namespace bilevel
