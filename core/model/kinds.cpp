#include "core/model/kinds.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace bilevel {

Kinds kindsOf(const Problem& problem) {
  return {.integers = std::ranges::any_of(problem.variables, &Variable::isInteger),
          .severalFollowers = !problem.severalFollowers.empty(),
          .pessimism = std::ranges::any_of(problem.followers(), &Level::isPessimistic),
          .prices = !problem.prices.empty()};
}

bool hasIntegers(const Problem& problem, std::span<const int> variables) {
  return std::ranges::any_of(variables, [&](int v) { return problem.variables[v].isInteger; });
}

bool hasIntegerFollower(const Problem& problem) {
  return problem.follower && hasIntegers(problem, problem.follower->variables);
}

std::vector<int> integersAmong(const Problem& problem, std::vector<int> variables) {
  std::erase_if(variables, [&](int v) { return !problem.variables[v].isInteger; });
  return variables;
}

std::vector<int> continuousAmong(const Problem& problem, std::vector<int> variables) {
  std::erase_if(variables, [&](int v) { return problem.variables[v].isInteger; });
  return variables;
}

std::vector<int> choicesOf(const Problem& problem, const Level& follower) {
  std::vector<int> variables = follower.variables;
  for (const Price& price : problem.prices) std::erase(variables, price.variable);
  return variables;
}

Point withWholeIntegers(const Problem& problem, Point point) {
  for (std::size_t v = 0; v < std::min(point.size(), problem.variables.size()); ++v) {
    if (problem.variables[v].isInteger) point[v] = std::round(point[v]) + 0.0;  // never −0
  }
  return point;
}

std::optional<std::string> refusalOfKinds(const Problem& problem, Kinds taken) {
  const Kinds present = kindsOf(problem);
  if (present.integers && !taken.integers) {
    return fmt::format("it needs continuous variables, and {} is an integer",
                       std::ranges::find_if(problem.variables, &Variable::isInteger)->name);
  }
  if (present.severalFollowers && !taken.severalFollowers)
    return fmt::format("it needs one follower, and there are {}", problem.followers().size());
  if (present.pessimism && !taken.pessimism)
    return "it lets the leader choose among tied replies, and the follower is pessimistic";
  if (present.prices && !taken.prices) {
    return fmt::format("it knows no prices, and the leader uses dual({})",
                       problem.constraints[problem.prices.front().constraint].label);
  }
  if (present.pessimism && present.severalFollowers)
    return "pessimism is not supported with several followers; remove the word \"pessimistic\"";
  if (present.pessimism && present.prices)
    return "pessimism is not supported with dual(…); remove the word \"pessimistic\"";
  return std::nullopt;
}

}  // namespace bilevel
