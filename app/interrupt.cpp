#include "app/interrupt.h"

#include <csignal>
#include <cstdlib>

#include <pthread.h>

namespace bilevel {
namespace {

sigset_t interruptSignal() {
  sigset_t watched;
  sigemptyset(&watched);
  sigaddset(&watched, SIGINT);
  return watched;
}

}  // namespace

// A signal handler may not touch a stop source, so a thread waits for the signal instead.
InterruptWatch::InterruptWatch() {
  const sigset_t watched = interruptSignal();
  pthread_sigmask(SIG_BLOCK, &watched, nullptr);
  waiter_ = std::jthread([this, watched](const std::stop_token& finished) {
    int received = 0;
    while (sigwait(&watched, &received) == 0 && !finished.stop_requested()) {
      if (!interrupted_.request_stop()) std::_Exit(128 + SIGINT);
    }
  });
}

InterruptWatch::~InterruptWatch() {
  waiter_.request_stop();
  pthread_kill(waiter_.native_handle(), SIGINT);
  waiter_.join();
  const sigset_t watched = interruptSignal();
  pthread_sigmask(SIG_UNBLOCK, &watched, nullptr);
}

}  // namespace bilevel
