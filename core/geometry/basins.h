#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/geometry/sketch.h"
#include "core/stop_condition.h"
#include "core/trace/run.h"

namespace bilevel {

/// Which start leads to which solution, over a grid of starts in a plane.
struct BasinMap {
  struct Solution {
    Point point;
    double objective = kNaN;  ///< in the user's own sense
  };

  std::string method;
  Axes axes;
  Frame frame;
  int size = 0;                     ///< cells along each side
  std::vector<Solution> solutions;  ///< best first; each has passed the check
  /// Row by row from the bottom: an index into `solutions`, kFailedBasin or kUnfinishedBasin.
  std::vector<int> cells;

  /// The cells as areas, with the solutions marked.
  [[nodiscard]] Sketch sketch(const Problem& problem) const;
};

struct BasinRequest {
  /// Its start gives the variables that are not axes. `auto` has no basins, since it starts from
  /// many points; the first other method that takes the problem stands in for it.
  Settings settings;
  Axes axes;
  Frame frame;
  int size = 128;
  StopCondition stop;
  /// Sees coarser maps on the way, on the calling thread.
  std::function<void(const BasinMap&)> onProgress;
};

/// Nothing if it was stopped. Throws InputError if the method cannot take the problem.
std::optional<BasinMap> mapBasins(const Problem& problem, const BasinRequest& request);

}  // namespace bilevel
