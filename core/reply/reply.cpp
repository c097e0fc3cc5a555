#include "core/reply/reply.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/global/branch_and_bound.h"
#include "core/global/global_search.h"
#include "core/global/inner_programs.h"
#include "core/global/no_minimum.h"
#include "core/global/violation.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/reply/preference.h"
#include "core/reply/reply_scan.h"

namespace bilevel {
namespace {

/// The leader's choice among tied replies: minimize F over y, keeping f at most a level. The level
/// is one more variable, after the problem's own.
struct TieBreak {
  explicit TieBreak(const Problem& problem)
      : withLeader(build(problem, true)), followerOnly(build(problem, false)) {}

  static Program build(const Problem& problem, bool obeysLeader) {
    Graph graph = problem.graph;
    const Level& follower = *problem.follower;
    std::vector<Condition> conditions = problem.conditions(follower.constraints);
    const NodeId level = graph.variable(static_cast<int>(problem.variables.size()));
    conditions.push_back({graph.subtract(follower.objective, level)});
    for (const Condition& condition : problem.conditions(problem.leader.constraints)) {
      const std::vector<int> used = graph.variablesOf(condition.function);
      const bool involvesReply = !used.empty() && used.back() >= follower.variables.front();
      if (obeysLeader && involvesReply) conditions.push_back(condition);
    }
    return {graph, problem.leader.objective, std::move(conditions), follower.variables};
  }

