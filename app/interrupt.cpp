#include "app/interrupt.h"

#include <csignal>
#include <cstdlib>

#include <pthread.h>

namespace bilevel {
namespace {

sigset_t interruptSignal() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  return signals;
}

}  // namespace

// A signal handler may not touch a stop source, so a thread waits for the signal instead.
InterruptWatch::InterruptWatch() {
  const sigset_t signals = interruptSignal();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  waiter_ = std::jthread([this, signals](const std::stop_token& finished) {
    int received = 0;
    while (sigwait(&signals, &received) == 0 && !finished.stop_requested()) {
      if (!interrupted_.request_stop()) std::_Exit(128 + SIGINT);
    }
  });
}

InterruptWatch::~InterruptWatch() {
  waiter_.request_stop();
  pthread_kill(waiter_.native_handle(), SIGINT);
  waiter_.join();
  const sigset_t signals = interruptSignal();
  pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
}

}  // namespace bilevel
