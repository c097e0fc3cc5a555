#pragma once

#include <functional>
#include <stop_token>
#include <vector>

#include "ui/mailbox.h"
#include "ui/task_thread.h"

namespace bilevel {

/// A thread that does the newest job it was given. All members are for the GUI thread.
class BackgroundWorker {
 public:
  /// A running job's link to the GUI thread.
  class Job {
   public:
    /// Requested as soon as there is a newer job.
    [[nodiscard]] std::stop_token stop() const { return stop_; }
    /// The same, but a moment later if the newer job came by `supersede`.
    [[nodiscard]] std::stop_token overdue() const { return overdue_; }
    /// Calls `report` on the GUI thread, unless the job has been abandoned by then.
    void post(std::function<void()> report) const;

   private:
    friend class BackgroundWorker;
    BackgroundWorker* worker_ = nullptr;
    int number_ = 0;
    std::stop_token stop_;
    std::stop_token overdue_;
  };

  /// It must not throw, and must own all that it reads.
  using Task = std::function<void(const Job&)>;

  /// Stops the job and waits for it.
  ~BackgroundWorker() { abandon(); }

  /// Abandons older jobs.
  void start(Task task);
  /// Lets the running job finish a quick result and report it. While a slider moves, jobs come
  /// faster than any of them ends, and `start` would show nothing.
  void supersede(Task task);
  /// Asks the job to end. Its reports still arrive.
  void requestStop() { stopSource_.request_stop(); }
  /// Stops all jobs, and drops whatever they still report.
  void abandon();
  /// True until all that the newest job posted has been delivered.
  [[nodiscard]] bool isBusy() const { return busy_; }

 private:
  int newestJob_ = 0;
  int newestAbandoned_ = 0;
  bool busy_ = false;
  std::stop_source stopSource_;
  std::vector<std::stop_source> overdueSources_;
  Mailbox mailbox_;
  TaskThread thread_;  // last, so that it ends first
};

}  // namespace bilevel
