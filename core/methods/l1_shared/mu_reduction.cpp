#include "core/methods/l1_shared/mu_reduction.h"

#include <fmt/core.h>

#include "core/text.h"

namespace bilevel {
namespace {

constexpr double kMuReduction = 10;

void reduceMu(Descent& descent, WalkEnd end, const PenaltyPoint& origin) {
  const Walk& walk = descent.walk();
  Move move;
  if (end == WalkEnd::Unbounded) move = {.step = origin.x - walk.point().x, .destination = origin};
  descent.take(move, Descent::kGlobal, [&](Step& step) {
    step.headline = fmt::format("reduces μ to {}", formatNumber(descent.mu() / kMuReduction, 3));
    step.reason =
        end == WalkEnd::Unbounded
            ? "The objective outweighs the constraints, and the penalty function seems to fall "
              "without end. The run goes back, with less weight on the objective."
            : fmt::format(
                  "The penalty function falls no further, but {}. The objective gets less "
                  "weight.",
                  walk.worstViolation());
  });
  descent.reweigh(kMuReduction * walk.penalty().weight);
}

Outcome finishAtFeasiblePoint(Descent& descent, WalkEnd end) {
  Walk& walk = descent.walk();
  if (end == WalkEnd::Unbounded) return walk.finish(Status::Stalled, kSeemsUnbounded);
  if (end == WalkEnd::Stuck) {
    return walk.finish(Status::Stalled, walk.whyStuck(descent.handlesDegeneracy()));
  }
  descent.conclude();
  return walk.finish(Status::Solved, "The optimality conditions hold at a feasible point.");
}

}  // namespace

Outcome reduceMuUntilFeasible(Descent& descent, const std::function<WalkEnd()>& minimize) {
  constexpr double kSmallestMu = 1e-10;
  Walk& walk = descent.walk();
  while (true) {
    const PenaltyPoint origin = walk.point();
    const WalkEnd end = minimize();
    if (end != WalkEnd::Limit && walk.isFeasible()) return finishAtFeasiblePoint(descent, end);
    if (walk.isAtLimit()) return walk.finishAtLimit();
    if (descent.mu() < 2 * kSmallestMu) break;
    reduceMu(descent, end, origin);
  }
  return walk.finish(
      Status::Stalled,
      fmt::format("Even with μ = {}, {}. The constraints may contradict each other, or the run may "
                  "have found only a local minimum of their violation.",
                  formatNumber(descent.mu(), 3), walk.worstViolation()));
}

}  // namespace bilevel
