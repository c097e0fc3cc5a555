#include "core/methods/kth_best/kth_best.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <fmt/core.h>

#include "core/global/violation.h"
#include "core/methods/kth_best/vertex_ranking.h"
#include "core/methods/pieces/follower_program.h"
#include "core/methods/pieces/piece_relaxation.h"
#include "core/methods/pieces/pieces.h"
#include "core/methods/proof/conclusion.h"
#include "core/methods/user_units.h"
#include "core/model/kinds.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

std::optional<std::string> refusalOfKthBest(const Problem& problem) {
  if (!problem.follower) return "it needs a follower";
  if (auto kind = refusalOfKinds(problem, {})) return kind;
  const Problem& scaled = problem.derived<ScaledProblem>().problem();
  const auto isLinear = [&](const Level& level) {
    const auto forms = quadraticFormsOf(scaled.graph, {&level.objective, 1});
    return forms && forms->front().isLinear();
  };
  if (!isLinear(scaled.leader)) return "it needs a leader's objective that is linear";
  if (!isLinear(*scaled.follower)) return "it needs a follower's objective that is linear";
  return scaled.derived<LinearLevels>().obstacle;
}

class KthBest {
 public:
  KthBest(const Problem& problem, const MethodContext& context)
      : problem_(problem),
        context_(context),
        effort_(effortOf(context)),
        follower_(problem),
        incumbent_(problem, context.options.number("gap"), effort_.stop),
        point_(context.start) {}

  Outcome run() && {
    context_.record([&] {
      return stepAt(
          point_, "starts",
          "If a linear bilevel problem has a solution, one lies at a vertex of the "
          "polyhedron of all constraints. The method tries the vertices in the order that "
          "the leader likes, whatever the start.");
    });
    const PieceRelaxation relaxation(problem_, {problem_.derived<LinearLevels>().leader.linear});
    WarmProgram relaxed{relaxation.root()};
    bound_ = relaxation.bound(relaxed);
    if (bound_ == kInfinity) return end(Status::Infeasible, "No point meets all the constraints.");
    if (relaxed.end != LinearProgram::End::Optimal) {
      return end(Status::Stalled,
                 "If the leader could choose for the follower too, F would have no bound, so no "
                 "vertex comes first. Bound the variables, or use complementarity-tree.");
    }
    VertexRanking ranking(problem_, relaxation.pointOf(relaxed.program));
    while (!incumbent_.exists() && !ranking.isExhausted()) {
      if (const auto limit = context_.limitReached(rank_)) return end(*limit, "");
      if (effort_.stop.expired()) return end(Status::TimeLimit, "");
      if (const auto vertex = ranking.next(effort_.stop)) test(*vertex);
    }
    return conclude();
  }

 private:
  using Vertex = VertexRanking::Vertex;

  [[nodiscard]] Step stepAt(const Point& point, std::string headline, std::string reason) const {
    Step step{.iteration = rank_,
              .point = point,
              .objective = problem_.objectiveAt(point),
              .violation = worstViolation(problem_, point).amount,
              .headline = std::move(headline),
              .reason = std::move(reason)};
    if (std::isfinite(bound_)) step.bound = boundInUserSense(problem_, bound_);
    return step;
  }

  void test(const Vertex& vertex) {
    ++rank_;
    point_ = vertex.point;
    // Vertices are ranked to rounding, which the bound allows for.
    const double rounding =
        tolerance::kSameValue * (problem_.leader.magnitude.size + std::abs(vertex.value));
    bound_ = std::max(bound_, vertex.value - rounding);
    const IntegerSolution reply = follower_.replyTo(point_, effort_.stop);
    const double gain = follower_.objective().at(point_) - reply.value;
    const bool isBeaten =
        reply.isRelaxationUnbounded ||
        (reply.point && gain > tolerance::kExactMove * problem_.follower->magnitude.size);
    // The check has the last word on a small gain.
    if (!isBeaten || gain < tolerance::kMostExplained * problem_.follower->magnitude.size)
      incumbent_.offer(point_);
    context_.record([&] { return stepOf(vertex, reply, isBeaten); });
    tight_ = vertex.tight;
  }

  [[nodiscard]] std::string arrival(const Vertex& vertex) const {
    const std::string place = fmt::format("{}, with F = {}", problem_.describe(point_),
                                          problem_.describeObjective(problem_.objectiveAt(point_)));
    if (rank_ == 1)
      return fmt::format("If the leader could choose for the follower too, it would take {}.",
                         place);
    return fmt::format("The next best vertex is {}, on the edge from vertex {} that leaves \"{}\".",
                       place, vertex.neighbour, problem_.constraints[vertex.leaves].label);
  }

