#include "core/methods/descent/reaction_descent.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/descent/edge_descent.h"
#include "core/methods/descent/relaxation.h"
#include "core/model/kinds.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/numerics/random.h"
#include "core/reply/response.h"
#include "core/text.h"

namespace bilevel {
namespace {

/// The pairs at a corner between two pieces whose other piece looks better, best last.
std::vector<int> pairsWorthFlipping(const BranchProgram& branch, const LocalSolution& end,
                                    const KktPoint& at) {
  constexpr double kZero = tolerance::kTinyMove;
  std::vector<int> pairs;
  for (int pair = 0; pair < at.multipliers.size(); ++pair) {
    const bool corner =
        at.multipliers[pair] < kZero && branch.constraintValue(end.point, pair) > -kZero;
    if (corner && branch.gainFromRelease(end, pair) > tolerance::kExactMove) pairs.push_back(pair);
  }
  std::ranges::stable_sort(pairs, {}, [&](int pair) { return branch.gainFromRelease(end, pair); });
  return pairs;
}

void flip(Side& side) { side = side == Side::Constraint ? Side::Multiplier : Side::Constraint; }

/// The phase of a descent on one piece, and what its models are of.
std::pair<std::string_view, std::string_view> stageOf(const Problem& problem, bool hasCuts) {
  if (hasCuts) return {"value cut", "that also keeps the reply as good as another"};
  if (hasIntegerFollower(problem)) return {"held integers", "with the follower's integers held"};
  return {"KKT piece", problem.severalFollowers.empty()
                           ? "of this piece of the follower's KKT conditions"
                           : "of this piece of the followers' KKT conditions"};
}

}  // namespace

ReactionDescent::ReactionDescent(const AttemptBuilder& builder, ReplyOracle oracle, Attempt attempt)
    : builder_(builder),
      problem_(builder.problem()),
      oracle_(std::move(oracle)),
      attempt_(std::move(attempt)) {
  attempt_.end = Attempt::End::Unfinished;
}

void ReactionDescent::remember(const Point& point) {
  if (!bestFeasible_ || problem_.leaderValueAt(point) < problem_.leaderValueAt(*bestFeasible_))
    bestFeasible_ = point;
}

void ReactionDescent::moveToReply(const Reply& reply) {
  builder_.moveTo(
      attempt_, reply.point, "reply", fmt::format("takes {}", nameOfReply(problem_)), [&] {
        if (!problem_.severalFollowers.empty()) {
          return fmt::format("At {}, a global search finds no better reply for any follower.",
                             problem_.describe(reply.point));
        }
        return fmt::format(
            "A global search of the follower's problem gives {}, where the follower has {}.",
            problem_.describe(reply.point),
            formatNumber(problem_.followerObjectiveAt(reply.point)));
      });
  if (isAllowed(reply)) remember(reply.point);
}

bool ReactionDescent::isClearlyBetter(const Point& point, const Point& other) const {
  return isClearlyLower(problem_, problem_.leaderValueAt(point), problem_.leaderValueAt(other));
}

/// Minimizes F on one piece of the KKT conditions, and passes on to the next at each corner.
std::optional<ReactionDescent::Piece> ReactionDescent::descendPieces(Piece piece) {
  const BranchProgram& branch =
      BranchProgram::withCuts(problem_, static_cast<int>(piece.cuts.size()));
  const auto [phase, purpose] = stageOf(problem_, !piece.cuts.empty());
  std::optional<Piece> best;
  std::set<std::vector<Side>> visited;
  std::vector<std::vector<Side>> untried{piece.own.sides};
  for (int idle = 0; !untried.empty() && idle < 4 && !builder_.stop().reached();) {
    piece.own.sides = std::move(untried.back());
    untried.pop_back();
    if (!visited.insert(piece.own.sides).second) continue;
    Attempt moved = attempt_;
    const LocalSolution end = builder_.descend(
        moved, branch.program(), branch.pack(piece.own, piece.cuts), phase, purpose, 60);
    if (moved.end == Attempt::End::RanOff) refused_.push_back(moved);
    const bool usable = moved.end != Attempt::End::RanOff &&
                        end.violation <= tolerance::kNestedMove &&
                        scaledViolation(problem_, moved.point) <= kFeasibilityTolerance / 10;
    const bool gains = usable && (!best || isClearlyBetter(end.point, best->own.point));
    idle = gains ? 0 : idle + 1;
    if (!usable) continue;
    const KktPoint at = branch.unpack(end.point);
    if (gains) {
      attempt_ = std::move(moved);
      piece.own = at;
      piece.isStationary = end.end == LocalSolution::End::Converged;
      for (int k = 0; k < std::ssize(piece.cuts); ++k)
        piece.cuts[k] = branch.unpack(end.point, k + 1);
      best = piece;
      untried.clear();
    }
    // All promising flips at once are tried first, then each alone.
    const std::vector<int> pairs = pairsWorthFlipping(branch, end, at);
    std::vector<Side> together = at.sides;
    for (const int pair : pairs) {
      flip(together[pair]);
      flip(untried.emplace_back(at.sides)[pair]);
    }
    untried.push_back(std::move(together));
  }
  return best;
}

void ReactionDescent::fromReply(const Reply& reply) {
  if (reply.kind != Reply::Kind::Found) return;
  // The y of the start may be a better one of the tied replies, which a tiny move makes the only
  // one.
  if (isSpoiledByTie(attempt_.point, reply) && !problem_.leader.variables.empty() &&
      scaledViolation(problem_, attempt_.point) <= kFeasibilityTolerance &&
      !isBetterReply(problem_, reply, attempt_.point, kFollowerTolerance)) {
    const LocalSolution own = polishedResponse(problem_, 0, attempt_.point, builder_.stop());
    if (isAllowed(reply)) remember(reply.point);
    if (stepBesideTie(
            {kktPointOf(problem_, {.point = own.point, .multipliers = own.multipliers})})) {
      return fromKktPoint(kktPointOf(problem_, oracle_.replyTo(attempt_.point)));
    }
  }
  moveToReply(reply);
  // With x fixed, the reply is the leader's choice already. Equilibria may form a curve, though.
  if (!problem_.severalFollowers.empty() ||
      !continuousAmong(problem_, problem_.leader.variables).empty()) {
    fromKktPoint(kktPointOf(problem_, reply));
  } else if (isAllowed(reply)) {
    attempt_.end = Attempt::End::Converged;
  }
}

/// Whether the true reply to a pessimistic leader is worse for it than the tied one in `point`.
bool ReactionDescent::isSpoiledByTie(const Point& point, const Reply& reply) const {
  return problem_.follower->isPessimistic && reply.kind == Reply::Kind::Found &&
         !isSameResponse(problem_, 0, point, reply.point) &&
         (!isAllowed(reply) || isClearlyBetter(point, reply.point));
}

/// A tie often arises where a multiplier falls to 0, so the piece is solved with that of each
/// active constraint kept a tiny move above 0. Returns whether the true reply there is the piece's
/// own.
bool ReactionDescent::stepBesideTie(const Piece& piece) {
  const BranchProgram& branch = BranchProgram::withCuts(problem_, 0);
  std::vector<Range> region(builder_.region().begin(), builder_.region().end());
  region.resize(problem_.decisionCount());
  KktPoint strict = piece.own;
  for (std::size_t pair = 0; pair < strict.sides.size(); ++pair) {
    const Constraint& constraint = problem_.constraints[problem_.follower->constraints[pair]];
    Range& multiplier = region.emplace_back();
    const double slack = -problem_.graph.evaluate(constraint.function, strict.point);
    if (constraint.relation != Relation::Equal &&
        slack <= tolerance::kExactMove * constraint.magnitude.size) {
      strict.sides[pair] = Side::Constraint;
      multiplier.lower =
          tolerance::kTinyMove * problem_.follower->magnitude.size / constraint.magnitude.size;
    }
  }
  const LocalSolution end = minimizeLocally(branch.program(), branch.pack(strict),
                                            {.stop = builder_.stop(), .region = region});
  if (end.end != LocalSolution::End::Converged) return false;
  const Point point = branch.unpack(end.point).point;
  const Reply reply = oracle_.replyTo(point);
  if (!isAllowed(reply)) return false;
  remember(reply.point);
  if (*bestFeasible_ != reply.point || !isSameResponse(problem_, 0, point, reply.point) ||
      distanceInSizes(problem_, point, piece.own.point) > tolerance::kMostExplained)
    return false;
  builder_.moveTo(attempt_, reply.point, "tie", "steps back from a tie", [&] {
    return fmt::format(
        "At the last point another reply is as good for the follower, and worse for the leader. "
        "At {} that tie is broken.",
        problem_.describe(reply.point, 0, 9));
  });
  attempt_.end = Attempt::End::Converged;
  return true;
}

void ReactionDescent::fromKktPoint(KktPoint start) {
  Piece piece{std::move(start)};
  for (int round = 0; round < 8; ++round) {
    std::optional<Piece> end = descendPieces(piece);
    if (!end) break;
    piece = std::move(*end);
    const Point& point = piece.own.point;
    const Reply reply = oracle_.replyTo(point);
    const bool replyIsBetterForLeader = isAllowed(reply) && isClearlyBetter(reply.point, point);
    // A feasible set may be too thin for the search to find any reply.
    const bool isBestReply = !isBetterReply(problem_, reply, point);
    if (isBestReply && isSpoiledByTie(point, reply)) {
      if (piece.isStationary) refused_.push_back(attempt_);
      if (isAllowed(reply)) remember(reply.point);
      if (piece.cuts.empty() && stepBesideTie(piece)) return;
      break;
    }
    if (isBestReply && !replyIsBetterForLeader) {
      const bool lostGround = bestFeasible_ && isClearlyBetter(*bestFeasible_, point);
      if (lostGround && piece.isStationary) refused_.push_back(attempt_);
      if (lostGround) break;
      bestFeasible_ = point;
      return;
    }
    if (!isBestReply && piece.cuts.empty() && piece.isStationary) refused_.push_back(attempt_);
    if (reply.kind != Reply::Kind::Found) break;
    if (replyIsBetterForLeader &&
        (!bestFeasible_ || isClearlyBetter(reply.point, *bestFeasible_))) {
      moveToReply(reply);
      piece = {kktPointOf(problem_, reply)};
      continue;
    }
    if (isAllowed(reply)) remember(reply.point);
    // Another equilibrium is no reply that one follower could choose alone.
    if (piece.cuts.size() == BranchProgram::kMostCuts || !problem_.severalFollowers.empty()) break;
    piece.cuts.push_back(kktPointOf(problem_, reply));
  }
  leaveKktConditions();
}

void ReactionDescent::leaveKktConditions() {
  attempt_.end = Attempt::End::Unfinished;
  if (bestFeasible_) {
    builder_.moveTo(attempt_, *bestFeasible_, "reply", "returns to its best feasible point", [&] {
      return fmt::format("With {}, the descent led to nothing better.", nameOfReply(problem_));
    });
  }
  const bool hasEdges = problem_.follower->isPessimistic || !problem_.severalFollowers.empty() ||
                        hasIntegerFollower(problem_);
  if (!hasEdges || continuousAmong(problem_, problem_.leader.variables).empty()) return;
  const Reply reply = oracle_.replyTo(attempt_.point);
  if (reply.kind != Reply::Kind::Found) return;
  moveToReply(reply);
  descendAlongEdges(builder_, oracle_, reply, attempt_);
}

void ReactionDescent::probe() {
  const std::vector<Range>& bounds = problem_.derived<Relaxation>().bounds;
  const int size = static_cast<int>(problem_.leader.variables.size());
  Random random(builder_.seed());
  double value = problem_.leaderValueAt(attempt_.point);
  const Magnitude& objective = problem_.leader.magnitude;
  const auto improvesAlong = [&](const Vector& direction, double length) {
    Point point = attempt_.point;
    for (int j = 0; j < size; ++j) {
      assert(!problem_.variables[j].isInteger);
      const double unit =
          std::min(bounds[j].width(), problem_.variables[j].magnitude.size + std::abs(point[j]));
      point[j] =
          std::clamp(point[j] + length * unit * direction[j], bounds[j].lower, bounds[j].upper);
    }
    if (point == attempt_.point) return false;
    const Reply reply = oracle_.replyTo(point);
    // A gain in proportion to the step keeps the search from creeping along a tolerance.
    const double needed =
        tolerance::kNestedMove * length *
            (tolerance::kSamePoint * objective.size + std::abs(value - objective.centre)) +
        tolerance::kNoise * (objective.size + std::abs(value));
    if (!isAllowed(reply) || !(reply.leaderValue < value - needed)) return false;
    value = reply.leaderValue;
    builder_.moveTo(attempt_, reply.point, "probe", "probes along the reaction set", [&] {
      return fmt::format("With {}, {} improves the objective to {}.", nameOfReply(problem_),
                         problem_.describe(reply.point),
                         formatNumber(problem_.leader.inUserSense(value), 9));
    });
    return true;
  };
  const int directions = size == 1 ? 2 : std::min(2 * size, 12) + 2;
  double length = 0.25;
  for (int polls = 0; length > 10 * tolerance::kExactMove; ++polls) {
    if (polls == 150 || builder_.stop().reached()) return;
    if (maxNorm(toVector(attempt_.point)) > tolerance::kFarAway) {
      attempt_.end = Attempt::End::RanOff;
      return;
    }
    bool improved = false;
    Vector direction(size);
    for (int k = 0; k < directions && !improved && size > 0; ++k) {
      if (k % 2 == 1) {
        direction = -direction;
      } else if (size == 1 || k < directions - 2) {
        direction = Vector::Unit(size, (k / 2 + polls) % size);
      } else {
        for (double& entry : direction) entry = random.uniform(-1, 1);
      }
      improved = improvesAlong(direction, length);
    }
    length = improved ? std::min(1.5 * length, 4.0) : length / 4;
  }
  attempt_.end = Attempt::End::Converged;
}

std::vector<Attempt> ReactionDescent::results() && {
  refused_.insert(refused_.begin(), std::move(attempt_));
  return std::move(refused_);
}

}  // namespace bilevel
