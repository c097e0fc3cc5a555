#include "core/methods/story/story.h"

#include <utility>

#include "core/model/scaling/scaled_problem.h"

namespace bilevel {
namespace {

/// The stages of a run have no common measure of their own.
void measureConvergence(const Problem& problem, Attempt& attempt) {
  for (Step& step : attempt.steps) {
    step.residual = attempt.end == Attempt::End::Converged
                        ? distanceInSizes(problem, step.point, attempt.point)
                        : kNaN;
  }
}

}  // namespace

void retell(const AttemptBuilder& builder, Attempt& attempt) {
  if (attempt.steps.empty() || std::exchange(attempt.isRetold, true)) return;
  const Problem& problem = builder.problem();
  switch (problem.problemClass()) {
    case ProblemClass::Bilevel:
      if (!attempt.isOfPaper && !problem.leader.variables.empty())
        retellAsGame(builder, attempt.steps);
      break;
    case ProblemClass::SemiInfinite: retellAsDesign(problem, attempt.steps); break;
    case ProblemClass::L1: retellAsFit(problem, attempt.steps); break;
    case ProblemClass::Constrained: break;
  }
  measureConvergence(problem, attempt);
}

}  // namespace bilevel
