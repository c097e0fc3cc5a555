#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include <QTest>

#include "core/methods/solve.h"
#include "core/trace/run_validation.h"

/// Fails the test, showing the verdict, unless the run has that status and its verdict the phrase.
#define VERIFY_ENDS(run, expectedStatus, phrase)                         \
  QVERIFY2((run).result.status == (expectedStatus) &&                    \
               bilevel::testing::mentions((run).result.message, phrase), \
           (run).result.message.c_str())

namespace bilevel::testing {

inline bool mentions(std::string_view text, std::string_view phrase) {
  return text.find(phrase) != std::string_view::npos;
}

/// NaN if the step has no such number.
inline double numberIn(const Step& step, std::string_view name) {
  const auto found = std::ranges::find(step.numbers, name, &NamedNumber::name);
  return found == step.numbers.end() ? kNaN : found->value;
}

/// What would mislead a view in the steps of a run, or "".
inline std::string flawInSteps(const Run& run) {
  if (const auto misfit = firstMisfit(run)) return *misfit;
  if (std::ssize(run.steps) != run.result.iterations + 1) return "the count of steps is wrong";
  if (run.steps.back().point != run.result.point) return "the last step is not the result";
  for (int k = 0; k < std::ssize(run.steps); ++k) {
    const Step& step = run.steps[k];
    const std::string place = "step " + std::to_string(k);
    if (step.iteration != k) return place + " is misnumbered";
    if (step.headline.empty() || !step.reason.ends_with('.')) return place + " is not explained";
    if (!step.accepted && (!step.trial || step.point != run.steps[k - 1].point)) {
      return place + " is rejected, but moves or has no trial";
    }
  }
  return "";
}

/// Solves, and asks to stop as soon as step `iteration` is seen.
inline Result stoppedAtStep(const Problem& problem, const std::string& method, int iteration) {
  std::stop_source source;
  const auto watch = [&](const Step& step) {
    if (step.iteration == iteration) source.request_stop();
  };
  return solve(problem, {.method = method}, {.step = watch, .stop = source.get_token()});
}

}  // namespace bilevel::testing
