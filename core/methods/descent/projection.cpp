#include "core/methods/descent/projection.h"

#include <utility>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/descent/reaction_descent.h"
#include "core/methods/descent/relaxation.h"

namespace bilevel {
namespace {

/// The target follows the decision variables in its points.
struct Projection {
  explicit Projection(const Problem& problem) : program(build(problem)) {}

  static Program build(const Problem& problem) {
    Graph graph = problem.graph;
    NodeId distance = graph.constant(0);
    for (int j = 0; j < problem.decisionCount(); ++j) {
      const NodeId offset =
          graph.subtract(graph.variable(j), graph.variable(problem.decisionCount() + j));
      distance = graph.add(distance, graph.apply(Op::Square, offset));
    }
    return {graph, distance, problem.derived<Relaxation>().program.conditions(),
            problem.decisionVariables()};
  }

  Program program;
};

}  // namespace

Point projected(const Problem& problem, const Point& target, const StopCondition& stop) {
  constexpr int kIterations = 30;
  if (scaledViolation(problem, target) == 0) return target;
  Point both = target;
  both.insert(both.end(), target.begin(), target.end());
  Point point =
      minimizeLocally(problem.derived<Projection>().program, std::move(both), {kIterations, stop})
          .point;
  point.resize(target.size());
  return point;
}

std::vector<Attempt> descendFromStart(const AttemptBuilder& builder, ReplyOracle oracle,
                                      const Point& start) {
  const Problem& problem = builder.problem();
  Attempt attempt = builder.begin(kReactionDescent, start);
  Reply reply = oracle.replyTo(start);
  if (!isAllowed(reply)) {
    Reply nearby = oracle.replyTo(projected(problem, start, builder.stop()));
    if (isAllowed(nearby) || reply.kind != Reply::Kind::Found) reply = std::move(nearby);
  }
  ReactionDescent descent(builder, std::move(oracle), std::move(attempt));
  descent.fromReply(reply);
  return std::move(descent).results();
}

}  // namespace bilevel
