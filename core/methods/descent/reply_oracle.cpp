#include "core/methods/descent/reply_oracle.h"

#include <algorithm>
#include <utility>

#include "core/model/scaling/scaled_problem.h"

namespace bilevel {

ReplyOracle::ReplyOracle(const Problem& problem, std::vector<Point> missed, StopCondition stop)
    : problem_(problem),
      permanentHints_(missed.size()),
      hints_(std::move(missed)),
      stop_(std::move(stop)) {}

Reply ReplyOracle::replyTo(const Point& point) {
  constexpr std::size_t kRemembered = 2;
  constexpr double kSameBasin = 0.1;
  Reply reply =
      bestReply(problem_, point, permanentHints_ > 0 ? ReplyEffort::Prove : ReplyEffort::Search,
                hints_, stop_);
  if (reply.kind != Reply::Kind::Found) return reply;
  const auto similar =
      std::find_if(hints_.begin() + permanentHints_, hints_.end(), [&](const Point& hint) {
        return distanceInSizes(problem_, hint, reply.point, problem_.follower->variables.front(),
                               problem_.decisionCount()) < kSameBasin;
      });
  if (similar != hints_.end()) hints_.erase(similar);
  if (hints_.size() >= permanentHints_ + kRemembered)
    hints_.erase(hints_.begin() + permanentHints_);
  hints_.push_back(reply.point);
  return reply;
}

std::string_view nameOfReply(const Problem& problem) {
  if (!problem.severalFollowers.empty()) return "an equilibrium of the followers";
  return problem.follower->isPessimistic ? "the best reply that suits the leader least"
                                         : "the follower's best reply";
}

}  // namespace bilevel
