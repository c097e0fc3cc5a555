#include "core/methods/reaction_descent/reaction_descent_method.h"

#include <algorithm>
#include <utility>

#include "core/check/check.h"
#include "core/methods/descent/projection.h"
#include "core/methods/descent/reaction_descent.h"
#include "core/methods/story/story.h"
#include "core/methods/user_units.h"
#include "core/methods/verdict/unboundedness.h"
#include "core/model/kinds.h"

namespace bilevel {
namespace {

/// Where derivatives give out, at a kink or an open end, steps along the axes go on.
Attempt probed(const AttemptBuilder& builder, Attempt attempt) {
  const Problem& problem = builder.problem();
  ReplyOracle oracle(problem, {}, builder.stop());
  if (attempt.end != Attempt::End::Unfinished || !isAllowed(oracle.replyTo(attempt.point)))
    return attempt;
  ReactionDescent descent(builder, std::move(oracle), std::move(attempt));
  descent.probe();
  return std::move(descent).results().front();
}

Outcome runReactionDescent(const Problem& problem, const MethodContext& context) {
  const AttemptBuilder builder(problem, true, context.stop, context.seed);
  const std::vector<Attempt> ends =
      descendFromStart(builder, ReplyOracle(problem, {}, context.stop), context.start);
  std::optional<Unboundedness> unbounded;
  for (const Attempt& end : ends) {
    if (end.end == Attempt::End::RanOff && !unbounded)
      unbounded = showUnbounded(problem, end.path, context.stop);
  }
  Attempt attempt = unbounded ? ends.front() : probed(builder, ends.front());
  Outcome outcome{attempt.end == Attempt::End::Converged ? Status::Solved : Status::Stalled};
  outcome.check = checkPoint(problem, attempt.point, context.stop);
  if (outcome.check->passed) retell(builder, attempt);
  outcome.reason = outcome.check->passed
                       ? "No try of the leader gains any more."
                       : "From this start, the descent finds no choice of the leader whose answer "
                         "is allowed.";
  if (unbounded) {
    outcome.status = Status::Unbounded;
    outcome.reason = explain(problem, *unbounded);
  }
  for (const Step& step : attempt.steps) {
    context.record([&] { return step; });
    outcome.point = step.point;
    outcome.iterations = step.iteration;
    const bool isCutShort = &step != &attempt.steps.back() || context.stop.reached();
    if (const auto limit = context.limitReached(step.iteration); limit && isCutShort)
      return {*limit, step.point, step.iteration};
  }
  return outcome;
}

std::optional<std::string> refusalOfDescent(const Problem& problem) {
  if (!problem.follower) return "it needs a follower";
  if (problem.leader.variables.empty()) return "it needs a variable for the leader to move";
  if (hasIntegers(problem, problem.leader.variables))
    return "it moves the leader by small steps, which an integer cannot take";
  return std::nullopt;
}

}  // namespace

Method reactionDescentMethod() {
  return {.name = kReactionDescent,
          .summary =
              "The leader tries a choice, the follower answers it, and the leader keeps what gains",
          .source = "Bilevel Lab",
          .refusal = refusalOfDescent,
          .run = [](const Problem& problem, const MethodContext& context) {
            return runScaled(problem, context, runReactionDescent);
          }};
}

}  // namespace bilevel
