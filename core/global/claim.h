#pragma once

#include <functional>
#include <optional>
#include <span>

#include "core/global/global_search.h"

namespace bilevel {

/// That a program has no feasible point which is too low.
struct Claim {
  std::function<bool(const LocalSolution&)> isRefutedBy;
  /// The bound that would prove it, given the minima so far, lowest first. None refutes it.
  std::function<double(std::span<const LocalSolution>)> boundToProve;
};

enum class ClaimEffort {
  Refute,  ///< only search
  Brief,   ///< search, and try a short proof
  Full,    ///< search, try a long proof, and search harder if that does not close
};

struct ClaimFinding {
  std::vector<LocalSolution> minima;  ///< lowest first
  std::optional<LocalSolution> refutation;
  bool proved = false;
};

/// Searches for a refutation, and else for a proof. `point` gives the fixed variables and a start.
ClaimFinding examineClaim(const Program& program, const Point& point, const Claim& claim,
                          ClaimEffort effort, const StopCondition& stop);

}  // namespace bilevel
