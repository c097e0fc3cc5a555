#include "core/methods/kth_best/kth_best.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <fmt/core.h>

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
        log_(problem, incumbent_, context.start, context.sink) {}

  Outcome run() && {
    log_.begin(
        "If a linear bilevel problem has a solution, one lies at a vertex of the polyhedron of all "
        "constraints. The method tries the vertices in the order that the leader likes, whatever "
        "the start.");
    const PieceRelaxation relaxation(problem_, {problem_.derived<LinearLevels>().leader.linear});
    WarmProgram relaxed{relaxation.root()};
    proof_.bound = relaxation.bound(relaxed);
    if (relaxed.end == LinearProgram::End::Unbounded) return withNoFirstVertex();
    if (relaxed.end == LinearProgram::End::Optimal) {
      VertexRanking ranking(problem_, relaxation.pointOf(relaxed.program));
      while (!incumbent_.exists() && !ranking.isExhausted()) {
        proof_.reachedLimit = proof_.nodes >= effort_.mostNodes || effort_.stop.reached();
        if (proof_.reachedLimit) break;
        if (const auto vertex = ranking.next(effort_.stop)) test(*vertex);
      }
    }
    if (!proof_.reachedLimit) confirm();
    return concludeSearch(problem_, context_, incumbent_, proof_, log_);
  }

 private:
  using Vertex = VertexRanking::Vertex;

  Outcome withNoFirstVertex() {
    const std::string reason =
        "If the leader could choose for the follower too, F would have no bound, so no vertex "
        "comes first. Bound the variables, or use complementarity-tree.";
    log_.end(-kInfinity, "finds no best vertex", reason);
    return {Status::Stalled, context_.start, log_.iterations(), reason};
  }

  void test(const Vertex& vertex) {
    ++proof_.nodes;
    // Vertices are ranked to rounding, which the bound allows for.
    const double rounding =
        tolerance::kSameValue * (problem_.leader.magnitude.size + std::abs(vertex.value));
    proof_.bound = std::max(proof_.bound, vertex.value - rounding);
    const IntegerSolution reply = follower_.replyTo(vertex.point, effort_.stop);
    const double gain =
        (follower_.objective().at(vertex.point) - reply.value) / problem_.follower->magnitude.size;
    // The check has the last word on a small gain.
    if (!reply.isRelaxationUnbounded && gain < tolerance::kMostExplained)
      incumbent_.offer(vertex.point);
    log_.record(proof_.bound, [&] { return stepOf(vertex, reply, gain > tolerance::kExactMove); });
  }

  [[nodiscard]] std::string arrival(const Vertex& vertex) const {
    const std::string place =
        fmt::format("{}, with F = {}", problem_.describe(vertex.point),
                    problem_.describeObjective(problem_.objectiveAt(vertex.point)));
    if (vertex.neighbour == 0)
      return fmt::format("If the leader could choose for the follower too, it would take {}.",
                         place);
    return fmt::format("The next best vertex is {}, on the edge from vertex {} that leaves \"{}\".",
                       place, vertex.neighbour, problem_.constraints[vertex.leaves].label);
  }

  [[nodiscard]] std::string objection(const Point& point, const Point& reply) const {
    const int first = problem_.follower->variables.front();
    const double better = problem_.followerObjectiveAt(reply);
    const double own = problem_.followerObjectiveAt(point);
    const int digits = digitsToTellApart(better, own);
    return fmt::format(
        "But there the follower replies {}, where its objective is {} instead of {}.",
        problem_.describe(std::span(reply).subspan(first), first), formatNumber(better, digits),
        formatNumber(own, digits));
  }

  /// The vertices and the edges that led to them form a tree.
  [[nodiscard]] SearchNode nodeOf(const Vertex& vertex) const {
    SearchNode node{proof_.nodes - 1, vertex.neighbour - 1,
                    incumbent_.exists() ? NodeFate::Solved : NodeFate::NoBestReply};
    if (vertex.neighbour > 0)
      node.branch = fmt::format("leaves \"{}\"", problem_.constraints[vertex.leaves].label);
    node.bound = problem_.objectiveAt(vertex.point);
    for (const double value : vertex.point) node.box.push_back(exactly(value));
    return node;
  }

  [[nodiscard]] Step stepOf(const Vertex& vertex, const IntegerSolution& reply,
                            bool isBeaten) const {
    Step step{.trial = vertex.point,
              .headline = fmt::format("{} vertex {}", incumbent_.exists() ? "accepts" : "rules out",
                                      proof_.nodes),
              .node = nodeOf(vertex)};
    std::string judgement = "But it does not pass the check.";
    if (incumbent_.exists()) {
      judgement = vertex.neighbour == 0
                      ? "It is a best reply of the follower too, so it is the solution."
                      : "It is a best reply of the follower, and no earlier vertex was, so it is "
                        "the solution.";
    } else if (reply.isRelaxationUnbounded) {
      judgement = "But there the follower improves without end.";
    } else if (isBeaten && reply.point) {
      judgement = objection(vertex.point, *reply.point);
      step.arrows.push_back({"follower's reply", vertex.point, *reply.point});
    }
    step.reason = fmt::format("{} {}", arrival(vertex), judgement);
    return step;
  }

  /// The ranking is in floating point, so a search with rigorous bounds confirms its end.
  void confirm() {
    BoundEffort effort = effort_;
    effort.mostNodes = std::numeric_limits<int>::max();
    ProofLog silent(problem_, incumbent_, context_.start, {});
    const double ranked = incumbent_.value();
    const LeaderBound rigorous = boundByPieces(problem_, incumbent_, effort, silent);
    proof_.bound = rigorous.bound;
    proof_.reachedLimit = rigorous.reachedLimit;
    if (!(incumbent_.value() < ranked)) return;
    log_.record(proof_.bound, [] {
      return Step{.headline = "takes a point that the ranking missed",
                  .reason =
                      "Rounding has hidden this vertex from the ranking. A search with rigorous "
                      "bounds has found it."};
    });
  }

  const Problem& problem_;
  const MethodContext& context_;
  BoundEffort effort_;
  FollowerProgram follower_;
  Incumbent incumbent_;
  ProofLog log_;
  LeaderBound proof_;  // its nodes are the vertices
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
