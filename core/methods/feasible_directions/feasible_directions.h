#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/methods/feasible_directions/ball_model.h"
#include "core/methods/method.h"

// The phase I – phase II loop that Algorithms 2.1 and 5.1 of Wiest and Polak (1990) share.
namespace bilevel {

/// Where to search, and what a step of length λ must achieve: changes of at most λ times these.
struct SearchPlan {
  Vector direction;
  double objectiveRate = kInfinity;
  double violationRate = 0;          ///< for ψ₊; a step to a feasible point always passes
  std::optional<double> correction;  ///< τ, if the direction of centers is corrected
};

/// Steps 1 and 2 of an algorithm, given the direction of centers and α.
using SearchRule = SearchPlan (*)(const BallModel& model, const CenterDirection& centers,
                                  double alpha);

Outcome followFeasibleDirections(const Problem& problem, const MethodContext& context,
                                 SearchRule rule);

std::vector<OptionSpec> feasibleDirectionOptions();
std::optional<std::string> feasibleDirectionRefusal(const Problem& problem);

}  // namespace bilevel
