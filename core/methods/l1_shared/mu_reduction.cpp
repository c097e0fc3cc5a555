#include "core/methods/l1_shared/mu_reduction.h"

#include <fmt/core.h>

#include "core/methods/l1_shared/sentences.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

constexpr double kMuReduction = 10;

void reduceMu(Descent& descent, PenaltyEnd end, const PenaltyPoint& origin) {
  const PenaltyIterate& iterate = descent.iterate();
  Move move;
  if (end == PenaltyEnd::Unbounded)
    move = {.step = origin.x - iterate.point().x, .destination = origin, .isJump = true};
  descent.take(move, Descent::kGlobal, [&](Step& step) {
    step.headline = fmt::format("reduces μ to {}", formatNumber(descent.mu() / kMuReduction, 3));
    step.reason = fmt::format("At {}, {}, so the objective gets less weight. ",
                              placeInWords(iterate, iterate.point().x), violationInWords(iterate));
    step.reason += move.isJump ? fmt::format(
                                     "The steps were growing with no end in sight, so the run goes "
                                     "back to {}.",
                                     placeInWords(iterate, origin.x))
                               : innerEndInWords(end);
  });
  descent.reweigh(kMuReduction * iterate.penalty().weight);
}

Outcome finishAtFeasiblePoint(Descent& descent, PenaltyEnd end) {
  PenaltyIterate& iterate = descent.iterate();
  if (end == PenaltyEnd::Unbounded) return iterate.finish(Status::Stalled, runawayInWords(iterate));
  if (end == PenaltyEnd::Stuck) {
    return iterate.finish(Status::Stalled, stallInWords(iterate, descent.handlesDegeneracy()));
  }
  descent.conclude();
  return iterate.finish(Status::Solved, "The point is stationary and feasible.");
}

}  // namespace

Outcome reduceMuUntilFeasible(Descent& descent, const std::function<PenaltyEnd()>& minimize) {
  constexpr double kSmallestMu = 1e-10;
  PenaltyIterate& iterate = descent.iterate();
  while (true) {
    const PenaltyPoint origin = iterate.point();
    const PenaltyEnd end = minimize();
    if (end != PenaltyEnd::Limit && iterate.isFeasible())
      return finishAtFeasiblePoint(descent, end);
    if (iterate.isAtLimit()) return iterate.finishAtLimit();
    if (end == PenaltyEnd::Unbounded && iterate.followsPaper()) {
      return iterate.finish(
          Status::Stalled, fmt::format("The run has run off to where {}. A smaller mu may hold it.",
                                       violationInWords(iterate)));
    }
    if (descent.mu() < 2 * kSmallestMu) break;
    reduceMu(descent, end, origin);
  }
  const bool isClearlyInfeasible =
      !iterate.penalty().isFeasible(iterate.point(), tolerance::kMostExplained);
  return iterate.finish(
      Status::Stalled,
      fmt::format("Even with μ = {}, {}.{}", formatNumber(descent.mu(), 3),
                  violationInWords(iterate),
                  isClearlyInfeasible ? " The constraints may contradict each other, or another "
                                        "start may do better."
                                      : ""));
}

}  // namespace bilevel
