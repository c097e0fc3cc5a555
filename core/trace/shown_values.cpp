#include "core/trace/shown_values.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "core/number_labels.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

constexpr int kValueDigits = 6;
/// A line of a log lists this many values. The JSON verdict and the window have them all.
constexpr int kMostValuesInLine = 24;

const Level& levelOfConstraint(const Problem& problem, int constraint) {
  for (const Level& follower : problem.followers()) {
    if (std::ranges::count(follower.constraints, constraint) > 0) return follower;
  }
  return problem.leader;
}

/// What a formula varies by over the variables' sizes, from one difference. The variables move by
/// unlike shares, so that a difference of two of them does not cancel.
double sizeOfFormula(const Problem& problem, NodeId formula, const Point& point) {
  Point moved = problem.padded(point);
  const double here = problem.graph.evaluate(formula, moved);
  for (std::size_t i = 0; i < point.size(); ++i) {
    const double share = std::fmod(std::numbers::phi * static_cast<double>(i + 1), 1.0);
    moved[i] += tolerance::kSamePoint * share * problem.variables[i].magnitude.size;
  }
  const double change = std::abs(problem.graph.evaluate(formula, moved) - here);
  return std::isfinite(change) ? change / tolerance::kSamePoint : 0;
}

std::string lineOfValues(std::string_view heading, const std::vector<std::string>& items,
                         std::size_t count) {
  const std::size_t listed = std::min<std::size_t>(items.size(), kMostValuesInLine);
  return fmt::format("{}: {}{}.", heading, fmt::join(items.begin(), items.begin() + listed, ", "),
                     count > listed ? fmt::format(", and {} more", count - listed) : "");
}

/// The named constraints, and the others that bind.
std::vector<std::string> listedDuals(const Problem& problem, const Values& values,
                                     const std::vector<int>& constraints) {
  std::vector<std::string> named;
  std::vector<std::string> others;
  for (const int i : constraints) {
    const Constraint& constraint = problem.constraints[i];
    const std::string text = describeDual(problem, values, i);
    if (text.empty() || isHiddenConstraint(problem, i)) continue;
    if (constraint.isNamed) {
      named.push_back(fmt::format("{} = {}", constraint.label, text));
    } else if (text != "0") {
      others.push_back(fmt::format("{} for \"{}\"", text, constraint.label));
    }
  }
  named.insert(named.end(), others.begin(), others.end());
  return named;
}

}  // namespace

std::vector<int> shownVariables(const Problem& problem) {
  std::vector<int> shown = problem.decisionVariables();
  std::erase_if(shown, [&](int i) { return problem.variables[i].isHidden; });
  return shown;
}

bool isHiddenConstraint(const Problem& problem, int constraint) {
  const Constraint& row = problem.constraints[constraint];
  if (row.isNamed || std::ranges::none_of(problem.variables, &Variable::isHidden)) return false;
  // The leader's own constraints may mention a price or a max, and a follower's never do.
  if (!row.isBound && &levelOfConstraint(problem, constraint) == &problem.leader) return false;
  return std::ranges::any_of(problem.graph.variablesOf(row.function),
                             [&](int i) { return problem.variables[i].isHidden; });
}

const std::vector<int>& pricedConstraints(const Problem& problem) {
  return problem.follower ? problem.follower->constraints : problem.leader.constraints;
}

double dualOf(const Values& values, int constraint) {
  return constraint < std::ssize(values.duals) ? values.duals[constraint] + 0.0 : kNaN;
}

std::string describeDual(const Problem& problem, const Values& values, int constraint) {
  const double dual = dualOf(values, constraint);
  if (std::isnan(dual)) return "";
  const double size = levelOfConstraint(problem, constraint).magnitude.size /
                      problem.constraints[constraint].magnitude.size;
  return formatInSize(dual, size, 0, kValueDigits);
}

std::string standingInWords(const Result& result) {
  constexpr int kGapDigits = 2;
  const Standing& standing = result.standing;
  switch (standing.optimality) {
    case Optimality::Global: return "proved best";
    case Optimality::NotGlobal:
      return result.status == Status::Solved ? "local only" : "not the best";
    case Optimality::Open: break;
  }
  if (!standing.bound) return "not proved best";
  return fmt::format("best found, gap {}",
                     formatNumber(std::abs(result.objective - *standing.bound), kGapDigits));
}

std::vector<ShownValue> shownFollowers(const Problem& problem, const Result& result) {
  const std::span<const Level> followers = problem.followers();
  std::vector<ShownValue> shown;
  for (std::size_t i = 0; i < std::min(followers.size(), result.values.followers.size()); ++i) {
    shown.push_back(
        {followers.size() == 1 ? "follower" : fmt::format("follower {}", i + 1),
         formatInSize(result.values.followers[i], followers[i].magnitude.size, 0, kValueDigits)});
  }
  return shown;
}

std::vector<ShownValue> shownLets(const Problem& problem, const Result& result, int most) {
  std::vector<ShownValue> shown;
  for (const NamedNumber& let : result.values.lets) {
    if (std::ssize(shown) >= most) break;
    const auto named = std::ranges::find(problem.lets, let.name, &NamedFormula::name);
    const double size =
        named == problem.lets.end() ? 0 : sizeOfFormula(problem, named->formula, result.point);
    shown.push_back({let.name, formatInSize(let.value, size, 0, kValueDigits)});
  }
  return shown;
}

std::vector<std::string> describeValues(const Problem& problem, const Result& result) {
  std::vector<std::string> lines;
  const auto add = [&](std::string_view heading, const std::vector<std::string>& items,
                       std::size_t count = 0) {
    if (!items.empty())
      lines.push_back(lineOfValues(heading, items, std::max(count, items.size())));
  };
  if (!problem.dataRows.empty()) add("Data", {describeDataRows(problem)});

  std::vector<std::string> items;
  for (const ShownValue& follower : shownFollowers(problem, result)) items.push_back(follower.text);
  const bool areSeveral = problem.followers().size() > 1;
  add(areSeveral ? "The followers' objectives" : "The follower's objective", items);

  add(!problem.follower ? "Multipliers"
      : areSeveral      ? "The followers' multipliers"
                        : "The follower's multipliers",
      listedDuals(problem, result.values, pricedConstraints(problem)));
  if (problem.follower) {
    add("The leader's multipliers",
        listedDuals(problem, result.values, problem.leader.constraints));
  }

  items.clear();
  for (const ShownValue& let : shownLets(problem, result, kMostValuesInLine))
    items.push_back(fmt::format("{} = {}", let.name, let.text));
  add("Values", items, result.values.lets.size());
  return lines;
}

std::string describeDataRows(const Problem& problem) {
  std::vector<std::string> files;
  files.reserve(problem.dataRows.size());
  for (const auto& [path, rows] : problem.dataRows)
    files.push_back(fmt::format("{} {} from \"{}\"", rows, rows == 1 ? "row" : "rows", path));
  return listInWords(files);
}

}  // namespace bilevel
