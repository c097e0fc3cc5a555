#include "core/check/explanation.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/model/kinds.h"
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

std::string describeChoices(const Problem& problem, int follower, const Point& point) {
  return describeVariables(problem, point, choicesOf(problem, problem.followers()[follower]));
}

std::string describePrice(const Problem& problem, const Price& price, double value) {
  const Variable& variable = problem.variables[price.variable];
  const bool isNoise = std::abs(value) < tolerance::kNoise * variable.magnitude.size;
  return formatNumber(isNoise ? 0 : variable.unit.toUser(value));
}

std::string describeBetterReply(const Problem& problem, int follower, const Point& point,
                                const Point& better) {
  const std::string reply = describeChoices(problem, follower, better);
  const double own = statedValueAt(problem, follower, point);
  const double other = statedValueAt(problem, follower, better);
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

std::string explainFraction(const Problem& problem, const Point& point, int variable) {
  const double value = point[variable];
  return fmt::format("{} must be a whole number, and is {}.", problem.variables[variable].name,
                     formatNumber(value, digitsToTellApart(value, std::round(value))));
}

std::string explain(const Problem& problem, int follower, const Point& point,
                    const ReplyCertificate& reply) {
  using Kind = ReplyCertificate::Kind;
  const bool isAlone = problem.severalFollowers.empty();
  const std::string subject = isAlone ? "The follower" : fmt::format("Follower {}", follower + 1);
  const std::string object = isAlone ? "the follower" : fmt::format("follower {}", follower + 1);
  const auto better = [&] { return describeBetterReply(problem, follower, point, *reply.lowest); };
  switch (reply.kind) {
    case Kind::Proved:
      return isAlone ? "The follower's reply is proved optimal."
                     : "Each follower's reply is proved optimal, given the others'.";
    case Kind::Sampled:
      return fmt::format("A search found no better reply for {}; this is sampled, not proved.",
                         isAlone ? object : "any follower, given the others'");
    case Kind::BeyondDoubles:
      return fmt::format(
          "A search found no better reply for {}, but rounding hides the differences between its "
          "replies, so this is not proved. Take any large constant out of its objective.",
          object);
    case Kind::Undefined: return fmt::format("{}'s objective is undefined at this point.", subject);
    case Kind::Beaten:
      return fmt::format("{} has a better reply{}: {}.", subject,
                         isAlone ? "" : ", so this is no equilibrium", better());
    case Kind::Unbounded:
      return fmt::format("{} has no best reply, and improves without end: {}.", subject, better());
    case Kind::EndlessSlope:
      return fmt::format(
          "{} has no best reply here: its objective still improves at {}, and from there on for "
          "ever.",
          subject, describeChoices(problem, follower, *reply.lowest));
    case Kind::Pole: break;
  }
  return fmt::format("{}'s objective has a pole here in {}, so it has no best reply.", subject,
                     problem.variables[reply.variable].name);
}

std::string explain(const Problem& problem, const Point& point, const TieCertificate& ties) {
  if (!ties.worse) {
    return ties.proved ? "It is proved that no tied reply is worse for the leader."
                       : "A search found no tied reply that is worse for the leader; this is "
                         "sampled, not proved.";
  }
  const std::string reply = describeChoices(problem, 0, *ties.worse);
  if (ties.broken) {
    return fmt::format("But {} is as good for the follower, and breaks \"{}\".", reply,
                       problem.constraints[*ties.broken].label);
  }
  const double own = problem.objectiveAt(point);
  const double other = problem.objectiveAt(*ties.worse);
  const int digits = digitsToTellApart(own, other);
  return fmt::format("But {} is as good for the follower, and gives the leader {} instead of {}.",
                     reply, problem.describeObjective(other, digits),
                     problem.describeObjective(own, digits));
}

std::string explain(const Problem& problem, const Point& point,
                    const std::optional<PriceFault>& fault) {
  if (!fault) {
    constexpr std::size_t kMostNamed = 4;
    if (problem.prices.size() > kMostNamed) return "Its multipliers give all the prices.";
    std::vector<std::string> values;
    values.reserve(problem.prices.size());
    for (const Price& price : problem.prices) {
      values.push_back(fmt::format("{} = {}", problem.variables[price.variable].name,
                                   describePrice(problem, price, point[price.variable])));
    }
    return fmt::format("{} multipliers give {}.",
                       problem.severalFollowers.empty() ? "Its" : "Their", listInWords(values));
  }
  const Price& price = fault->price;
  const std::string& name = problem.variables[price.variable].name;
  if (!fault->nearest)
    return fmt::format("But it has no multipliers here, so {} has no value.", name);
  return fmt::format("But no multipliers give {} = {}; one valid value is {}.", name,
                     describePrice(problem, price, point[price.variable]),
                     describePrice(problem, price, *fault->nearest));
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
