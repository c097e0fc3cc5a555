#pragma once

#include <array>
#include <numbers>

#include "core/check/check.h"
#include "core/methods/l1_penalty/l1_penalty.h"
#include "core/numerics/random.h"
#include "tests/support/references.h"

namespace bilevel::testing {

/// A row of Case's Table 7.1.
struct CaseStart {
  double scale = 0;  ///< of every variable and multiplier
  bool isRandom = false;
  int mu = 1;
};

inline constexpr int kFixedStartCount = 5;
inline constexpr std::array<CaseStart, 10> kCaseStarts{{{0},
                                                        {1},
                                                        {-1},
                                                        {5},
                                                        {-10},
                                                        {1, true, 10},
                                                        {5, true, 100},
                                                        {-5, true, 1000},
                                                        {10, true, 100},
                                                        {-10, true, 10}}};

struct CaseRun {
  bool isKktPoint = false;  ///< converged to a feasible point of the KKT form
  bool isSolved = false;    ///< and passed the check
  bool isOptimal = false;   ///< and reached the best value known
  int moves = 0;            ///< accepted steps, which are the thesis's iterations
};

/// By the method of Box and Muller.
inline double normalDeviate(Random& random) {
  const double radius = std::sqrt(-2 * std::log(1 - random.uniform()));
  return radius * std::cos(2 * std::numbers::pi * random.uniform());
}

/// Runs `l1-penalty` from row `index` of Table 7.1.
inline CaseRun runFromCaseStart(const Reference& reference, int index,
                                std::map<std::string, std::string> options = {}) {
  const Problem& problem = *reference.problem;
  const CaseStart& start = kCaseStarts.at(index);
  Random random(index);
  const auto draw = [&](std::size_t count) {
    Point values(count, start.scale);
    for (double& value : values) value *= start.isRandom ? normalDeviate(random) : 1;
    return values;
  };

  options["mu"] = std::to_string(start.mu);
  CaseRun run;
  const Method method = l1PenaltyMethod();
  const MethodContext context{
      .start = draw(problem.decisionCount()),
      .options = Options(method.options, options),
      .maxIterations = method.defaultMaxIterations,
      .sink = [&run](const Step& step) { run.moves += step.accepted && step.trial ? 1 : 0; }};
  const Outcome outcome =
      runL1PenaltyFrom(problem, context, draw(problem.follower->constraints.size()));
  run.isKktPoint = outcome.status == Status::Solved;
  run.isSolved = run.isKktPoint && checkPoint(problem, outcome.point).passed;
  const double optimum = reference.figures.at("optimum");
  const double error = std::abs(problem.objectiveAt(outcome.point) - optimum);
  run.isOptimal = run.isSolved && error <= 1e-4 * (1 + std::abs(optimum));
  return run;
}

}  // namespace bilevel::testing
