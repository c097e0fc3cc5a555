#include "core/reply/pessimism.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/global/inner_programs.h"
#include "core/global/resolution.h"
#include "core/global/sensitivity.h"
#include "core/global/violation.h"
#include "core/model/scaling/scaled_problem.h"

namespace bilevel {
namespace {

/// The functions of the reply that the leader wants low: its objective, and each side of each of
/// its constraints. Their programs take a level, as one more variable after the problem's own.
struct Harms {
  struct Harm {
    std::optional<int> constraint;
    double size = 1;
    Program greatest;  ///< maximizes it, with the follower's objective at most the level
    Program cheapest;  ///< minimizes the follower's objective, with it at least the level

    [[nodiscard]] double at(Point point) const {
      point.push_back(0);
      return -greatest.functions().values(point)[0];
    }
  };

  explicit Harms(const Problem& problem) {
    const Program& follower = problem.derived<InnerPrograms>().followers.front();
    Graph graph = problem.graph;
    const NodeId level = graph.variable(static_cast<int>(problem.variables.size()));
    const auto program = [&](NodeId objective, NodeId limited) {
      std::vector<Condition> conditions = follower.conditions();
      conditions.push_back({limited});
      return Program(graph, objective, std::move(conditions), follower.variables(),
                     follower.integers());
    };
    const auto add = [&](NodeId harm, std::optional<int> constraint, double size) {
      const std::vector<int> used = graph.variablesOf(harm);
      if (used.empty() || used.back() < follower.variables().front()) return;
      const NodeId negated = graph.negate(harm);
      all.push_back({constraint, size,
                     program(negated, graph.subtract(follower.objective(), level)),
                     program(follower.objective(), graph.subtract(level, harm))});
    };
    for (const int i : problem.leader.constraints) {
      const Constraint& constraint = problem.constraints[i];
      add(constraint.function, i, constraint.magnitude.size);
      if (constraint.relation == Relation::Equal)
        add(graph.negate(constraint.function), i, constraint.magnitude.size);
    }
    add(problem.leader.objective, std::nullopt, problem.leader.magnitude.size);
  }

  std::vector<Harm> all;
};

/// The replies that are as good for the follower as one of its best.
class TiedReplies {
 public:
  TiedReplies(const Problem& problem, LocalSolution best, const StopCondition& stop)
      : problem_(problem),
        program_(problem.derived<InnerPrograms>().followers.front()),
        size_(problem.follower->magnitude.size),
        best_(std::move(best)),
        resolution_(resolutionAt(problem, program_, best_, size_)),
        level_(cautiousObjective(program_, best_) + resolution_.rounding),
        stop_(stop) {}

  /// No value that is truly as low lies above this.
  [[nodiscard]] double level() const { return level_; }
  /// Nor does any that counts as a tie.
  [[nodiscard]] double looseLevel() const {
    return level_ + resolution_.gap + tolerance::kRoundingMove * size_;
  }

  /// The gap shrinks with the square of the distance. Else the points around a strict minimum would
  /// tie with it, and so would those along an edge of the feasible set that is almost level.
  [[nodiscard]] bool contains(const LocalSolution& other) const {
    if (!(other.objective <= looseLevel())) return false;
    const double distance = std::min(1.0, distanceInSizes(problem_, best_.point, other.point));
    const double excess = other.objective - level_ - resolution_.gap * distance * distance;
    if (excess <= 0) return true;
    const Vector slopes = leaderSlopes(problem_, program_, other, size_) -
                          leaderSlopes(problem_, program_, best_, size_);
    return excess <= fallByMove(problem_, best_.point, asSpan(slopes), tolerance::kRoundingMove);
  }

  /// Where the follower's own descent leads from a point of a Harm's program, if that is tied.
  [[nodiscard]] std::optional<LocalSolution> settledFrom(Point point) const {
    point.resize(best_.point.size());
    LocalSolution end = minimizeLocally(program_, std::move(point), {.stop = stop_});
    if (!isFeasibleEnd(program_, end) || !contains(end)) return std::nullopt;
    return end;
  }

