#include "core/model/problem.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/expression/tape.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

struct ObjectiveTape : Tape {
  explicit ObjectiveTape(const Problem& problem)
      : Tape(problem.graph, {&problem.leader.objective, 1}) {}
};

struct FollowerObjectiveTape : Tape {
  explicit FollowerObjectiveTape(const Problem& problem)
      : Tape(problem.graph,
             std::array{problem.follower->statedObjective.value_or(problem.follower->objective)}) {}
};

bool isNoise(double value, double size) { return std::abs(value) < tolerance::kNoise * size; }

/// A value that lies close to a large centre needs more digits, since its first ones never change.
std::string formatAround(double value, double size, double centre, int digits) {
  constexpr int kMostDigits = 15;
  const double ratio = std::abs(value) / std::max(size, std::abs(value - centre));
  if (centre != 0 && ratio > 1) digits += static_cast<int>(std::ceil(std::log10(ratio)));
  // A large number is written out, as 1234567, unless a short form such as 2.5e+09 is exact.
  constexpr Range kWrittenOut{1, 1e13};
  constexpr double kLongestRound = 1e9;
  if (kWrittenOut.contains(std::abs(value))) {
    const int whole = 1 + static_cast<int>(std::log10(std::abs(value) + 0.5));
    const bool isShortExact = std::abs(value) >= kLongestRound &&
                              formatNumber(value, whole - 1) == formatNumber(value, digits);
    if (!isShortExact) digits = std::max(digits, whole);
  }
  return formatNumber(value, std::min(digits, kMostDigits));
}

/// `point` with 0 for rounding noise around it, unless the objective can tell the difference.
Point withoutNoise(const Problem& problem, std::span<const double> point, int first) {
  Point clean(point.begin(), point.end());
  for (std::size_t i = 0; i < clean.size(); ++i) {
    const Variable& variable = problem.variables[first + i];
    if (variable.unit.origin == 0 && isNoise(clean[i], variable.magnitude.size)) clean[i] = 0;
  }
  if (first > 0 || std::ssize(point) < problem.decisionCount() || std::ranges::equal(clean, point))
    return clean;
  const double change = problem.leaderValueAt(clean) - problem.leaderValueAt(point);
  const bool matters = !(std::abs(change) <= tolerance::kSameValue * problem.leader.magnitude.size);
  return matters ? Point(point.begin(), point.end()) : clean;
}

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

double Problem::followerObjectiveAt(std::span<const double> point) const {
  const double value = derived<FollowerObjectiveTape>().value(point);
  return follower->sense == Sense::Maximize ? 0 - value : value;
}

std::string Problem::describeObjective(double objective, int digits) const {
  const double size = leader.magnitude.size * leader.unit.factor;
  if (isNoise(objective, size)) return "0";
  return formatAround(objective, size, leader.inUserSense(leader.magnitude.centre), digits);
}

std::vector<NodeId> L1Objective::residuals() const {
  std::vector<NodeId> all(terms.size());
  std::ranges::transform(terms, all.begin(), &Term::residual);
  return all;
}

std::string Problem::describe(std::span<const double> point, int first) const {
  return describe(point, first, 6);
}

std::string Problem::describe(std::span<const double> point, int first, int digits) const {
  constexpr std::size_t kMostListed = 8;
  const Point shown = withoutNoise(*this, point, first);
  std::string text;
  std::size_t listed = 0;
  for (std::size_t i = 0; i < point.size(); ++i) {
    const Variable& variable = variables[first + i];
    if (variable.isHidden && listed > 0) continue;
    if (listed > 0) text += ", ";
    if (listed++ == kMostListed) return text + "…";
    const Unit& unit = variable.unit;
    text += variable.name + " = " +
            formatAround(unit.toUser(shown[i]), unit.factor * variable.magnitude.size,
                         unit.toUser(variable.magnitude.centre), digits);
  }
  return text;
}

}  // namespace bilevel
