#include "core/model/problem.h"

#include <numeric>

#include "core/expression/tape.h"
#include "core/text.h"

namespace bilevel {
namespace {

struct ObjectiveTape : Tape {
  explicit ObjectiveTape(const Problem& problem)
      : Tape(problem.graph, {&problem.leader.objective, 1}) {}
};

}  // namespace

std::string_view className(ProblemClass problemClass) {
  switch (problemClass) {
    case ProblemClass::Bilevel: return "bilevel";
    case ProblemClass::SemiInfinite: return "semi-infinite";
    case ProblemClass::L1: return "l1";
    case ProblemClass::Constrained: break;
  }
  return "constrained";
}

ProblemClass Problem::problemClass() const {
  if (follower) return ProblemClass::Bilevel;
  if (!forAlls.empty()) return ProblemClass::SemiInfinite;
  return l1 ? ProblemClass::L1 : ProblemClass::Constrained;
}

int Problem::decisionCount() const {
  return static_cast<int>(leader.variables.size() + (follower ? follower->variables.size() : 0));
}

std::vector<int> Problem::decisionVariables() const {
  std::vector<int> indices(decisionCount());
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

std::vector<Condition> Problem::conditions(std::span<const int> indices) const {
  std::vector<Condition> result;
  result.reserve(indices.size());
  for (const int i : indices) result.push_back({constraints[i].function, constraints[i].relation});
  return result;
}

Point Problem::padded(Point point) const {
  point.resize(variables.size());
  return point;
}

double Problem::leaderValueAt(std::span<const double> point) const {
  return derived<ObjectiveTape>().value(point);
}

double Problem::objectiveAt(std::span<const double> point) const {
  return leader.inUserSense(leaderValueAt(point));
}

std::string Problem::describe(std::span<const double> point, int first) const {
  constexpr std::size_t kMostListed = 8;
  std::string text;
  for (std::size_t i = 0; i < point.size(); ++i) {
    if (i > 0) text += ", ";
    if (i == kMostListed) return text + "…";
    text += variables[first + i].name + " = " + formatNumber(point[i]);
  }
  return text;
}

}  // namespace bilevel