  Program withLeader;
  Program followerOnly;
};

Reply replyAt(const Problem& problem, const LocalSolution& minimum) {
  const double value = problem.leaderValueAt(minimum.point);
  const bool defined = std::isfinite(value + problem.followerObjectiveAt(minimum.point));
  return {Reply::Kind::Found, minimum.point, value,
          defined ? worstViolation(problem, minimum.point, Whose::Leader).move : kInfinity,
          minimum.multipliers};
}

bool suitsLeaderBetter(const Reply& a, const Reply& b) {
  const auto key = [](const Reply& reply) {
    return std::pair(isAllowed(reply) ? 0 : reply.leaderViolation, reply.leaderValue);
  };
  return key(a) < key(b);
}

/// Replies tie only where x is at the tie to within rounding.
Preference strictPreference(const Problem& problem, const LocalSolution& own) {
  return {problem, own, tolerance::kRoundingMove};
}

/// Slides from one minimum along the others that adjoin it, toward what the leader wants.
Reply slideAlongTies(const Problem& problem, const LocalSolution& minimum,
                     const StopCondition& stop) {
  const Program& follower = *problem.derived<InnerPrograms>().follower;
  const auto& tieBreak = problem.derived<TieBreak>();
  const double tiedLevel = minimum.objective + strictPreference(problem, minimum).resolution().gap;
  Reply chosen = replyAt(problem, minimum);
  for (const Program* program : {&tieBreak.withLeader, &tieBreak.followerOnly}) {
    Point start = minimum.point;
    start.push_back(tiedLevel);
    Point slid =
        minimizeLocally(*program, std::move(start), {.maxIterations = 40, .stop = stop}).point;
    slid.pop_back();
    // The slack in the level would flatter the leader, so the follower has the last word.
    const LocalSolution settled = minimizeLocally(follower, std::move(slid), {.stop = stop});
    if (isFeasibleEnd(follower, settled) && settled.objective <= tiedLevel) {
      Reply reply = replyAt(problem, settled);
      if (suitsLeaderBetter(reply, chosen)) chosen = std::move(reply);
    }
    const bool sameProgram =
        tieBreak.withLeader.conditions().size() == tieBreak.followerOnly.conditions().size();
    if (sameProgram || isAllowed(chosen)) break;
  }
  return chosen;
}

Reply leadersChoice(const Problem& problem, const std::vector<LocalSolution>& minima,
                    const StopCondition& stop) {
  const Program& follower = *problem.derived<InnerPrograms>().follower;
  const double size = problem.follower->magnitude.size;
  const LocalSolution& lowest = minima.front();
  Reply chosen;
  for (const LocalSolution& minimum : minima) {
    if (&minimum != &lowest) {
      const bool mayTie = minimum.objective - lowest.objective <
                          tolerance::kMostExplained * (size + std::abs(lowest.objective));
      if (!mayTie || strictPreference(problem, minimum).prefers(lowest)) break;
      if (minimum.end == LocalSolution::End::Diverged) continue;
    }
    Reply reply = isStrictMinimum(follower, minimum, tolerance::kNoise * size)
                      ? replyAt(problem, minimum)
                      : slideAlongTies(problem, minimum, stop);
    if (&minimum == &lowest || suitsLeaderBetter(reply, chosen)) chosen = std::move(reply);
  }
  return chosen;
}

void addScannedHints(const Problem& problem, const Point& point, std::vector<Point>& hints) {
  constexpr std::size_t kMostTies = 8;  // of a periodic follower's endless many
  const std::vector<int>& variables = problem.follower->variables;
  if (variables.size() != 1) return;
  const ScannedReplies replies = problem.derived<ReplyScanner>().scanForMinima(point);
  const auto startAt = [&](double y) { hints.emplace_back(point)[variables.front()] = y; };
  if (replies.best.empty() && !std::isnan(replies.lowestPlace)) startAt(replies.lowestPlace);
  for (std::size_t i = 0; i < replies.best.size(); i += 1 + replies.best.size() / kMostTies)
    startAt(replies.best[i].y);
}

/// The same as `bestReply`, for a scaled problem.
Reply scaledReply(const Problem& problem, Point point, ReplyEffort effort, std::vector<Point> hints,
                  const StopCondition& stop) {
  constexpr int kProofBoxes = 400;
  const Program& follower = *problem.derived<InnerPrograms>().follower;
  const bool isLine = follower.variables().size() == 1;
  SearchEffort how{isLine ? 48 : 96, isLine ? 4 : 6, 1, std::move(hints), stop};
  if (effort < ReplyEffort::Search) {
    how.samples = 0;
    if (!how.hints.empty()) {
      for (const int v : follower.variables()) point[v] = how.hints.back()[v];
      how.hints.pop_back();
    }
  }
  SearchResult search = searchGlobally(follower, point, how);
  bool proved = false;
  if (effort == ReplyEffort::Prove && !search.minima.empty() && !search.unbounded) {
    const LocalSolution& lowest = search.minima.front();
    const double bound = lowest.objective - strictPreference(problem, lowest).resolution().gap;
    const Proof proof = proveLowerBound(follower, lowest.point, bound, {kProofBoxes, stop});
    proved = proof.proved;
    if (proof.counterexample) {
      how.hints.push_back(*proof.counterexample);
      search = searchGlobally(follower, point, how);
    }
  }
  if (search.minima.empty()) return {Reply::Kind::NoFeasibleReply, std::move(point)};
  const LocalSolution& lowest = search.minima.front();
  const bool fallsForEver =
      search.unbounded ||
      poleAt(problem, follower, lowest.point, problem.follower->magnitude.size) ||
      (lowest.end != LocalSolution::End::Converged &&
       endlessSlopeAt(follower, lowest.point, follower.variables()));
  if (fallsForEver) return {Reply::Kind::Unbounded, lowest.point};
  Reply reply = leadersChoice(problem, search.minima, stop);
  reply.proved = proved;
  return reply;
}

}  // namespace

Reply bestReply(const Problem& problem, const Point& point, ReplyEffort effort,
                std::vector<Point> hints, const StopCondition& stop) {
  if (stop.reached()) return {.point = point};
  if (effort == ReplyEffort::Scan || effort == ReplyEffort::Prove)
    addScannedHints(problem, point, hints);
  if (problem.isScaled) return scaledReply(problem, point, effort, std::move(hints), stop);
  const auto& scaled = problem.derived<ScaledProblem>();
  for (Point& hint : hints) hint = scaled.toScaled(std::move(hint));
  Reply reply =
      scaledReply(scaled.problem(), scaled.toScaled(point), effort, std::move(hints), stop);
  reply.point = scaled.fromScaled(std::move(reply.point));
  std::copy_n(point.begin(), problem.leader.variables.size(), reply.point.begin());
  reply.leaderValue = scaled.problem().leader.unit.toUser(reply.leaderValue);
  return reply;
}

bool isBetterReply(const Problem& problem, const Reply& reply, const Point& point, double move) {
  if (reply.kind != Reply::Kind::Found) return reply.kind == Reply::Kind::Unbounded;
  const auto& scaled = problem.derived<ScaledProblem>();
  const Problem& inUnits = scaled.problem();
  const Program& follower = *inUnits.derived<InnerPrograms>().follower;
  LocalSolution other = solutionAt(follower, scaled.toScaled(reply.point));
  other.multipliers = reply.multipliers;
  LocalSolution own = solutionAt(follower, scaled.toScaled(point));
  if (own.objective <= other.objective || distanceInSizes(inUnits, own.point, other.point) <= move)
    return false;
  return !std::isfinite(own.objective) || Preference(inUnits, std::move(own), move).prefers(other);
}

}  // namespace bilevel
