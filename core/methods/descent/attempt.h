#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/methods/method.h"
#include "core/numerics/sqp.h"

namespace bilevel {

inline constexpr const char* kReactionDescent = "reaction-descent";
/// The phase of a step that takes its point from the search for a proof.
inline constexpr std::string_view kProofPhase = "proof";

/// One local run of `auto`, perhaps through several stages.
struct Attempt {
  enum class End {
    Converged,   ///< at what seems a local solution; the search still checks it
    Unfinished,  ///< anywhere else; if the point is feasible, it is a fallback
    RanOff,      ///< toward infinity or an objective of −∞, along `path`
  };

  std::string method;
  Point point;  ///< the decision variables
  End end = End::Unfinished;
  int iterations = 0;
  /// How much of the objective may be owed to constraints that hold only within their tolerance.
  /// At a cusp that is far more than the tolerance itself.
  double violationGain = 0;
  std::vector<Point> path;  ///< the iterates of its descents
  std::vector<Step> steps;  ///< empty where nobody watches
  bool hasEmptyIndexSet = false;
  bool hasOwnSizes = false;  ///< it went on in the sizes of its point, so far out is not too far
  bool isOfPaper = false;    ///< it began as the run of a named method
  bool isRetold = false;     ///< its steps are in the problem's own terms already
};

/// Builds attempts on a scaled problem. It does not change, so threads may share one.
class AttemptBuilder {
 public:
  /// A `region` keeps the leader's variables within it in every descent.
  AttemptBuilder(const Problem& problem, bool watched, StopCondition stop, std::uint64_t seed = 1,
                 std::vector<Range> region = {})
      : problem_(problem),
        watched_(watched),
        stop_(std::move(stop)),
        seed_(seed),
        region_(std::move(region)) {}

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] bool isWatched() const { return watched_; }
  [[nodiscard]] const StopCondition& stop() const { return stop_; }
  [[nodiscard]] std::uint64_t seed() const { return seed_; }
  [[nodiscard]] std::span<const Range> region() const { return region_; }
  /// For a silent descent that takes a context.
  [[nodiscard]] MethodContext contextFrom(Point start) const;

  /// An attempt that stands at `start`.
  [[nodiscard]] Attempt begin(std::string method, const Point& start) const;

  /// A named method's run. It is Converged if the method converged.
  [[nodiscard]] Attempt runNamed(const std::string& method, const Point& start, int maxIterations,
                                 std::map<std::string, std::string> options = {}) const;

  /// Moves to the decision variables in `point`, as one step of the stage `phase`.
  /// `reason` is called only if somebody watches.
  void moveTo(Attempt& attempt, const Point& point, std::string_view phase,
              std::string_view headline, const std::function<std::string()>& reason) const;

  /// Descends on `program`, whose points begin with the decision variables, a step for each
  /// iteration. `purpose` says what the program is, as in "on the constraints as stated".
  LocalSolution descend(Attempt& attempt, const Program& program, Point start,
                        std::string_view phase, std::string_view purpose,
                        int maxIterations = 100) const;

  /// The attempt's next step, at its point, with no words yet.
  [[nodiscard]] Step stepAt(const Attempt& attempt) const;

 private:
  const Problem& problem_;
  bool watched_;
  StopCondition stop_;
  std::uint64_t seed_;
  std::vector<Range> region_;
};

}  // namespace bilevel
