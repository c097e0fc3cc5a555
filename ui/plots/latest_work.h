#pragma once

#include <functional>
#include <stop_token>
#include <vector>

#include "core/stop_condition.h"
#include "ui/mailbox.h"
#include "ui/task_thread.h"

namespace bilevel {

/// Runs one job at a time in the background, for a view that wants only the latest. Destroying it
/// stops the job and waits for it; nothing is delivered afterwards.
class LatestWork {
 public:
  struct Job {
    /// Reached as soon as a newer job is submitted.
    StopCondition superseded;
    /// Reached a moment later. A quick first result is still worth finishing: while a slider moves,
    /// jobs come faster than any of them ends.
    StopCondition overdue;
    /// Calls a function on the GUI thread, unless the work was cancelled meanwhile.
    std::function<void(std::function<void()>)> deliver;
  };

  ~LatestWork() { cancel(); }

  void submit(std::function<void(const Job&)> work);
  /// Stops all work, and drops what it has yet to deliver.
  void cancel();

 private:
  Mailbox mailbox_;
  std::stop_source superseded_;
  std::vector<std::stop_source> overdue_;
  std::stop_source cancelled_;
  TaskThread thread_;  // last, so that it ends first
};

}  // namespace bilevel
