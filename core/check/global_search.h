#pragma once

#include <cstdint>
#include <vector>

#include "core/numerics/sqp.h"

namespace bilevel {

struct SearchEffort {
  int samples = 256;
  int descents = 6;
  std::uint64_t seed = 1;
  std::vector<Point> hints;  ///< more starts; only their free variables are read
  StopCondition stop;
};

struct SearchResult {
  /// Distinct feasible points at which descents ended, lowest first. Empty if none was feasible.
  std::vector<LocalSolution> minima;
  /// The lowest descent ran off to infinity, so there is no minimum; it is `minima[0]`.
  bool unbounded = false;
};

/// A local descent. If it ends far out, where large terms cancel, its objective is rounded upward,
/// so that noise cannot pass for a lower value.
LocalSolution descendWarily(const Program& program, Point start, const StopCondition& stop);

/// Whether a descent ended where the conditions hold to within 1e-9, or to within rounding.
bool isFeasibleEnd(const Program& program, const LocalSolution& solution);

/// Whether it is such an end, and below `bound` by more than its violation can explain.
bool liesBelow(const Program& program, const LocalSolution& solution, double bound);

/// Looks for the global minimum by sampling and descending, also from `point`, which gives the
/// fixed variables. It is evidence and no proof; the same input gives the same result.
SearchResult searchGlobally(const Program& program, const Point& point,
                            const SearchEffort& effort = {});

}  // namespace bilevel
