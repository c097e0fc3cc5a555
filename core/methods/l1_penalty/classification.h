#pragma once

#include <optional>

#include "core/methods/l1_penalty/degeneracy.h"
#include "core/methods/l1_shared/penalty_iterate.h"
#include "core/numerics/multipliers.h"
#include "core/numerics/reduced_hessian.h"

namespace bilevel {

/// Case, Definition 4.1.
enum class PointType {
  One,    ///< far from a stationary point
  Two,    ///< near one, but a multiplier is out of kilter
  Three,  ///< near a first-order point, with negative curvature
  Four,   ///< near a second-order point
};

/// The type of a point, with what was learnt in finding it.
struct Classification {
  PointType type = PointType::One;
  Vector multipliers;                     ///< Ψ; from type two on
  std::optional<Drop> drop;               ///< what the multipliers of the basis suggest
  std::optional<Resolution> resolution;   ///< if that suggestion failed at a degenerate point
  Vector droppingDirection;               ///< at type two
  std::optional<ReducedHessian> hessian;  ///< ZᵀHZ, at types three and four
  double residual = 0;                    ///< the distance from being a first-order point
};

/// Steps 5 to 9 of Algorithm 4.1.
Classification classify(const PenaltyIterate& iterate, bool resolvesDegeneracy);

}  // namespace bilevel
