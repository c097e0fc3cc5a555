#include "core/methods/auto/reply_oracle.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/check/branch_and_bound.h"
#include "core/check/check.h"
#include "core/check/inner_programs.h"
#include "core/numerics/sampling.h"

namespace bilevel {

ReplyOracle::ReplyOracle(const Problem& problem, std::vector<Point> missed, StopCondition stop)
    : problem_(problem),
      permanentHints_(missed.size()),
      effort_{.samples = problem.follower->variables.size() == 1 ? 48 : 96,
              .descents = problem.follower->variables.size() == 1 ? 4 : 6,
              .hints = std::move(missed),
              .stop = std::move(stop)} {}

Reply ReplyOracle::replyTo(const Point& point) {
  Reply reply = optimisticReply(problem_, point, effort_);
  if (reply.kind != Reply::Kind::Found) return reply;
  if (permanentHints_ > 0) {
    const double bound =
        reply.followerValue - kFollowerTolerance / 2 * (1 + std::abs(reply.followerValue));
    const Proof proof = proveLowerBound(*problem_.derived<InnerPrograms>().follower, reply.point,
                                        bound, {.maxBoxes = 200, .stop = effort_.stop});
    if (proof.counterexample) reply = optimisticReply(problem_, *proof.counterexample, effort_);
    if (reply.kind != Reply::Kind::Found) return reply;
  }
  constexpr std::size_t kRemembered = 2;
  const std::size_t first = problem_.leader.variables.size();
  std::vector<Point>& hints = effort_.hints;
  const auto similar =
      std::find_if(hints.begin() + permanentHints_, hints.end(), [&](const Point& hint) {
        return relativeDistance(std::span(hint).subspan(first),
                                std::span(reply.point).subspan(first)) < 0.1;
      });
  if (similar != hints.end()) hints.erase(similar);
  if (hints.size() >= permanentHints_ + kRemembered) hints.erase(hints.begin() + permanentHints_);
  hints.push_back(reply.point);
  return reply;
}

bool isAllowed(const Reply& reply) {
  return reply.kind == Reply::Kind::Found &&
         reply.leaderViolation <= 1e-9 * (1 + maxNorm(toVector(reply.point)));
}

}  // namespace bilevel
