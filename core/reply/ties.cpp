#include "core/reply/ties.h"

#include <cmath>
#include <utility>

#include "core/global/inner_programs.h"
#include "core/reply/preference.h"

namespace bilevel {
namespace {

/// The leader's choice among tied replies: minimize F over y, keeping f at most a level. The level
/// is one more variable, after the problem's own.
struct TieBreak {
  explicit TieBreak(const Problem& problem)
      : withLeader(build(problem, true)), followerOnly(build(problem, false)) {}

  static Program build(const Problem& problem, bool obeysLeader) {
    Graph graph = problem.graph;
    const Program& follower = problem.derived<InnerPrograms>().followers.front();
    std::vector<Condition> conditions = follower.conditions();
    const NodeId level = graph.variable(static_cast<int>(problem.variables.size()));
    conditions.push_back({graph.subtract(follower.objective(), level)});
    for (const Condition& condition : problem.conditions(problem.leader.constraints)) {
      const std::vector<int> used = graph.variablesOf(condition.function);
      const bool involvesReply = !used.empty() && used.back() >= follower.variables().front();
      if (obeysLeader && involvesReply) conditions.push_back(condition);
    }
    return {graph, problem.leader.objective, std::move(conditions), follower.variables(),
            follower.integers()};
  }

  Program withLeader;
  Program followerOnly;
};

/// Replies tie only where x is at the tie to within rounding.
Preference strictPreference(const Problem& problem, const LocalSolution& own) {
  return {problem, 0, own, tolerance::kRoundingMove};
}

/// Goes from one minimum to others that tie with it, toward what the leader wants.
/// `seek(program, start, chosen)` gives a point of a TieBreak's program.
template <class Seek>
Reply moveAmongTies(const Problem& problem, const LocalSolution& minimum, Reply chosen,
                    const StopCondition& stop, const Seek& seek) {
  const Program& follower = problem.derived<InnerPrograms>().followers.front();
  const auto& tieBreak = problem.derived<TieBreak>();
  const double tiedLevel = minimum.objective + strictPreference(problem, minimum).resolution().gap;
  Point start = chosen.point;
  start.push_back(tiedLevel);
  for (const Program* program : {&tieBreak.withLeader, &tieBreak.followerOnly}) {
    Point moved = seek(*program, start, chosen);
    moved.pop_back();
    // The slack in the level would flatter the leader, so the follower has the last word.
    LocalSolution settled = minimizeLocally(follower, std::move(moved), {.stop = stop});
    if (isFeasibleEnd(follower, settled) && settled.objective <= tiedLevel) {
      Reply reply =
          replyAt(problem, std::move(settled.point), std::move(settled.multipliers), stop);
      if (suitsLeaderBetter(reply, chosen)) chosen = std::move(reply);
    }
    const bool sameProgram =
        tieBreak.withLeader.conditions().size() == tieBreak.followerOnly.conditions().size();
    if (sameProgram || isAllowed(chosen)) break;
  }
  return chosen;
}

}  // namespace

Reply leadersChoice(const Problem& problem, const Responses& responses, ReplyEffort effort,
                    const StopCondition& stop) {
  const Program& follower = problem.derived<InnerPrograms>().followers.front();
  const double size = problem.follower->magnitude.size;
  const auto slide = [&](const Program& program, const Point& start, const Reply& /*chosen*/) {
    constexpr int kIterations = 40;
    return minimizeLocally(program, start, {kIterations, stop}).point;
  };
  const LocalSolution& lowest = responses.minima.front();
  Reply chosen;
  for (const LocalSolution& minimum : responses.minima) {
    if (&minimum != &lowest) {
      const bool mayTie = minimum.objective - lowest.objective <
                          tolerance::kMostExplained * (size + std::abs(lowest.objective));
      if (!mayTie || strictPreference(problem, minimum).prefers(lowest)) break;
      if (minimum.end == LocalSolution::End::Diverged) continue;
    }
    Reply reply = replyAt(problem, minimum.point, minimum.multipliers, stop);
    if (!isStrictMinimum(follower, minimum, tolerance::kNoise * size))
      reply = moveAmongTies(problem, minimum, std::move(reply), stop, slide);
    if (&minimum == &lowest || suitsLeaderBetter(reply, chosen)) chosen = std::move(reply);
  }
  if (follower.integers().empty() || responses.listsAllTies) return chosen;

  const auto branch = [&](const Program& program, const Point& start, const Reply& known) {
    SearchEffort how = searchEffortFor(program, effort, stop);
    if (isAllowed(known))
      how.cutoff = known.leaderValue - tolerance::kTinyMove * problem.leader.magnitude.size;
    const SearchResult search = searchGlobally(program, start, how);
    return search.minima.empty() ? start : search.minima.front().point;
  };
  return moveAmongTies(problem, lowest, std::move(chosen), stop, branch);
}

}  // namespace bilevel
