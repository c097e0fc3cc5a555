#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/check/report.h"
#include "core/model/problem.h"
#include "core/trace/step.h"

namespace bilevel {

enum class Status {
  Solved,  ///< the method converged and the check passed
  CheckFailed,
  Infeasible,
  Unbounded,
  Stalled,
  IterationLimit,
  TimeLimit,
  Cancelled,
};

/// "solved", "check_failed" and so on.
std::string_view statusName(Status status);
std::optional<Status> statusNamed(std::string_view name);

/// How to solve a problem.
struct Settings {
  std::string method = "auto";
  std::map<std::string, std::string> options;  ///< the method's, as typed
  std::optional<Point> start;                  ///< in place of the problem's
  std::optional<int> maxIterations;
  std::optional<double> timeLimit;  ///< seconds
  std::uint64_t seed = 1;
  int threads = 0;  ///< 0 for all cores; the result does not depend on it

  bool operator==(const Settings&) const = default;
};

/// A distinct point at which one of the runs of `auto` ended.
struct Finding {
  enum class Kind { Best, Local, Rejected };

  Kind kind = Kind::Local;
  Point point;
  double objective = kNaN;
  std::string method;  ///< the method or stage that found it
  std::string reason;  ///< why it counts, or why it was rejected
  std::optional<CheckReport> check;
  std::vector<Step> steps;  ///< the run that found it; empty unless steps were asked for
};

enum class Optimality {
  Open,
  Global,     ///< proved the best point, within the gap
  NotGlobal,  ///< a better point is known
};

/// How a point stands among all feasible points. The check speaks of the follower; this, of the
/// leader.
struct Standing {
  Optimality optimality = Optimality::Open;
  std::optional<double> bound;  ///< no feasible point is better, in the user's own sense
  std::optional<Point> better;  ///< a checked point that beats this one
  int nodes = 0;                ///< that the proof examined
  std::string explanation;      ///< in plain sentences; empty if nothing is known
};

/// What else there is to know at a point, all in the user's own sense and units.
struct Values {
  std::vector<double> followers;  ///< the objective of each
  /// For each of Problem::constraints, how fast the best value of its level grows with its
  /// right-hand side; NaN where that is unknown. Empty if none is known.
  std::vector<double> duals;
  std::vector<NamedNumber> lets;
};

struct Result {
  Status status = Status::Stalled;
  std::string method;
  Point point;              ///< the last one, whatever the status
  double objective = kNaN;  ///< in the user's own sense
  int iterations = 0;
  double seconds = 0;
  std::optional<CheckReport> check;  ///< missing only if the run was cancelled before it
  std::string message;               ///< the verdict, in sentences that a student understands
  std::vector<Finding> findings;     ///< best first, rejected ones last
  Standing standing;
  Values values;
};

/// A whole run: what logs, reports and saved runs are written from.
struct Run {
  ProblemPtr problem;
  Settings settings;
  std::vector<Step> steps;
  Result result;
};

}  // namespace bilevel
