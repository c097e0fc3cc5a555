#pragma once

#include <functional>
#include <stop_token>

#include "ui/mailbox.h"
#include "ui/task_thread.h"

namespace bilevel {

/// A thread that does the newest job it was given. An older job is told to stop, and whatever it
/// still reports is dropped. All members are for the GUI thread.
class BackgroundWorker {
 public:
  /// A running job's link to the GUI thread.
  class Job {
   public:
    [[nodiscard]] std::stop_token stop() const { return stop_; }
    /// Calls `report` on the GUI thread, unless the job is stale by then.
    void post(std::function<void()> report) const;

   private:
    friend class BackgroundWorker;
    BackgroundWorker* worker_ = nullptr;
    int number_ = 0;
    std::stop_token stop_;
  };

  /// It must not throw, and must own all that it reads.
  using Task = std::function<void(const Job&)>;

  /// Stops the job and waits for it.
  ~BackgroundWorker() { abandon(); }

  void start(Task task);
  /// Asks the job to end. Its reports still arrive.
  void requestStop() { stopSource_.request_stop(); }
  void abandon();
  /// True until all that the newest job posted has been delivered.
  [[nodiscard]] bool isBusy() const { return busy_; }

 private:
  int newestJob_ = 0;
  bool busy_ = false;
  std::stop_source stopSource_;
  Mailbox mailbox_;
  TaskThread thread_;  // last, so that it ends first
};

}  // namespace bilevel
