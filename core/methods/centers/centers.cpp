#include "core/methods/centers/centers.h"

#include "core/methods/feasible_directions/feasible_directions.h"

namespace bilevel {
namespace {

/// Algorithm 2.1. Phase II lowers the objective and stays feasible, (2.2c). Phase I lowers the
/// violation, (2.2d).
SearchPlan alongCenters(const BallModel& model, const CenterDirection& centers, double alpha) {
  const double rate = alpha * centers.optimality;
  if (model.violation() == 0) return {.direction = centers.step, .objectiveRate = rate};
  return {.direction = centers.step, .violationRate = rate};
}

}  // namespace

Method centersMethod() {
  return {.name = "centers",
          .summary = "The method of centers: becomes feasible, then descends well inside the set",
          .source = "Wiest and Polak (1990), after Polak, Mayne and Trahan",
          .options = feasibleDirectionOptions(),
          .defaultMaxIterations = 10000,
          .refusal = feasibleDirectionRefusal,
          .run = runFeasibleDirections<alongCenters>,
          .terms = feasibleDirectionTerms()};
}

}  // namespace bilevel
