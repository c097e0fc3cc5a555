#include "core/parallel.h"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace bilevel {
namespace {

/// One call of parallelFor. Apart from `next`, its state is guarded by the pool's mutex.
struct Loop {
  const std::function<void(int)>& task;
  int count = 0;
  int helpersWanted = 0;
  int helpersWorking = 0;
  std::atomic<int> next = 0;
  std::exception_ptr error;
};

class Pool {
 public:
  Pool() {
    for (unsigned i = 1; i < std::thread::hardware_concurrency(); ++i) {
      workers_.emplace_back([this](const std::stop_token& stop) { serve(stop); });
    }
  }

  [[nodiscard]] int workerCount() const { return static_cast<int>(workers_.size()); }

  void run(Loop& loop) {
    std::unique_lock lock(mutex_);
    open_.push_back(&loop);
    workArrived_.notify_all();
    work(loop, lock);
    helperLeft_.wait(lock, [&] { return loop.helpersWorking == 0; });
  }

 private:
  void serve(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    while (workArrived_.wait(lock, stop, [this] { return !open_.empty(); })) {
      Loop& loop = *open_.back();  // the newest: a picture must not wait behind a long search
      if (--loop.helpersWanted == 0) open_.pop_back();
      ++loop.helpersWorking;
      work(loop, lock);
      --loop.helpersWorking;
      helperLeft_.notify_all();
    }
  }

  void work(Loop& loop, std::unique_lock<std::mutex>& lock) {
    lock.unlock();
    std::exception_ptr error;
    try {
      for (int i = loop.next++; i < loop.count; i = loop.next++) loop.task(i);
    } catch (...) {
      error = std::current_exception();
      loop.next = loop.count;
    }
    lock.lock();
    if (error) loop.error = error;
    std::erase(open_, &loop);
  }

  std::mutex mutex_;
  std::condition_variable_any workArrived_;
  std::condition_variable helperLeft_;
  std::vector<Loop*> open_;
  std::vector<std::jthread> workers_;  // last, so that they end before the rest is destroyed
};

}  // namespace

void parallelFor(int count, const std::function<void(int)>& task, int threads) {
  if (count > 1 && threads != 1) {
    static Pool pool;
    const int helpers =
        threads > 0 ? std::min(threads - 1, pool.workerCount()) : pool.workerCount();
    if (helpers > 0) {
      Loop loop{.task = task, .count = count, .helpersWanted = helpers};
      pool.run(loop);
      if (loop.error) std::rethrow_exception(loop.error);
      return;
    }
  }
  for (int i = 0; i < count; ++i) task(i);
}

}  // namespace bilevel
