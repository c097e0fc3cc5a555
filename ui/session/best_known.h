#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <stop_token>

#include "core/trace/run.h"

namespace bilevel {

/// The result of `auto` on a problem, against which the ends of other methods are ranked. It is
/// kept while the problem stays, so another method or start is ranked at once. Any thread may use
/// it.
class BestKnown {
 public:
  /// Those of the run that finds it.
  static Settings settings() { return {}; }

  /// Null if it would have to be solved for.
  [[nodiscard]] std::shared_ptr<const Result> kept(const ProblemPtr& problem) const;
  /// Solves if it must. Then `use` gets the answer before its proof, and again after it.
  void consult(const ProblemPtr& problem, const std::stop_token& stop,
               const std::function<void(const Result& best)>& use);

 private:
  mutable std::mutex mutex_;
  ProblemPtr problem_;
  std::shared_ptr<const Result> best_;
};

}  // namespace bilevel