 private:
  const Problem& problem_;
  const Program& program_;
  double size_;
  LocalSolution best_;
  Resolution resolution_;
  double level_;
  const StopCondition& stop_;
};

Point withLevel(Point point, double level) {
  point.push_back(level);
  return point;
}

/// What the search for the worst reply has against a point. It sees finer differences than a proof.
TieCertificate objectionOfSearch(const Problem& problem, const Point& point,
                                 const StopCondition& stop) {
  const Reply worst = bestReply(problem, point, ReplyEffort::Search, {}, stop);
  if (worst.kind != Reply::Kind::Found || isSameResponse(problem, 0, point, worst.point)) return {};
  if (const Violation violation = worstViolation(problem, worst.point, Whose::Leader);
      violation.move > tolerance::kTinyMove)
    return {worst.point, violation.constraint};
  const double noise = tolerance::kNestedMove * problem.leader.magnitude.size;
  if (worst.leaderValue <= problem.leaderValueAt(point) + noise) return {};
  return {worst.point};
}

}  // namespace

Reply worstForLeader(const Problem& problem, const Responses& responses, ReplyEffort effort,
                     const StopCondition& stop) {
  constexpr int kSlideIterations = 40;
  constexpr std::size_t kMostSettled = 3;
  const Program& follower = problem.derived<InnerPrograms>().followers.front();
  const LocalSolution& lowest = responses.minima.front();
  const TiedReplies tied(problem, lowest, stop);
  Reply worst = replyAt(problem, lowest.point, lowest.multipliers, stop);
  const auto consider = [&](const std::optional<LocalSolution>& tie) {
    if (!tie) return;
    Reply reply = replyAt(problem, tie->point, tie->multipliers, stop);
    if (suitsLeaderBetter(worst, reply)) worst = std::move(reply);
  };
  std::vector<const LocalSolution*> onPlateaus;
  for (const LocalSolution& minimum : responses.minima) {
    if (&minimum != &lowest && !tied.contains(minimum)) continue;
    consider(minimum);
    if (!isStrictMinimum(follower, minimum, tolerance::kNoise * problem.follower->magnitude.size))
      onPlateaus.push_back(&minimum);
  }
  if (onPlateaus.empty() && (follower.integers().empty() || responses.listsAllTies)) return worst;

  for (const Harms::Harm& harm : problem.derived<Harms>().all) {
    for (const LocalSolution* minimum : onPlateaus) {
      const Point start = withLevel(minimum->point, tied.looseLevel());
      consider(
          tied.settledFrom(minimizeLocally(harm.greatest, start, {kSlideIterations, stop}).point));
    }
    SearchEffort how = searchEffortFor(harm.greatest, effort, stop);
    how.cutoff = harm.constraint ? 0 : -worst.leaderValue - tolerance::kTinyMove * harm.size;
    const std::vector<LocalSolution> maxima =
        searchGlobally(harm.greatest, withLevel(lowest.point, tied.looseLevel()), how).minima;
    for (std::size_t k = 0; k < std::min(kMostSettled, maxima.size()); ++k)
      consider(tied.settledFrom(maxima[k].point));
  }
  return worst;
}

// The claim is that every reply which does clearly more harm is worse for the follower. The tied
// replies themselves are often one point, where a proof about them would have no interior to use.
TieCertificate certifyTies(const Problem& problem, const Point& point, ClaimEffort effort,
                           const StopCondition& stop) {
  TieCertificate certificate = objectionOfSearch(problem, point, stop);
  if (certificate.worse) return certificate;
  const TiedReplies tied(problem, polishedResponse(problem, 0, point, stop), stop);
  certificate.proved = true;
  for (const Harms::Harm& harm : problem.derived<Harms>().all) {
    const double variation = resolutionAt(problem, harm.greatest,
                                          solutionAt(harm.greatest, withLevel(point, 0)), harm.size)
                                 .variation;
    const double margin = tolerance::kClearGain *
                          std::clamp(variation, tolerance::kNeighbourhood * harm.size, harm.size);
    const double accepted = harm.constraint ? 0 : harm.at(point);
    const auto isHarmful = [&](const LocalSolution& other) {
      if (!(other.objective <= tied.looseLevel())) return false;
      const auto settled = tied.settledFrom(other.point);
      if (!settled || !(harm.at(settled->point) > accepted + margin / 2)) return false;
      certificate = {settled->point, harm.constraint};
      return true;
    };
    const auto boundToProve = [&](std::span<const LocalSolution> /*minima*/) {
      return tied.level() + std::numeric_limits<double>::min();
    };
    const ClaimFinding found = examineClaim(harm.cheapest, withLevel(point, accepted + margin),
                                            {isHarmful, boundToProve}, effort, stop);
    if (found.refutation) return certificate;
    certificate.proved = certificate.proved && found.proved;
  }
  return certificate;
}

}  // namespace bilevel
