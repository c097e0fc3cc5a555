#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/methods/method.h"
#include "core/numerics/sqp.h"

namespace bilevel {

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
  double doubt = 0;
  std::vector<Point> path;  ///< the iterates of the last descent, if it ran off
  std::vector<Step> steps;  ///< empty where nobody watches
};

/// Builds attempts. It holds no state of its own, so threads may share one.
class Walker {
 public:
  Walker(const Problem& problem, const MethodContext& context, StopCondition stop)
      : problem_(problem), watched_(context.sink), stop_(std::move(stop)) {}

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

 private:
  [[nodiscard]] Step stepAt(const Attempt& attempt) const;

  const Problem& problem_;
  bool watched_;
  StopCondition stop_;
};

}  // namespace bilevel
