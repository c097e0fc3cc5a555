#pragma once

#include "core/methods/l1_penalty/classification.h"

namespace bilevel {

/// An approximate minimum of the piecewise quadratic model φ within the box.
struct ModelStep {
  Move move;             ///< with no destination yet
  Vector rows;           ///< what the model expects at its end
  double predicted = 0;  ///< φ(0) − φ(step)
  bool endsOnKink = false;
  bool isEndless = false;  ///< only the box stops the model from falling, and no constraint would
};

/// The generalized Cauchy step and its improvement, the dropping step, or the step of negative
/// curvature, for a point of type one, two or three (Case, §4.2.2 to §4.2.4).
///
/// The model keeps the active kinks at their values, which a straight step does not if they are
/// curved. With `correction`, a vertical step makes up the difference, and the model counts its
/// cost.
ModelStep modelStep(const PenaltyIterate& iterate, const Classification& point, double radius,
                    bool correction);

}  // namespace bilevel
