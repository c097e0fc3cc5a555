#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/methods/method.h"

namespace bilevel {

class Functions;

/// Numbers the steps of a run, and marks what has joined or left the active set since the last.
class StepLog {
 public:
  StepLog(const Problem& problem, const MethodContext& context)
      : problem_(problem), context_(context) {}

  /// Counts a step. `makeStep` is called only if somebody watches.
  template <class MakeStep>
  void record(MakeStep&& makeStep) {
    ++count_;
    context_.record([&] { return completed(makeStep()); });
  }

  /// The steps so far, without the start.
  [[nodiscard]] int iterations() const { return count_ > 0 ? count_ - 1 : 0; }
  [[nodiscard]] std::optional<Status> limitReached() const {
    return context_.limitReached(iterations());
  }

  /// How the run ends. One that could not even begin gets a step 0 that says why.
  Outcome finish(Status status, Point point, std::string reason);

 private:
  Step completed(Step step);

  const Problem& problem_;
  const MethodContext& context_;
  int count_ = 0;
  std::vector<Activity> previous_;
};

/// The labels in quotes, as a list in words. A long list is cut short.
std::string quotedLabels(std::span<const std::string> labels);

/// The first row whose value or slope at `point` is undefined, or too large to be squared.
std::optional<int> undefinedRow(const Functions& functions, const Point& point);

/// Why a method cannot start at `start`, where row `row` of [objective, `constraints`…] or its
/// slope is undefined or overflows.
std::string undefinedStart(const Problem& problem, const Point& start,
                           std::span<const int> constraints, int row);

}  // namespace bilevel
