#include "core/reply/reply.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/global/inner_programs.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/reply/equilibrium.h"
#include "core/reply/pessimism.h"
#include "core/reply/preference.h"
#include "core/reply/reply_scan.h"
#include "core/reply/response.h"
#include "core/reply/ties.h"

namespace bilevel {
namespace {

void addScannedHints(const Problem& problem, const Point& point, std::vector<Point>& hints) {
  constexpr std::size_t kMostTies = 8;  // of a periodic follower's endless many
  const std::vector<int>& variables = problem.follower->variables;
  if (variables.size() != 1 || problem.variables[variables.front()].isInteger) return;
  const ScannedReplies replies = problem.derived<ReplyScanner>().scanForMinima(point);
  const auto startAt = [&](double y) { hints.emplace_back(point)[variables.front()] = y; };
  if (replies.best.empty() && !std::isnan(replies.lowestPlace)) startAt(replies.lowestPlace);
  for (std::size_t i = 0; i < replies.best.size(); i += 1 + replies.best.size() / kMostTies)
    startAt(replies.best[i].y);
}

/// The same as `bestReply`, for a scaled problem.
Reply scaledReply(const Problem& problem, Point point, ReplyEffort effort, std::vector<Point> hints,
                  const StopCondition& stop) {
  if (!problem.severalFollowers.empty()) {
    std::vector<Reply> equilibria = searchEquilibria(problem, point, effort, hints, stop);
    return equilibria.empty() ? Reply{.point = std::move(point)} : std::move(equilibria.front());
  }
  const Responses responses = searchResponses(problem, 0, point, effort, std::move(hints), stop);
  if (responses.minima.empty()) return {.point = std::move(point)};
  if (responses.kind != Reply::Kind::Found) return {responses.kind, responses.minima.front().point};
  Reply reply = problem.follower->isPessimistic ? worstForLeader(problem, responses, effort, stop)
                                                : leadersChoice(problem, responses, effort, stop);
  reply.proved = responses.proved;
  return reply;
}

std::vector<Point> scaledHints(const ScaledProblem& scaled, std::vector<Point> hints) {
  for (Point& hint : hints) hint = scaled.toScaled(std::move(hint));
  return hints;
}

/// Takes a reply to `point` from the scaled problem back to `problem`.
Reply unscaled(const Problem& problem, const Point& point, Reply reply) {
  if (problem.isScaled) return reply;
  const auto& scaled = problem.derived<ScaledProblem>();
  reply.point = scaled.fromScaled(std::move(reply.point));
  std::copy_n(point.begin(), problem.leader.variables.size(), reply.point.begin());
  reply.leaderValue = scaled.problem().leader.unit.toUser(reply.leaderValue);
  return reply;
}

}  // namespace

Reply bestReply(const Problem& problem, const Point& point, ReplyEffort effort,
                std::vector<Point> hints, const StopCondition& stop) {
  if (stop.reached()) return {.point = point};
  if (effort == ReplyEffort::Scan || effort == ReplyEffort::Prove)
    addScannedHints(problem, point, hints);
  const auto& scaled = problem.derived<ScaledProblem>();
  return unscaled(problem, point,
                  scaledReply(scaled.problem(), scaled.toScaled(point), effort,
                              scaledHints(scaled, std::move(hints)), stop));
}

Reply bestResponse(const Problem& problem, int follower, const Point& point, ReplyEffort effort,
                   std::vector<Point> hints, const StopCondition& stop) {
  const auto& scaled = problem.derived<ScaledProblem>();
  // No scan stands in for the samples here.
  if (effort == ReplyEffort::Scan) effort = ReplyEffort::Search;
  Responses responses = searchResponses(scaled.problem(), follower, scaled.toScaled(point), effort,
                                        scaledHints(scaled, std::move(hints)), stop);
  if (responses.minima.empty()) return {.point = point};
  LocalSolution& best = responses.minima.front();
  return unscaled(problem, point,
                  {.kind = responses.kind,
                   .point = std::move(best.point),
                   .multipliers = std::move(best.multipliers),
                   .proved = responses.proved});
}

std::vector<Reply> equilibriaAt(const Problem& problem, const Point& point, ReplyEffort effort,
                                std::vector<Point> hints, const StopCondition& stop) {
  const auto& scaled = problem.derived<ScaledProblem>();
  std::vector<Reply> equilibria = searchEquilibria(scaled.problem(), scaled.toScaled(point), effort,
                                                   scaledHints(scaled, std::move(hints)), stop);
  for (Reply& equilibrium : equilibria)
    equilibrium = unscaled(problem, point, std::move(equilibrium));
  return equilibria;
}

bool isBetterReply(const Problem& problem, const Reply& reply, const Point& point, double move) {
  const auto& scaled = problem.derived<ScaledProblem>();
  const Problem& inUnits = scaled.problem();
  if (!problem.severalFollowers.empty())
    return deviationFrom(inUnits, scaled.toScaled(point), move, {}).has_value();
  if (reply.kind != Reply::Kind::Found) return reply.kind == Reply::Kind::Unbounded;
  const Program& follower = inUnits.derived<InnerPrograms>().followers.front();
  LocalSolution other = solutionAt(follower, scaled.toScaled(reply.point));
  other.multipliers = reply.multipliers;
  return isPreferredTo(inUnits, 0, other, solutionAt(follower, scaled.toScaled(point)), move);
}

}  // namespace bilevel
