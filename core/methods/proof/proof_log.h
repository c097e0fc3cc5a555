#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "core/methods/method.h"
#include "core/methods/proof/incumbent.h"

namespace bilevel {

/// How much a search for a bound may do.
struct BoundEffort {
  /// Counted, not timed, so that a seed gives one result. A unit takes about a microsecond.
  std::int64_t work = 0;
  int mostNodes = 0;
  StopCondition stop;
  int threads = 0;
  bool tightens = true;  ///< see the option of `global`
};

/// What a search has proved about the leader's optimum.
struct LeaderBound {
  /// No feasible point has a lower Level::objective. It is infinite if no point is feasible.
  double bound = -kInfinity;
  int nodes = 0;
  std::int64_t work = 0;
  bool reachedLimit = false;  ///< else, if the gap is open, more work would not close it
  /// A variable whose missing bound kept the gap open, and the side: −1 for below.
  std::optional<std::pair<int, int>> missingBound;
};

/// Turns the nodes of a search into steps. A long search keeps its first nodes, and then only those
/// that bring a new incumbent and ever fewer of the others; each step counts what was left out.
class ProofLog {
 public:
  /// With no sink it records nothing.
  ProofLog(const Problem& problem, const Incumbent& incumbent, Point start, StepSink sink);

  /// Step 0, with a sentence on what the search will do.
  void begin(std::string reason);

  /// Counts a node. `makeStep` gives `node`, `trial`, `headline` and `reason`, and is called only
  /// if the step is kept. `bound` holds for the whole problem, and is of Level::objective.
  template <class MakeStep>
  void record(double bound, MakeStep&& makeStep) {
    if (keepsNext()) send(makeStep(), bound);
  }

  /// The last step, which is no node.
  void end(double bound, std::string headline, std::string reason);

  [[nodiscard]] bool isWatched() const { return static_cast<bool>(sink_); }
  /// The steps so far, without the start; the same whether or not anybody watches.
  [[nodiscard]] int iterations() const { return steps_; }

 private:
  bool keepsNext();
  void send(Step step, double bound);

  const Problem& problem_;
  const Incumbent& incumbent_;
  Point start_;
  StepSink sink_;
  int nodes_ = 0;
  int steps_ = 0;
  int omitted_ = 0;
  double shownValue_ = kInfinity;
  double bound_ = -kInfinity;
};

/// A bound on Level::objective in the user's sense and units, rounded away from the feasible side.
double boundInUserSense(const Problem& problem, double bound);

/// The same as text, which is rounded that way too.
std::string describeBound(const Problem& problem, double bound);

/// "F" in a bilevel problem, and else "the objective".
std::string objectiveName(const Problem& problem);

}  // namespace bilevel
