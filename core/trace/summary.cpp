#include "core/trace/summary.h"

#include <algorithm>
#include <utility>

#include <nlohmann/json.hpp>

#include "core/trace/enum_names.h"
#include "core/trace/shown_values.h"

namespace bilevel {
namespace {

using Json = nlohmann::ordered_json;

Json byName(const Problem& problem, const Point& point, std::span<const int> variables) {
  Json values = Json::object();
  for (const int i : variables) {
    const Variable& variable = problem.variables[i];
    if (!variable.isHidden) values[variable.name] = point[i] + 0.0;  // never -0
  }
  return values;
}

Json counterexampleSummary(const Problem& problem, const Counterexample& found) {
  std::vector<int> variables = problem.decisionVariables();
  for (const ForAll& block : problem.forAlls) {
    if (std::find(block.require.begin(), block.require.end(), found.requirement) ==
        block.require.end())
      continue;
    variables.insert(variables.end(), block.variables.begin(), block.variables.end());
  }
  Json summary = {{"variables", byName(problem, found.point, variables)}, {"value", found.value}};
  if (found.requirement) summary["requirement"] = problem.constraints[*found.requirement].label;
  return summary;
}

Json checkSummary(const Problem& problem, const CheckReport& check) {
  Json summary = {{"level", nameOf(check.level)},
                  {"violation", check.violation},
                  {"follower_gap", check.followerGap},
                  {"passed", check.passed}};
  if (check.counterexample) {
    summary["counterexample"] = counterexampleSummary(problem, *check.counterexample);
  }
  return summary;
}

void addStanding(Json& summary, const Problem& problem, const Standing& standing) {
  summary["optimality"] = nameOf(standing.optimality);
  summary["bound"] = standing.bound ? Json(*standing.bound + 0.0) : Json();
  if (!standing.better) return;
  summary["better"] = {
      {"objective", problem.objectiveAt(*standing.better)},
      {"variables", byName(problem, *standing.better, problem.decisionVariables())}};
}

void addValues(Json& summary, const Problem& problem, const Values& values) {
  Json followers = Json::array();
  for (std::size_t i = 0; i < problem.followers().size(); ++i) {
    followers.push_back(
        {{"objective", i < values.followers.size() ? values.followers[i] + 0.0 : kNaN}});
  }
  Json duals = Json::object();
  for (const int i : pricedConstraints(problem)) {
    if (problem.constraints[i].isNamed) duals[problem.constraints[i].label] = dualOf(values, i);
  }
  Json lets = Json::object();
  for (const NamedNumber& let : values.lets) lets[let.name] = let.value + 0.0;
  summary["followers"] = std::move(followers);
  summary["duals"] = std::move(duals);
  summary["lets"] = std::move(lets);
}

}  // namespace

std::string formatSummary(const Problem& problem, const Result& result) {
  const std::vector<int> decisions = problem.decisionVariables();
  Json summary = {{"status", statusName(result.status)},
                  {"class", className(problem.problemClass())},
                  {"method", result.method},
                  {"objective", result.objective},
                  {"variables", byName(problem, result.point, decisions)},
                  {"iterations", result.iterations},
                  {"seconds", result.seconds},
                  {"check", result.check ? checkSummary(problem, *result.check) : Json()},
                  {"message", result.message}};
  addStanding(summary, problem, result.standing);
  addValues(summary, problem, result.values);
  for (const Finding& finding : result.findings) {
    summary["findings"].push_back({{"kind", nameOf(finding.kind)},
                                   {"objective", finding.objective},
                                   {"variables", byName(problem, finding.point, decisions)},
                                   {"reason", finding.reason}});
  }
  return summary.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace bilevel
