#include "core/check/reply.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/check/check.h"
#include "core/check/inner_programs.h"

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

/// Whether the second-order conditions show that no other minimum lies next to this one.
bool isIsolated(const Program& program, const LocalSolution& minimum) {
  if (minimum.end != LocalSolution::End::Converged) return false;
  const Matrix slopes = program.functions().jacobian(minimum.point);
  Vector weights(slopes.rows());
  weights << 1, minimum.multipliers;
  Matrix curvature = program.functions().hessian(minimum.point, weights);
  const double scale = std::max(slopes.row(0).norm(), curvature.cwiseAbs().maxCoeff());
  for (int row = 1; row < slopes.rows(); ++row) {
    const double length = slopes.row(row).norm();
    const bool binds = program.conditions()[row - 1].relation == Relation::Equal ||
                       weights[row] * length > 1e-8 * scale;
    if (!binds || length == 0) continue;
    const Vector normal = slopes.row(row) / length;
    curvature += 100 * scale * normal * normal.transpose();
  }
  curvature.diagonal().array() -= 1e-8 * scale + 1e-11;
  return choleskyFactor(curvature).has_value();
}

Reply replyAt(const Problem& problem, const LocalSolution& minimum) {
  const auto& programs = problem.derived<InnerPrograms>();
  const Vector values = programs.outer.values(minimum.point);
  double violation = std::isfinite(values[0]) && !values.hasNaN() ? 0 : kInfinity;
  for (std::size_t i = 0; i < problem.leader.constraints.size(); ++i) {
    const Relation relation = problem.constraints[problem.leader.constraints[i]].relation;
    violation = std::max(violation, violationOf(relation, values[i + 1]));
  }
  return {Reply::Kind::Found, minimum.point, minimum.objective,
          values[0],          violation,     minimum.multipliers};
}

bool suitsLeaderBetter(const Reply& a, const Reply& b) {
  const auto key = [](const Reply& reply) {
    const bool allowed = reply.leaderViolation <= kFeasibilityTolerance;
    return std::pair(allowed ? 0 : reply.leaderViolation, reply.leaderValue);
  };
  return key(a) < key(b);
}

/// Slides from one minimum along the others that adjoin it, toward what the leader wants.
Reply slideAlongTies(const Problem& problem, const LocalSolution& minimum, double tiedLevel,
                     const StopCondition& stop) {
  const Program& follower = *problem.derived<InnerPrograms>().follower;
  const auto& tieBreak = problem.derived<TieBreak>();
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
    if (sameProgram || chosen.leaderViolation <= kFeasibilityTolerance) break;
  }
  return chosen;
}

}  // namespace

Reply optimisticReply(const Problem& problem, const Point& point, const SearchEffort& effort) {
  const Program& follower = *problem.derived<InnerPrograms>().follower;
  const SearchResult search = searchGlobally(follower, point, effort);
  if (search.minima.empty()) return {.kind = Reply::Kind::NoFeasibleReply, .point = point};
  const LocalSolution& lowest = search.minima.front();
  if (search.unbounded) return {Reply::Kind::Unbounded, lowest.point, lowest.objective};

  const double tiedLevel = lowest.objective + 1e-12 * (1 + std::abs(lowest.objective));
  Reply chosen;
  for (const LocalSolution& minimum : search.minima) {
    if (minimum.objective > tiedLevel) break;
    if (minimum.end == LocalSolution::End::Diverged) continue;
    Reply reply = isIsolated(follower, minimum)
                      ? replyAt(problem, minimum)
                      : slideAlongTies(problem, minimum, tiedLevel, effort.stop);
    if (&minimum == &lowest || suitsLeaderBetter(reply, chosen)) chosen = std::move(reply);
  }
  return chosen;
}

}  // namespace bilevel
