#include "ui/session/best_known.h"

#include "core/methods/solve.h"

namespace bilevel {

std::shared_ptr<const Result> BestKnown::kept(const ProblemPtr& problem) const {
  const std::lock_guard lock(mutex_);
  return problem == problem_ ? best_ : nullptr;
}

void BestKnown::consult(const ProblemPtr& problem, const std::stop_token& stop,
                        const std::function<void(const Result& best)>& use) {
  if (const auto best = kept(problem)) return use(*best);
  if (stop.stop_requested()) return;
  const auto best =
      std::make_shared<const Result>(solve(*problem, settings(), {.stop = stop, .answer = use}));
  if (!stop.stop_requested()) {
    const std::lock_guard lock(mutex_);
    problem_ = problem;
    best_ = best;
  }
  use(*best);
}

}  // namespace bilevel
