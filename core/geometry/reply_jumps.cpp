#include "core/geometry/reply_jumps.h"

#include <algorithm>
#include <cmath>

#include "core/model/scaling/scaled_problem.h"

namespace bilevel {

std::vector<bool> attainedAtJump(const Problem& problem, std::span<const Reply> replies, Ties ties,
                                 double spread) {
  const auto& scaled = problem.derived<ScaledProblem>();
  const Problem& inUnits = scaled.problem();
  // A continuous value changes by less across the spread, even where it is as steep as a root.
  const double share = std::max(std::sqrt(spread), tolerance::kNestedMove);
  std::vector<bool> attained(replies.size(), true);
  const auto keepLowest = [&](const Level& level, double sign) {
    std::vector<double> values;
    double lowest = kInfinity;
    for (std::size_t i = 0; i < replies.size(); ++i) {
      values.push_back(sign *
                       inUnits.graph.evaluate(level.objective, scaled.toScaled(replies[i].point)));
      if (attained[i]) lowest = std::min(lowest, values.back());
    }
    for (std::size_t i = 0; i < replies.size(); ++i) {
      if (values[i] - lowest > share * (level.magnitude.size + std::abs(lowest)))
        attained[i] = false;
    }
  };
  // A limit of feasible replies is feasible, so it is a best reply unless another one is better.
  // Likewise, a limit of equilibria is one.
  if (problem.severalFollowers.empty()) keepLowest(*inUnits.follower, 1);
  if (ties == Ties::All) return attained;

  // A pessimist fears a reply that its constraints forbid, and an optimist avoids it.
  const bool isPessimistic = problem.follower->isPessimistic;
  const auto goesFirst = [&](std::size_t i) {
    return isAllowed(replies[i], tolerance::kNestedMove) != isPessimistic;
  };
  bool anyGoesFirst = false;
  for (std::size_t i = 0; i < replies.size(); ++i) anyGoesFirst |= attained[i] && goesFirst(i);
  for (std::size_t i = 0; i < replies.size() && anyGoesFirst; ++i)
    attained[i] = attained[i] && goesFirst(i);
  keepLowest(inUnits.leader, isPessimistic ? -1 : 1);
  return attained;
}

}  // namespace bilevel
