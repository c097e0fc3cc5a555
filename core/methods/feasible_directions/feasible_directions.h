#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/methods/feasible_directions/ball_model.h"
#include "core/methods/user_units.h"

// The phase I – phase II loop that Algorithms 2.1 and 5.1 of Wiest and Polak (1990) share.
namespace bilevel {

/// Where to search, and what a step of length λ must achieve: changes of at most λ times these.
struct SearchPlan {
  Vector direction;
  double objectiveRate = kInfinity;
  double violationRate = 0;          ///< for ψ₊
  std::optional<double> correction;  ///< τ, if the direction of centers is corrected
};

/// Steps 1 and 2 of an algorithm, given the direction of centers and α.
using SearchRule = SearchPlan (*)(const BallModel& model, const CenterDirection& centers,
                                  double alpha);

/// Runs on the problem as it is given.
Outcome followFeasibleDirections(const Problem& problem, const MethodContext& context,
                                 SearchRule rule);

/// Runs on the scaled problem, unless the options say to follow the paper.
template <SearchRule rule>
Outcome runFeasibleDirections(const Problem& problem, const MethodContext& context) {
  const auto run = [](const Problem& given, const MethodContext& its) {
    return followFeasibleDirections(given, its, rule);
  };
  return context.options.followsPaper() ? run(problem, context) : runScaled(problem, context, run);
}

std::vector<OptionSpec> feasibleDirectionOptions();
std::vector<Term> feasibleDirectionTerms();
std::optional<std::string> feasibleDirectionRefusal(const Problem& problem);

}  // namespace bilevel
