#include "core/methods/l1_penalty/classification.h"

#include <algorithm>

namespace bilevel {

Classification classify(const Walk& walk, bool resolvesDegeneracy) {
  const ActiveSet& active = walk.active();
  Classification found{.residual = walk.projectedGradient() + maxNorm(walk.kinkValues())};
  if (!walk.isNearStationary()) return found;

  // The multipliers are estimates, whose error is about as large as the projected gradient.
  const double tolerance = std::max(walk.slopeTolerance(), walk.projectedGradient());
  const std::vector<int> basis = basisOf(active);
  found.multipliers = basicMultipliers(active, basis);
  found.drop = bestDrop(active, basis, found.multipliers, tolerance);
  if (found.drop) {
    std::optional<Vector> direction = droppingDirection(active, basis, *found.drop).normalized();
    if (active.isDegenerate() && resolvesDegeneracy && active.slopeAlong(*direction) > -tolerance) {
      found.resolution = resolveDegeneracy(active, basis, tolerance, walk.stop());
      direction = found.resolution->descent;
    }
    if (direction) {
      found.type = PointType::Two;
      found.droppingDirection = *direction;
      found.residual += std::abs(active.slopeAlong(*direction));
      return found;
    }
  }

  const Vector weights = active.lagrangianWeights(found.multipliers);
  found.hessian.emplace(walk.penalty().hessian(walk.point(), weights), active.spaces.null);
  found.type = found.hessian->isIndefinite() ? PointType::Three : PointType::Four;
  return found;
}

}  // namespace bilevel
