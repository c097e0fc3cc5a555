#include "core/methods/descent/jump.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "core/global/inner_programs.h"
#include "core/global/sensitivity.h"
#include "core/global/violation.h"
#include "core/model/kinds.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/reply/response.h"

namespace bilevel {
namespace {

/// For each follower, the least violation of its constraints, as one more variable.
struct LeastViolations {
  explicit LeastViolations(const Problem& problem) {
    Graph graph = problem.graph;
    const NodeId excess = graph.variable(problem.decisionCount());
    for (const Program& follower : problem.derived<InnerPrograms>().followers) {
      std::vector<Condition> loosened{{graph.negate(excess)}};
      for (const auto& [function, relation] : follower.conditions()) {
        loosened.push_back({graph.subtract(function, excess)});
        if (relation == Relation::Equal)
          loosened.push_back({graph.subtract(graph.negate(function), excess)});
      }
      std::vector<int> variables = follower.variables();
      variables.push_back(problem.decisionCount());
      programs.emplace_back(graph, excess, std::move(loosened), std::move(variables),
                            follower.integers());
    }
  }

  std::vector<Program> programs;
};

/// How the least violation near the follower's choice in `point` grows with x, if it is not 0.
std::optional<Vector> slopesOfViolation(const Problem& problem, int follower, Point point) {
  const Program& program = problem.derived<LeastViolations>().programs[follower];
  point.push_back(0);
  const LocalSolution least = minimizeLocally(program, std::move(point));
  if (!(least.objective > tolerance::kSameValue)) return std::nullopt;
  return leaderSlopes(problem, program, least, 1);
}

/// `point`, with the leader's variables of `other`.
Point withLeaderOf(const Problem& problem, Point point, const Point& other) {
  std::copy_n(other.begin(), problem.leader.variables.size(), point.begin());
  return point;
}

/// A reply ends where it becomes infeasible, where a better one becomes feasible, or where another
/// draws level with it. `before` and `after` lie clearly on either side of the edge.
std::optional<Vector> normalOfEdge(const Problem& problem, const Point& reply, const Point& before,
                                   const Point& after) {
  const Point carried = withLeaderOf(problem, reply, after);
  const std::vector<Program>& followers = problem.derived<InnerPrograms>().followers;
  for (int k = 0; k < std::ssize(followers); ++k) {
    if (auto slopes = slopesOfViolation(problem, k, carried)) return slopes;
    const Responses rivals = searchResponses(problem, k, carried, ReplyEffort::Search, {}, {});
    if (rivals.minima.empty() || !isJump(problem, carried, rivals.minima.front().point)) continue;
    const LocalSolution& rival = rivals.minima.front();
    if (const auto slopes =
            slopesOfViolation(problem, k, withLeaderOf(problem, rival.point, before)))
      return Vector(-*slopes);
    const double size = problem.followers()[k].magnitude.size;
    const LocalSolution own = minimizeLocally(followers[k], withLeaderOf(problem, reply, before));
    return Vector(leaderSlopes(problem, followers[k], own, size) -
                  leaderSlopes(problem, followers[k], rival, size));
  }
  return std::nullopt;
}

/// Whether a pessimistic leader loses abruptly between `point` and the x of `moved`, by a reply
/// that counts at the edge itself. `drift` is what its objective otherwise changes by over such a
/// move.
bool losesToTie(const Problem& problem, const Point& point, const Point& moved, double drift,
                const StopCondition& stop) {
  constexpr double kDriftsPerJump = 100;
  const Reply reply = bestReply(problem, moved, ReplyEffort::Search, {}, stop);
  if (reply.kind != Reply::Kind::Found || !isJump(problem, point, reply.point)) return false;
  const Functions& follower = problem.derived<InnerPrograms>().followers.front().functions();
  const double loss = follower.values(reply.point)[0] - follower.values(moved)[0];
  const double ownViolation = worstViolation(problem, moved, Whose::Leader).move;
  // A reply that is worse for the follower is only its last resort, past the edge.
  return loss < tolerance::kMostExplained * problem.follower->magnitude.size &&
         (reply.leaderViolation > tolerance::kSamePoint + kDriftsPerJump * ownViolation ||
          reply.leaderValue > problem.leaderValueAt(point) + kDriftsPerJump * drift);
}

/// What a follower gains by jumping from its choice in `point`, as a share of its objective's size.
double gainOfJump(const Problem& problem, const Point& point, const StopCondition& stop) {
  const auto deviation = deviationFrom(problem, point, tolerance::kTinyMove, stop);
  if (!deviation || !isJump(problem, point, deviation->response.point)) return 0;
  const int k = deviation->follower;
  const double own = problem.derived<InnerPrograms>().followers[k].functions().values(point)[0];
  return (own - deviation->response.objective) / problem.followers()[k].magnitude.size;
}

/// At a tie the leader has the choice, so only a reply that is clearly better at the edge takes
/// that from it. Past a tie, the gain grows from 0 with the distance.
bool losesToBetterReply(const Problem& problem, const Point& moved, const Point& twiceAsFar,
                        const StopCondition& stop) {
  constexpr double kSteadyShare = 0.9;
  const double gain = gainOfJump(problem, moved, stop);
  return gain > tolerance::kMostExplained &&
         gain > kSteadyShare * gainOfJump(problem, twiceAsFar, stop);
}

}  // namespace

bool isJump(const Problem& problem, const Point& a, const Point& b) {
  return distanceInSizes(problem, a, b, problem.follower->variables.front(),
                         problem.decisionCount()) > tolerance::kNeighbourhood;
}

Crossing bisectJump(const Problem& problem, ReplyOracle& oracle, const Reply& inside,
                    const Point& beyond, Reply outside) {
  const int count = static_cast<int>(problem.leader.variables.size());
  const Vector way = (toVector(beyond) - toVector(inside.point)).head(count);
  const double length = distanceInSizes(problem, inside.point, beyond, 0, count);
  Crossing crossing{inside};
  if (!(length > 0)) return crossing;
  const double tiny = std::max(tolerance::kTinyMove / length, tolerance::kRoundingMove);
  const auto along = [&](double share) {
    Point point = crossing.inside.point;
    for (int v = 0; v < count; ++v) point[v] = inside.point[v] + share * way[v];
    return point;
  };
  Range shares{0, 1};
  const auto narrowAt = [&](double share) {
    if (!(shares.lower < share && share < shares.upper)) return;
    Reply reply = oracle.replyTo(along(share));
    const bool pays = isAllowed(reply) && reply.leaderValue <= crossing.inside.leaderValue;
    (pays ? shares.lower : shares.upper) = share;
    (pays ? crossing.inside : outside) = std::move(reply);
  };
  const auto isSmooth = [&] {
    return outside.kind == Reply::Kind::Found &&
           !isJump(problem, crossing.inside.point, outside.point);
  };
  // An edge often lies at one end of the way, where an earlier step or a constraint has stopped.
  constexpr double kTinyMovesAtEnd = 16;
  narrowAt(kTinyMovesAtEnd * tiny);
  narrowAt(1 - kTinyMovesAtEnd * tiny);
  while (shares.width() > tiny / 2 && !isSmooth()) narrowAt(shares.middle());
  if (isSmooth()) return crossing;

  crossing.isJump = true;
  const auto normal =
      normalOfEdge(problem, crossing.inside.point, along(shares.lower - kTinyMovesAtEnd * tiny),
                   along(shares.upper + kTinyMovesAtEnd * tiny));
  const bool isOutward = normal && normal->allFinite() && normal->head(count).dot(way) > 0;
  crossing.normal = isOutward ? Vector(normal->head(count)) : way;
  for (const int v : integersAmong(problem, problem.leader.variables)) crossing.normal[v] = 0;
  crossing.normal.normalize();
  // The last halving may have ended within rounding of the edge, where no proof could tell the
  // side.
  Reply clear = shares.lower > tiny ? oracle.replyTo(along(shares.lower - tiny / 2)) : inside;
  if (isAllowed(clear) && !isJump(problem, clear.point, crossing.inside.point))
    crossing.inside = std::move(clear);
  return crossing;
}

bool liesBesideOpenEdge(const Problem& problem, const Point& point, const StopCondition& stop) {
  constexpr double kBeside = 100 * tolerance::kTinyMove;
  constexpr std::size_t kMostTried = 12;
  const auto isConvex = [&](const Program& follower) { return follower.isConvexQuadratic(point); };
  if (!problem.follower->isPessimistic &&
      std::ranges::all_of(problem.derived<InnerPrograms>().followers, isConvex))
    return false;
  std::vector<int> axes = continuousAmong(problem, problem.leader.variables);
  axes.resize(std::min(axes.size(), kMostTried));
  for (const int v : axes) {
    const Variable& variable = problem.variables[v];
    const double step = kBeside * std::max(variable.magnitude.size, std::abs(point[v]));
    const auto movedBy = [&](double steps) {
      Point moved = point;
      moved[v] = std::clamp(point[v] + steps * step, variable.bounds.lower, variable.bounds.upper);
      return moved;
    };
    for (const double side : {1, -1}) {
      const Point moved = movedBy(side);
      const Reply behind = bestReply(problem, movedBy(-side), ReplyEffort::Continue, {}, stop);
      if (moved == point || behind.kind != Reply::Kind::Found ||
          isJump(problem, point, behind.point))
        continue;
      const double drift = std::abs(behind.leaderValue - problem.leaderValueAt(point));
      if (!(drift > tolerance::kNoise * problem.leader.magnitude.size)) continue;
      if (problem.follower->isPessimistic
              ? losesToTie(problem, point, moved, drift, stop)
              : losesToBetterReply(problem, moved, movedBy(2 * side), stop))
        return true;
    }
  }
  return false;
}

}  // namespace bilevel
