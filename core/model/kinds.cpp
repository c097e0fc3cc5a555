#include "core/model/kinds.h"

#include <algorithm>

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
  return std::nullopt;
}

}  // namespace bilevel
