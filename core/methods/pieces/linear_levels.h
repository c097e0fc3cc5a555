#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/linear/forms.h"
#include "core/model/problem.h"

namespace bilevel {

/// A scaled problem with linear constraints and objectives of degree two at most, by its
/// coefficients. Get it with `problem.derived<LinearLevels>()`.
struct LinearLevels {
  struct Follower {
    std::vector<LinearForm> gradient;  ///< of its objective, by Level::variables
    bool isLinear = true;              ///< the gradient is constant
    bool isConvex = true;              ///< in its own variables
  };

  explicit LinearLevels(const Problem& problem);

  /// Why the problem is not of this kind, as a method's refusal. Then the rest is empty.
  std::optional<std::string> obstacle;
  std::vector<LinearForm> constraints;  ///< by Problem::constraints
  QuadraticForm leader;
  std::vector<Follower> followers;
};

/// The common part. Ends that miss each other by rounding alone count as meeting, as they do in
/// the check.
Range meetingRange(Range a, Range b);

}  // namespace bilevel
