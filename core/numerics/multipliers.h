#pragma once

#include <optional>
#include <vector>

#include "core/numerics/active_set.h"
#include "core/stop_condition.h"

namespace bilevel {

/// A largest set of kinks with independent gradients, in ascending order. It holds all kinks that
/// involve the second row of a complementarity term, and then prefers earlier kinks to later ones
/// (Case, Algorithm 6.3).
std::vector<int> basisOf(const ActiveSet& active);

/// The least-squares multipliers of the kinks in `basis`, and 0 for the others.
Vector basicMultipliers(const ActiveSet& active, const std::vector<int>& basis);

/// The best multipliers within their ranges (Busovača, problem BLS). For kinks that are all single.
Vector boundedMultipliers(const ActiveSet& active, const StopCondition& stop = {});

/// Each multiplier moved to the nearest point of its range.
Vector clampedMultipliers(const ActiveSet& active, Vector multipliers);

/// gradient + normalsᵀ·multipliers, which is 0 at a stationary point.
Vector lagrangianGradient(const ActiveSet& active, const Vector& multipliers);

/// A way to leave a kink whose multiplier is out of range.
struct Drop {
  int kink = 0;
  double side = 1;  ///< +1 or −1: the rate at which the kink changes
  bool withPartner =
      false;          ///< both rows of a corner change together, as their sum is out of range
  double excess = 0;  ///< by how much the multiplier is out of range
};

/// The drop whose multiplier is farthest out of range, weighing each by the length of its kink's
/// gradient if `isWeighted`. Nothing if none is out by more than `tolerance` in that measure.
std::optional<Drop> bestDrop(const ActiveSet& active, const std::vector<int>& basis,
                             const Vector& multipliers, double tolerance, bool isWeighted = true);

/// The shortest direction that makes the drop and keeps the rest of `basis`.
Vector droppingDirection(const ActiveSet& active, const std::vector<int>& basis, const Drop& drop);

}  // namespace bilevel
