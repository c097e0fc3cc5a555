#include "core/check/explanation.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

std::string describeVariables(const Problem& problem, const Point& point,
                              const std::vector<int>& variables) {
  if (variables.empty()) return "every index";
  return problem.describe(std::span(point).subspan(variables.front(), variables.size()),
                          variables.front());
}

std::string describeBetterReply(const Problem& problem, const Point& point, const Point& better) {
  const std::string reply = describeVariables(problem, better, problem.follower->variables);
  const double own = problem.followerObjectiveAt(point);
  const double other = problem.followerObjectiveAt(better);
  if (own == other || !std::isfinite(other))
    return reply + " is better, once the terms that it cannot change are left out";
  const int digits = digitsToTellApart(own, other);
  return fmt::format("{} gives it {} instead of {}", reply, formatNumber(other, digits),
                     formatNumber(own, digits));
}

}  // namespace

std::string explain(const Problem& problem, const Violation& violation) {
  return fmt::format(
      "The constraint \"{}\" is {}.", problem.constraints[violation.constraint].label,
      std::isfinite(violation.amount) ? "violated by " + formatNumber(violation.amount, 3)
                                      : "undefined at this point");
}

std::string explain(const Problem& problem, const Point& point, const ReplyCertificate& reply) {
  using Kind = ReplyCertificate::Kind;
  switch (reply.kind) {
    case Kind::Proved: return "The follower's reply is proved optimal.";
    case Kind::Sampled:
      return "A search found no better reply for the follower; this is sampled, not proved.";
    case Kind::BeyondDoubles:
      return "A search found no better reply for the follower, but rounding hides the differences "
             "between its replies, so this is not proved. Take any large constant out of its "
             "objective.";
    case Kind::Undefined: return "The follower's objective is undefined at this point.";
    case Kind::Beaten:
      return fmt::format("The follower has a better reply: {}.",
                         describeBetterReply(problem, point, *reply.lowest));
    case Kind::Unbounded:
      return fmt::format("The follower has no best reply, and improves without end: {}.",
                         describeBetterReply(problem, point, *reply.lowest));
    case Kind::EndlessSlope:
      return fmt::format(
          "The follower has no best reply here: its objective still improves at {}, and from there "
          "on for ever.",
          describeVariables(problem, *reply.lowest, problem.follower->variables));
    case Kind::Pole: break;
  }
  return fmt::format("The follower's objective has a pole here in {}, so it has no best reply.",
                     problem.variables[reply.variable].name);
}

std::string explain(const Problem& problem, const RequirementsCertificate& requirements) {
  if (const auto& failure = requirements.failure) {
    const ForAll& block = problem.forAlls[failure->block];
    const std::string& label = problem.constraints[failure->constraint].label;
    if (std::ranges::count(block.where, failure->constraint) > 0)
      return fmt::format("The index set is undefined here, since \"{}\" is.", label);
    return fmt::format("The requirement \"{}\" {} at {}.", label,
                       std::isinf(failure->excess) ? "is undefined"
                                                   : "fails by " + formatNumber(failure->excess, 3),
                       describeVariables(problem, failure->point, block.variables));
  }
  std::string text =
      requirements.proved
          ? "Every requirement is proved to hold for all indices."
          : "A search found no index at which a requirement fails; this is sampled, not proved.";
  if (const auto& excused = requirements.worstExcused) {
    const Constraint& requirement = problem.constraints[excused->constraint];
    if (excused->excess >
        tolerance::kExactMove * requirement.magnitude.size * requirement.unit.factor) {
      text += fmt::format(" That is to within a tiny move, which would remove an excess of {}.",
                          formatNumber(excused->excess, 3));
    }
  }
  if (requirements.hasEmptyIndexSet)
    text += " An index set is empty here, so its requirements hold for want of indices.";
  return text;
}

}  // namespace bilevel
