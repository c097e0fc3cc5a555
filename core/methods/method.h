#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/methods/options.h"
#include "core/model/formulation.h"
#include "core/stop_condition.h"
#include "core/trace/run.h"

namespace bilevel {

using StepSink = std::function<void(Step)>;

struct Progress {
  std::string stage;
  int runs = 0;                 ///< local runs so far
  double bestObjective = kNaN;  ///< in the user's own sense
};

using ProgressSink = std::function<void(const Progress&)>;

struct Outcome;

/// All that a method gets besides the problem.
struct MethodContext {
  Point start;
  Options options;
  int maxIterations = 0;
  StopCondition stop;
  StepSink sink;  ///< empty where nobody watches
  ProgressSink progress;
  std::uint64_t seed = 1;
  int threads = 0;
  /// Takes the answer of a method that goes on to prove it. Empty where nobody waits for it.
  std::function<void(Outcome)> answer;

  /// Calls `makeStep` only if somebody watches, so that silent runs build no sentences.
  template <class MakeStep>
  void record(MakeStep&& makeStep) const {
    if (sink) sink(makeStep());
  }

  /// Why a method that has taken `iterations` steps must end now, if it must.
  [[nodiscard]] std::optional<Status> limitReached(int iterations) const {
    if (stop.cancelled()) return Status::Cancelled;
    if (stop.expired()) return Status::TimeLimit;
    if (iterations >= maxIterations) return Status::IterationLimit;
    return std::nullopt;
  }
};

/// How a method ended. `Solved` here only means converged: `solve` then checks the point.
struct Outcome {
  Status status = Status::Stalled;
  Point point;  ///< the decision variables
  int iterations = 0;
  std::string reason;                ///< why it ended, as a sentence; may be empty at a limit
  std::optional<CheckReport> check;  ///< if the method has called `checkPoint` on `point` itself
  std::vector<Finding> findings;
  bool isJudged = false;       ///< the method has tested the neighbourhood of `point` itself
  bool couldNotStart = false;  ///< `reason` says what is undefined at the start
  Standing standing;
};

/// A word or symbol of a paper that the steps use, as they write it.
struct Term {
  std::string name;
  std::string meaning;  ///< a plain sentence or two
};

struct Method {
  std::string name;
  std::string summary;  ///< one line
  std::string source;   ///< author and year
  std::vector<OptionSpec> options;
  int defaultMaxIterations = 500;
  /// Why the method cannot take a problem, as a clause such as "it needs a follower", or nothing.
  std::optional<std::string> (*refusal)(const Problem&) = nullptr;
  Outcome (*run)(const Problem&, const MethodContext&) = nullptr;
  /// The single-level form that the method really solves. Null if that is the problem as stated.
  Formulation (*formulation)(const Problem&, const Options&) = nullptr;
  std::vector<Term> terms;
};

/// The table of methods, `auto` first.
std::span<const Method> allMethods();
/// Throws InputError for an unknown name.
const Method& methodNamed(std::string_view name);

}  // namespace bilevel
