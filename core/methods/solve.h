#pragma once

#include <stop_token>

#include "core/methods/method.h"

namespace bilevel {

/// Who watches a run. The sinks are called on the thread that called `solve`.
struct Observer {
  StepSink step;
  ProgressSink progress;
  std::stop_token stop;
  /// Gets the answer of `auto` before its proof begins, once all its steps have been sent. With
  /// somebody waiting here, the proof has a larger budget. If it finds a better point, more steps
  /// follow. `solve` returns the final result in any case, also if it is stopped during the proof.
  std::function<void(const Result&)> answer;
};

/// Runs a method and checks where it ends. Throws InputError for an unknown method, a bad option,
/// or a method that cannot take the problem.
Result solve(const Problem& problem, const Settings& settings, const Observer& observer = {});

/// The same, keeping every step.
Run solveAndRecord(ProblemPtr problem, const Settings& settings, std::stop_token stop = {});

/// Runs a method with no check, for callers that check only the distinct ends of many runs.
Outcome runMethod(const Problem& problem, const Settings& settings, const StopCondition& stop = {},
                  const StepSink& sink = {});

}  // namespace bilevel
