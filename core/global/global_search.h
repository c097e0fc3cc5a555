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
  double cutoff = kInfinity;  ///< a search over integers may leave out what is no lower
};

struct SearchResult {
  /// Distinct feasible points at which descents ended, lowest first. Empty if none was feasible.
  std::vector<LocalSolution> minima;
  /// The lowest descent ran off to infinity, so there is no minimum; it is `minima[0]`.
  bool unbounded = false;
  bool listsAllTies = false;  ///< all variables are integers, and every choice was tried
};

/// A local descent. If it ends far out, where large terms cancel, its objective is rounded upward,
/// so that noise cannot pass for a lower value.
LocalSolution descendCautiously(const Program& program, Point start, const StopCondition& stop);

/// Whether a descent ended within rounding and its own precision of the feasible set.
bool isFeasibleEnd(const Program& program, const LocalSolution& solution);

/// A point as it stands, with no multipliers.
LocalSolution solutionAt(const Program& program, Point point);

/// Descends from `point`, which gives the fixed variables, from the hints, and from the best of
/// some samples. Each descent holds the integers where it starts.
SearchResult sampleAndDescend(const Program& program, const Point& point,
                              const SearchEffort& effort);

/// Looks for the global minimum: by `sampleAndDescend`, and by branching on any integers. It is
/// evidence and no proof; the same input gives the same result.
SearchResult searchGlobally(const Program& program, const Point& point,
                            const SearchEffort& effort = {});

}  // namespace bilevel
