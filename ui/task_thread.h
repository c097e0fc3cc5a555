#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace bilevel {

/// A thread with room for one waiting task. Destroying it waits for the task that is running.
class TaskThread {
 public:
  TaskThread();

  /// Takes the place of the waiting task. An empty one only clears that.
  void runNext(std::function<void()> task);

 private:
  void serve(const std::stop_token& closing);

  std::mutex mutex_;
  std::condition_variable_any ordered_;
  std::function<void()> waiting_;
  std::jthread thread_;  // last, so that it ends first
};

}  // namespace bilevel