  [[nodiscard]] std::string judgement(const IntegerSolution& reply, bool isBeaten) const {
    if (incumbent_.exists()) {
      return rank_ == 1 ? "It is a best reply of the follower too, so it is the solution."
                        : "It is a best reply of the follower, and no earlier vertex was, so it is "
                          "the solution.";
    }
    if (reply.isRelaxationUnbounded) return "But there the follower improves without end.";
    if (!isBeaten) return "But it does not pass the check.";
    const int first = problem_.follower->variables.front();
    const double better = problem_.followerObjectiveAt(*reply.point);
    const double own = problem_.followerObjectiveAt(point_);
    const int digits = digitsToTellApart(better, own);
    return fmt::format(
        "But there the follower replies {}, where its objective is {} instead of {}.",
        problem_.describe(std::span(*reply.point).subspan(first), first),
        formatNumber(better, digits), formatNumber(own, digits));
  }

  [[nodiscard]] Step stepOf(const Vertex& vertex, const IntegerSolution& reply,
                            bool isBeaten) const {
    Step step = stepAt(
        point_, fmt::format("{} vertex {}", incumbent_.exists() ? "accepts" : "rules out", rank_),
        fmt::format("{} {}", arrival(vertex), judgement(reply, isBeaten)));
    if (reply.point) {
      const bool moves = isBeaten && !incumbent_.exists();
      if (moves) step.arrows.push_back({"follower's reply", point_, *reply.point});
      step.residual = moves ? std::abs(problem_.followerObjectiveAt(point_) -
                                       problem_.followerObjectiveAt(*reply.point))
                            : 0;
    }
    for (int i = 0; i < std::ssize(problem_.constraints); ++i) {
      const bool is = std::ranges::binary_search(vertex.tight, i);
      const bool was = std::ranges::binary_search(tight_, i);
      if (!is && !was) continue;
      step.activities.push_back(
          {.index = i,
           .label = problem_.constraints[i].label,
           .value = is ? 0 : problem_.derived<LinearLevels>().constraints[i].at(point_),
           .state = !is   ? ActivityState::Dropped
                    : was ? ActivityState::Active
                          : ActivityState::Added});
    }
    return step;
  }

  [[nodiscard]] Outcome end(Status status, std::string reason) const {
    Outcome outcome{status, point_, rank_, std::move(reason)};
    outcome.isJudged = true;
    if (incumbent_.exists() && incumbent_.point() == point_) outcome.check = incumbent_.check();
    outcome.standing = standingOf(problem_, incumbent_, {.bound = bound_});
    return outcome;
  }

  /// The ranking is in floating point, so a search with rigorous bounds confirms its end.
  Outcome conclude() {
    BoundEffort effort = effort_;
    effort.mostNodes = std::numeric_limits<int>::max();
    ProofLog silent(problem_, incumbent_, point_, {});
    const double ranked = incumbent_.value();
    bound_ = boundByPieces(problem_, incumbent_, effort, silent).bound;
    if (incumbent_.value() < ranked) {
      ++rank_;
      point_ = incumbent_.point();
      context_.record([&] {
        return stepAt(point_, "takes a point that the ranking missed",
                      "Rounding has hidden this vertex from the ranking. A search with rigorous "
                      "bounds has found it.");
      });
    }
    if (incumbent_.exists()) return end(Status::Solved, "");
    if (bound_ < kInfinity) return end(Status::Stalled, "No vertex passes the check.");
    return end(Status::Infeasible,
               "No vertex is a best reply of the follower, and so no point that meets the "
               "constraints is one.");
  }

  const Problem& problem_;
  const MethodContext& context_;
  BoundEffort effort_;
  FollowerProgram follower_;
  Incumbent incumbent_;
  Point point_;
  std::vector<int> tight_;  // at the vertex before
  int rank_ = 0;
  double bound_ = -kInfinity;
};

Outcome runKthBest(const Problem& problem, const MethodContext& context) {
  return KthBest(problem, context).run();
}

}  // namespace

Method kthBestMethod() {
  return {
      .name = "kth-best",
      .summary = "Tries the vertices in the leader's order, until one is a best reply",
      .source = "Bialas and Karwan (1984)",
      .options = {gapOption()},
      .defaultMaxIterations = 5000,
      .refusal = refusalOfKthBest,
      .run = [](const Problem& problem,
                const MethodContext& context) { return runScaled(problem, context, runKthBest); },
      .terms = {{"polyhedron", "The points that meet the constraints of both levels."},
                {"vertex",
                 "A corner of the polyhedron: the one point at which some of the constraints are "
                 "all tight."},
                {"edge", "The segment between two neighbouring vertices."}}};
}

}  // namespace bilevel
