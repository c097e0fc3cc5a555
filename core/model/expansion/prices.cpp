#include "core/model/expansion/prices.h"

#include <algorithm>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "core/model/input_error.h"
#include "core/model/suggestion.h"

namespace bilevel::expansion {
namespace {

[[noreturn]] void failWithoutConstraint(const PriceUse& use, const Problem& problem) {
  const syntax::Token& name = *use.name;
  std::vector<std::string> names;
  for (const int i : problem.follower->constraints) {
    const Constraint& constraint = problem.constraints[i];
    if (!constraint.isNamed) continue;
    if (constraint.label.starts_with(use.label + " (")) {
      fail(name, fmt::format("\"{}\" names several relations; give each its own line and name",
                             use.label));
    }
    if (constraint.label.starts_with(name.text + '[')) {
      fail(name, fmt::format("there is no constraint {}; name one element, as in dual({})",
                             use.label, constraint.label));
    }
    names.push_back(constraint.label);
  }
  for (const int i : problem.leader.constraints) {
    if (problem.constraints[i].isNamed && problem.constraints[i].label == use.label) {
      fail(name, fmt::format("\"{}\" is a constraint of the leader, and only the follower's have "
                             "a dual; move it into the follower's block",
                             use.label));
    }
  }
  const std::string message = fmt::format("the follower has no constraint named \"{}\"", use.label);
  if (const auto nearest = nearestName(name.text, names)) {
    fail(name, fmt::format("{}; did you mean \"{}\"?", message, *nearest), {name.span, *nearest});
  }
  fail(name, fmt::format("{}; name one, as in \"{}: y <= x\"", message, name.text));
}

int constraintOf(const PriceUse& use, const Problem& problem) {
  std::vector<int> found;
  for (const int i : problem.follower->constraints) {
    if (problem.constraints[i].isNamed && problem.constraints[i].label == use.label)
      found.push_back(i);
  }
  if (found.empty()) failWithoutConstraint(use, problem);
  if (found.size() > 1)
    fail(*use.name, fmt::format("several constraints are named \"{}\"; rename one", use.label));
  return found.front();
}

void refusePricesInFollowers(const Problem& problem, int firstPrice) {
  const auto refuse = [&](NodeId formula, const SourceSpan& span) {
    const std::vector<int> variables = problem.graph.variablesOf(formula);
    if (variables.empty() || variables.back() < firstPrice) return;
    throw InputError(fmt::format("{} is a result of the follower's problem, and cannot stand in "
                                 "it; use it in the leader's objective or constraints",
                                 problem.variables[variables.back()].name),
                     span);
  };
  for (const Level& level : problem.followers()) refuse(level.objective, level.objectiveSpan);
  for (const int i : problem.follower->constraints)
    refuse(problem.constraints[i].function, problem.constraints[i].span);
}

}  // namespace

void bindPrices(const Expander& expander, Problem& problem) {
  if (expander.prices().empty()) return;
  refusePricesInFollowers(problem, expander.prices().front().variable);
  for (const PriceUse& use : expander.prices()) {
    const int constraint = constraintOf(use, problem);
    Level* owner = &*problem.follower;
    for (Level& level : problem.severalFollowers) {
      if (std::ranges::binary_search(level.constraints, constraint)) owner = &level;
    }
    for (const int v : owner->variables) {
      if (!problem.variables[v].isInteger) continue;
      fail(*use.name, fmt::format("dual({}) is not defined, since the follower's variable {} is an "
                                  "integer; make it continuous",
                                  use.label, problem.variables[v].name));
    }
    owner->variables.push_back(use.variable);
    if (owner != &*problem.follower) problem.follower->variables.push_back(use.variable);
    problem.prices.push_back({constraint, use.variable});
  }
}

}  // namespace bilevel::expansion
