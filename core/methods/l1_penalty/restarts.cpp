#include "core/methods/l1_penalty/restarts.h"

#include <algorithm>
#include <cmath>

#include "core/model/scaling/scaled_problem.h"
#include "core/reply/reply.h"

namespace bilevel {

std::optional<Vector> ReplyStarts::next(const Point& caught) {
  constexpr int kMostDraws = 16;
  constexpr double kWidening = 0.5;  // sizes for each draw
  std::optional<Vector> start = startAt(caught);
  if (!start) start = startAt(context_.start);
  for (int draw = 0; !start && draw < kMostDraws; ++draw)
    start = startAt(randomPoint(1 + kWidening * draw));
  return start;
}

std::optional<Vector> ReplyStarts::startAt(const Point& point) {
  const auto leaderCount = static_cast<int>(problem_.leader.variables.size());
  const auto isSameX = [&](const Point& other) {
    return distanceInSizes(problem_, point, other, 0, leaderCount) <= tolerance::kSamePoint;
  };
  if (std::ranges::any_of(tried_, isSameX)) return std::nullopt;
  tried_.push_back(point);
  const auto replyWith = [&](ReplyEffort effort) {
    return bestReply(problem_, point, effort, {}, context_.stop);
  };
  // Most x that fail do so for want of any reply, which the cheap descent finds out.
  if (replyWith(ReplyEffort::Continue).kind != Reply::Kind::Found) return std::nullopt;
  const Reply reply = replyWith(ReplyEffort::Search);
  if (!isAllowed(reply, tolerance::kTinyMove) ||
      reply.multipliers.size() != std::ssize(problem_.follower->constraints))
    return std::nullopt;
  // Beside a pole of the reply, the run would spend all its steps on the way back.
  constexpr double kFarthestReply = 100;  // sizes from the start
  for (const int v : problem_.follower->variables) {
    const double distance = std::abs(reply.point[v] - context_.start[v]);
    if (distance > kFarthestReply * problem_.variables[v].magnitude.size) return std::nullopt;
  }
  Vector unknowns(std::ssize(point) + reply.multipliers.size());
  unknowns << toVector(reply.point), reply.multipliers;
  return unknowns;
}

/// Within the bounds, and within so many sizes of the start.
Point ReplyStarts::randomPoint(double sizes) {
  Point point = context_.start;
  for (const int v : problem_.leader.variables) {
    const auto [lower, upper] = problem_.variables[v].bounds;
    const double from = std::min(std::max(point[v], lower), upper);
    const double reach = sizes * problem_.variables[v].magnitude.size;
    point[v] = random_.uniform(std::max(lower, from - reach), std::min(upper, from + reach));
  }
  return point;
}

}  // namespace bilevel
