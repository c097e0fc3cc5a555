#include "core/methods/l1_penalty/classification.h"

#include <algorithm>

namespace bilevel {

Classification classify(const PenaltyIterate& iterate, bool resolvesDegeneracy) {
  const ActiveSet& active = iterate.active();
  Classification found{.residual = iterate.projectedGradient() + maxNorm(iterate.kinkValues())};
  if (!iterate.isNearStationary()) return found;

  // The multipliers are estimates, whose error is about as large as the projected gradient.
  const bool isSafeguarded = !iterate.followsPaper();
  const double tolerance =
      std::max(iterate.slopeTolerance(), isSafeguarded ? iterate.projectedGradient() : 0);
  const std::vector<int> basis = basisOf(active);
  found.multipliers = basicMultipliers(active, basis);
  found.drop = bestDrop(active, basis, found.multipliers, tolerance, isSafeguarded);
  if (found.drop) {
    std::optional<Vector> direction = droppingDirection(active, basis, *found.drop).normalized();
    if (active.isDegenerate() && resolvesDegeneracy && active.slopeAlong(*direction) > -tolerance) {
      found.resolution = resolveDegeneracy(active, basis, tolerance, iterate.stop(), isSafeguarded);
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
  found.hessian.emplace(iterate.penalty().hessian(iterate.point(), weights), active.spaces.null);
  found.type = found.hessian->isIndefinite() ? PointType::Three : PointType::Four;
  return found;
}

}  // namespace bilevel
