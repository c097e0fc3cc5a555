#include "core/methods/auto/neighbourhood.h"

#include <algorithm>
#include <cmath>

#include "core/check/global_search.h"
#include "core/methods/auto/relaxation.h"
#include "core/methods/auto/reply_oracle.h"
#include "core/methods/auto/search.h"
#include "core/numerics/epigraph.h"
#include "core/numerics/random.h"

namespace bilevel {

bool hasBetterNeighbour(const Problem& problem, const Point& point, const StopCondition& stop) {
  const bool beyondSqp = problem.l1 && std::ssize(problem.l1->terms) > kMostLiftedKinks;
  if (!problem.forAlls.empty() || beyondSqp) return false;
  const auto& [program, bounds] = problem.derived<Relaxation>();
  const double value = problem.leaderValueAt(point);
  const int pairs = problem.follower ? std::min<int>(problem.leader.variables.size(), 4) : 1;
  for (int trial = 0; trial < 2 * pairs; ++trial) {
    Random random(1, trial / 2);
    const double length = trial % 2 == 0 ? 1e-3 : -1e-3;
    Point beside = point;
    for (const int v : problem.leader.variables) {
      const double unit = std::min(bounds[v].width(), 1 + std::abs(point[v]));
      const double share = random.uniform(0.5, 1) * (random.below(2) == 0 ? 1 : -1);
      beside[v] =
          std::min(std::max(point[v] + length * unit * share, bounds[v].lower), bounds[v].upper);
    }
    if (problem.follower) {
      const Reply reply = ReplyOracle(problem, {}, stop).replyTo(beside);
      if (isAllowed(reply) && isClearlyLower(reply.leaderValue, value - 1e-9)) return true;
    } else {
      const LocalSolution end = minimizeLocally(program, beside, {20, stop});
      if (liesBelow(program, end, value - 1e-6 * (1 + std::abs(value)))) return true;
    }
  }
  return false;
}

}  // namespace bilevel
