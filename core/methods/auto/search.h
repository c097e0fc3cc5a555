#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/methods/descent/attempt.h"
#include "core/methods/verdict/local_optimality.h"
#include "core/model/scaling/scaled_problem.h"

namespace bilevel {

/// What `auto` has found so far, on a scaled problem. Work comes in rounds of independent tasks. A
/// round's tasks see only earlier rounds, and their attempts are merged in order, so threads cannot
/// change a result.
class Search {
 public:
  struct Entry {
    Attempt attempt;
    double value = kNaN;  ///< of Level::objective, plus Attempt::violationGain
    std::optional<CheckReport> check;
    std::optional<LocalVerdict> verdict;

    [[nodiscard]] bool hasConverged() const { return attempt.end == Attempt::End::Converged; }
    [[nodiscard]] bool isRejected() const { return check && !check->passed; }
  };
  using Task = std::function<std::vector<Attempt>(int index)>;

  Search(const Problem& problem, const MethodContext& context);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const MethodContext& context() const { return context_; }
  [[nodiscard]] const StopCondition& stop() const { return stop_; }
  [[nodiscard]] const AttemptBuilder& builder() const { return builder_; }

  /// Runs `task(0)` to `task(count - 1)` across the cores, merges their attempts, and checks the
  /// lowest until one passes. Returns whether the best point improved.
  bool round(const std::string& stage, int count, const Task& task);

  /// Rounds of `count` tasks, numbered on from one round to the next, until they stop paying.
  void repeatWhileItPays(const std::string& stage, int count, const Task& task);

  /// A seeded random point for the task with this number: anywhere, or near the best so far.
  [[nodiscard]] Point randomStart(int index) const;

  /// The best point that has passed the check, or null.
  [[nodiscard]] const Entry* best() const { return best_; }
  /// Its value, or infinity.
  [[nodiscard]] double bestValue() const { return best_ != nullptr ? best_->value : kInfinity; }
  /// Every distinct end that meets the constraints, in the order found.
  [[nodiscard]] const std::deque<Entry>& entries() const { return entries_; }
  /// Whether the time is up, the user has stopped, or the problem is known to have no solution.
  [[nodiscard]] bool isOver() const { return stop_.reached() || claim_.has_value(); }

  /// Ends the search, if it has no feasible point, with a sentence of evidence that there is none.
  void claimInfeasible(const std::string& evidence);

  /// Takes a better point that has passed the check, as one more step of the best run.
  void takeFromProof(const Point& point, CheckReport check);
  /// The best point is proved best, so nothing nearby needs to be tried.
  void declareBest(Standing standing);

  /// Comes after the rounds. It judges the best point, and descends further while that is no local
  /// solution. The start counts too, so that a feasible one is never lost.
  void settle();

  /// Emits the steps of the run that found the answer, and lists the findings.
  Outcome finish();
  /// Finishes again, from a better point that has passed the check. One more step leads there.
  Outcome finishAt(const Point& point, CheckReport check);

 private:
  struct Claim {
    Status status;
    std::string evidence;
    Attempt attempt;
  };

  void merge(Attempt attempt);
  void claimIfUnbounded(const Attempt& attempt);
  [[nodiscard]] bool supersedes(const Entry& entry, const Entry& other) const;
  [[nodiscard]] StopCondition momentMore(double seconds) const;
  void checkLowest();
  void tidyBest();
  [[nodiscard]] std::string sentenceOnShownRun() const;
  Outcome conclude(std::size_t emittedSteps);
  [[nodiscard]] const Attempt& shownAttempt() const;
  [[nodiscard]] Outcome outcomeOfBest() const;
  [[nodiscard]] Outcome outcomeWithNoPoint() const;

  const Problem& problem_;
  const MethodContext& context_;
  StopCondition stop_;
  AttemptBuilder builder_;
  std::deque<Entry> entries_;  // a deque, so that pointers to entries stay valid
  Entry* best_ = nullptr;
  std::optional<Claim> claim_;
  Standing standing_;
  Attempt leastViolated_;
  double leastViolation_ = kInfinity;
  double lowestRunaway_ = kInfinity;  // the lowest feasible value on a path to infinity
  int runs_ = 0;
};

}  // namespace bilevel
