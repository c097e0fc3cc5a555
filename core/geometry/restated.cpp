#include "core/geometry/restated.h"

#include <algorithm>
#include <deque>
#include <numeric>

#include "core/model/kinds.h"

namespace bilevel {
namespace {

struct RelaxedVariant {
  explicit RelaxedVariant(const Problem& original) : problem(original) {
    for (Variable& variable : problem.variables) variable.isInteger = false;
  }

  Problem problem;
};

struct OptimisticVariant {
  explicit OptimisticVariant(const Problem& original) : problem(original) {
    problem.follower->isPessimistic = false;
    for (Level& follower : problem.severalFollowers) follower.isPessimistic = false;
  }

  Problem problem;
};

struct OwnProblems {
  explicit OwnProblems(const Problem& original) {
    for (const Level& follower : original.followers()) all.emplace_back(original, follower);
  }

  std::deque<OwnProblem> all;
};

}  // namespace

const Problem& variantOf(const Problem& problem, Variant variant) {
  switch (variant) {
    case Variant::Relaxed: return problem.derived<RelaxedVariant>().problem;
    case Variant::Optimistic: return problem.derived<OptimisticVariant>().problem;
    case Variant::Stated: break;
  }
  return problem;
}

std::vector<Variant> otherVariants(const Problem& problem) {
  std::vector<Variant> variants;
  if (hasIntegers(problem, problem.decisionVariables())) variants.push_back(Variant::Relaxed);
  if (kindsOf(problem).pessimism) variants.push_back(Variant::Optimistic);
  return variants;
}

OwnProblem::OwnProblem(const Problem& original, const Level& follower)
    : numbers_(original.decisionCount()) {
  std::vector<int> order = original.decisionVariables();
  const auto own = std::ranges::stable_partition(order, [&](int variable) {
    return original.variables[variable].isHidden ||
           std::ranges::count(follower.variables, variable) == 0;
  });
  Level& alone = problem_.follower.emplace(follower);
  alone.isPessimistic = false;
  alone.variables.clear();
  for (int number = 0; number < std::ssize(order); ++number) {
    numbers_[order[number]] = number;
    problem_.variables.push_back(original.variables[order[number]]);
    problem_.variables.back().isHidden = false;
    (number < own.begin() - order.begin() ? problem_.leader : alone).variables.push_back(number);
  }
  problem_.start = toOwn(original.start);

  std::vector<NodeId> formulas{follower.objective};
  for (const int index : follower.constraints) {
    problem_.constraints.push_back(original.constraints[index]);
    formulas.push_back(original.constraints[index].function);
  }
  Graph& graph = problem_.graph;
  graph = original.graph;
  formulas = graph.substitute(formulas, [&](int v) { return graph.variable(numbers_[v]); });
  alone.objective = formulas.front();
  std::iota(alone.constraints.begin(), alone.constraints.end(), 0);
  for (const int index : alone.constraints)
    problem_.constraints[index].function = formulas[index + 1];
  problem_.leader.objective = graph.constant(0);
}

Point OwnProblem::toOwn(const Point& point) const {
  Point own(numbers_.size());
  for (std::size_t v = 0; v < own.size(); ++v) own[numbers_[v]] = point[v];
  return own;
}

int followerChoosing(const Problem& problem, int variable) {
  const std::span<const Level> followers = problem.followers();
  const auto found = std::ranges::find_if(followers, [variable](const Level& follower) {
    return std::ranges::count(follower.variables, variable) > 0;
  });
  return static_cast<int>(found - followers.begin());
}

const OwnProblem& ownProblemOf(const Problem& problem, int variable) {
  return problem.derived<OwnProblems>().all[followerChoosing(problem, variable)];
}

}  // namespace bilevel
