#include "core/model/reader.h"

#include <algorithm>

#include <fmt/core.h>

#include "core/model/default_start.h"
#include "core/model/expansion/l1_objective.h"
#include "core/model/expansion/levels.h"
#include "core/model/scaling/magnitudes.h"

namespace bilevel {
namespace {

using expansion::Expander;
using GivenStart = std::vector<std::optional<double>>;

/// The numbers of the variables that `w` or `w[2]` names.
std::vector<int> variablesNamed(const syntax::Target& target, Expander& expander,
                                const Graph& graph) {
  expansion::Symbol& symbol = expander.symbolOf(*target.name);
  if (!symbol.isVariable()) {
    fail(*target.name,
         fmt::format("\"{}\" is not a variable; name one that \"var\" or \"follower\" declares",
                     target.name->typed));
  }
  if (!target.indices.empty()) {
    return {graph[symbol.at(expander.indexOf(target.indices, *target.name), target.name->span)
                      .value.node]
                .left};
  }
  expander.spend(static_cast<int>(symbol.elements.size()), *target.name);
  std::vector<int> variables;
  variables.reserve(symbol.elements.size());
  for (const expansion::Element& element : symbol.elements) {
    variables.push_back(graph[element.value.node].left);
  }
  return variables;
}

void assignStart(const syntax::Assignment& assignment, Expander& expander, const Graph& graph,
                 GivenStart& start) {
  constexpr std::string_view kRole = "a start value";
  const syntax::Token& name = *assignment.target.name;
  const std::vector<int> variables = variablesNamed(assignment.target, expander, graph);
  if (variables[0] >= start.size()) {
    fail(name, fmt::format("\"{}\" ranges over a \"for all\" block, and takes no start; remove it",
                           name.typed));
  }
  std::optional<std::vector<double>> values = expander.constantList(assignment.value, kRole);
  if (!values)
    values.emplace(variables.size(), expander.finiteConstant(*assignment.value.formula, kRole));
  if (values->size() != variables.size()) {
    fail(*assignment.value.first, fmt::format("this list has {} values, but \"{}\" takes {}",
                                              values->size(), name.typed, variables.size()));
  }
  for (std::size_t i = 0; i < variables.size(); ++i) start[variables[i]] = (*values)[i];
}

GivenStart givenStart(const syntax::Tree& tree, Expander& expander, const Problem& problem) {
  GivenStart start(problem.decisionCount());
  for (const syntax::Assignments& line : tree.starts) {
    expander.repeat(line.loops, [&] {
      for (const auto& item : line.items) assignStart(item, expander, problem.graph, start);
    });
  }
  return start;
}

std::vector<ViewAxis> viewAxes(const syntax::Tree& tree, Expander& expander, const Graph& graph) {
  std::vector<ViewAxis> axes;
  for (const auto& [target, bounds] : tree.view) {
    const Range range{expander.finiteConstant(*bounds.lower, "the end of an axis"),
                      expander.finiteConstant(*bounds.upper, "the end of an axis")};
    if (range.lower >= range.upper) {
      throw InputError("this range is empty; put the smaller end first",
                       spanOf(*bounds.lower->first, *bounds.upper->last));
    }
    for (const int variable : variablesNamed(target, expander, graph)) {
      if (std::ranges::count(axes, variable, &ViewAxis::variable) > 0) {
        fail(*target.name,
             fmt::format("\"{}\" is in the view twice; remove one", target.name->typed));
      }
      axes.push_back({variable, range});
    }
  }
  return axes;
}

}  // namespace

ProblemPtr readProblem(ProblemSource source,
                       const std::optional<std::filesystem::path>& dataFolder) {
  const auto problem = std::make_shared<Problem>();
  problem->source = std::move(source);
  const syntax::Tree tree = syntax::parseProblem(problem->source.text);
  problem->title = tree.title;
  problem->notes = tree.notes;

  Expander expander(tree, *problem, dataFolder);
  expansion::buildLevels(tree, expander, *problem);
  const GivenStart start = givenStart(tree, expander, *problem);
  problem->view = viewAxes(tree, expander, problem->graph);
  if (problem->problemClass() == ProblemClass::Constrained) {
    problem->l1 = expansion::findL1Objective(*problem, expander);
  }
  if (const auto& line = tree.method) problem->method = {line->name, line->options, line->span};
  measureMagnitudes(*problem, start);
  problem->start = completeStart(*problem, start);
  return problem;
}

Point readStart(const Problem& problem, std::string_view assignments,
                const std::optional<Point>& from) {
  const syntax::Tree changes = syntax::parseAssignments(assignments);
  // The values may use the problem's parameters and data, so its names are worked out again.
  Problem copy{.source = problem.source};
  const syntax::Tree tree = syntax::parseProblem(problem.source.text);
  Expander expander(tree, copy, std::nullopt);
  expansion::buildLevels(tree, expander, copy);
  const GivenStart given = givenStart(changes, expander, copy);
  Point start = from.value_or(problem.start);
  for (std::size_t i = 0; i < start.size(); ++i) start[i] = given[i].value_or(start[i]);
  settleHelpers(problem, start);
  return start;
}

}  // namespace bilevel
