#include "core/geometry/plan.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/expression/tape.h"
#include "core/geometry/hidden.h"
#include "core/model/kinds.h"
#include "core/tolerances.h"
#include "core/trace/shown_values.h"

namespace bilevel {
namespace {

/// A set that moves with the decisions must fit in one that does not, in the plane or in space.
bool isDesignCentering(const Problem& problem) {
  if (problem.forAlls.empty()) return false;
  const std::size_t dimension = problem.forAlls.front().variables.size();
  return (dimension == 2 || dimension == 3) &&
         std::ranges::all_of(problem.forAlls, [&](const ForAll& block) {
           return block.variables.size() == dimension && !hasIntegers(problem, block.variables) &&
                  dependsOnDecisions(problem, block.where) &&
                  !dependsOnDecisions(problem, block.require);
         });
}

/// The decision variable that shifts the first design along an index variable, if there is one.
std::optional<int> shiftingVariable(const Problem& problem, int indexVariable) {
  std::vector<NodeId> rows;
  std::vector<double> sizes;
  for (const int index : problem.forAlls.front().where) {
    if (problem.constraints[index].isBound) continue;
    rows.push_back(problem.constraints[index].function);
    sizes.push_back(problem.constraints[index].magnitude.size);
  }
  const Tape tape(problem.graph, rows);
  // Uneven shares of the sizes avoid the symmetries of a round start.
  Point probe = problem.padded(problem.start);
  for (const int variable : problem.forAlls.front().variables)
    probe[variable] = problem.variables[variable].magnitude.centre;
  for (std::size_t i = 0; i < probe.size(); ++i)
    probe[i] += (0.37 + 0.113 * static_cast<double>(i % 7)) * problem.variables[i].magnitude.size;
  const double shift = 0.731 * problem.variables[indexVariable].magnitude.size;
  std::vector<double> before(rows.size());
  tape.evaluate(probe, before);
  const auto isAsBefore = [&] {
    std::vector<double> after(rows.size());
    tape.evaluate(probe, after);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const double rounding = tolerance::kSameValue * (sizes[i] + std::abs(before[i]));
      if (!(std::abs(after[i] - before[i]) <= rounding)) return false;
    }
    return true;
  };
  probe[indexVariable] += shift;
  if (isAsBefore()) return std::nullopt;
  for (int variable = 0; variable < problem.decisionCount(); ++variable) {
    const double unshifted = probe[variable];
    probe[variable] += shift;
    if (isAsBefore()) return variable;
    probe[variable] = unshifted;
  }
  return std::nullopt;
}

std::vector<int> allBut(const Problem& problem, std::vector<int> variables, Axes axes) {
  std::erase_if(variables,
                [axes](int variable) { return variable == axes.x || variable == axes.y; });
  return shownAmong(problem, std::move(variables));
}

PanelPlan planeOf(const Problem& problem, PanelKind kind, Axes axes, std::vector<int> others) {
  return {.kind = kind,
          .axes = axes,
          .pathAxes = axes,
          .held = allBut(problem, std::move(others), axes),
          .xLabel = problem.variables[axes.x].name,
          .yLabel = problem.variables[axes.y].name,
          .hasWholeX = problem.variables[axes.x].isInteger,
          .hasWholeY = problem.variables[axes.y].isInteger};
}

PanelPlan graphOver(const Problem& problem, PanelKind kind, int variable, std::string yLabel) {
  return {.kind = kind,
          .axes = {variable, kValueAxis},
          .xLabel = problem.variables[variable].name,
          .yLabel = std::move(yLabel),
          .hasWholeX = problem.variables[variable].isInteger};
}

PanelPlan inducedGraph(const Problem& problem) {
  PanelPlan panel = graphOver(problem, PanelKind::InducedGraph, 0, "F");
  panel.held = allBut(problem, problem.leader.variables, panel.axes);
  const Kinds kinds = kindsOf(problem);
  panel.title = kinds.pessimism          ? "F at the worst and the best reply"
                : kinds.severalFollowers ? "F at the leader's equilibrium"
                : kinds.prices           ? "F at the reply and its prices"
                                         : "F along the induced region";
  return panel;
}

/// A follower's own problem at one x, in its first variables.
PanelPlan followerPanel(const Problem& problem, const Level& follower) {
  const std::vector<int> own = shownAmong(problem, follower.variables);
  PanelPlan panel = own.size() == 1 ? graphOver(problem, PanelKind::FollowerGraph, own[0], "f")
                                    : planeOf(problem, PanelKind::FollowerPlane, {own[0], own[1]},
                                              problem.decisionVariables());
  panel.pathAxes.reset();
  return panel;
}

std::vector<PanelPlan> oneVariablePanels(const Problem& problem, int variable) {
  std::vector<PanelPlan> panels;
  if (!usesPrice(problem, problem.leader.objective)) {
    panels = {graphOver(problem, PanelKind::ObjectiveGraph, variable,
                        problem.follower ? "F" : "objective")};
    panels[0].pathAxes = panels[0].axes;
    if (problem.follower) panels[0].title = "The leader's choice among the replies";
  }
  if (problem.follower) panels.push_back(followerPanel(problem, *problem.follower));
  return panels;
}

std::vector<PanelPlan> designPanels(const Problem& problem) {
  const std::vector<int>& space = problem.forAlls.front().variables;
  std::vector<std::optional<int>> shifts;
  shifts.reserve(space.size());
  for (const int variable : space) shifts.push_back(shiftingVariable(problem, variable));
  constexpr std::array<std::array<int, 3>, 3> kSections{{{0, 1, 2}, {0, 2, 1}, {1, 2, 0}}};
  std::vector<PanelPlan> panels;
  for (const auto& [x, y, depth] : std::span(kSections).first(space.size() == 2 ? 1 : 3)) {
    PanelPlan& panel =
        panels.emplace_back(planeOf(problem, PanelKind::Design, {space[x], space[y]}, {}));
    panel.pathAxes.reset();
    if (shifts[x] && shifts[y] && shifts[x] != shifts[y]) panel.pathAxes = {*shifts[x], *shifts[y]};
    if (space.size() == 3) panel.depth = space[depth];
  }
  return panels;
}

std::vector<PanelPlan> bilevelPanels(const Problem& problem, Axes axes) {
  const std::vector<int>& leaders = problem.leader.variables;
  const int leadersShown =
      (axes.x < std::ssize(leaders) ? 1 : 0) + (axes.y < std::ssize(leaders) ? 1 : 0);
  if (leadersShown == 2 && canSolveFollower(problem)) {
    return {planeOf(problem, PanelKind::LeaderPlane, axes, leaders)};
  }
  if (leadersShown == 1 && shownAmong(problem, problem.follower->variables).size() == 1) {
    std::vector panels{planeOf(problem, PanelKind::Reaction, axes, leaders)};
    // Contours show neither a price nor which of several tied replies counts.
    const Kinds kinds = kindsOf(problem);
    if (leaders.size() == 1 && (kinds.pessimism || kinds.prices))
      panels.push_back(inducedGraph(problem));
    return panels;
  }
  if (leadersShown > 0)
    return {planeOf(problem, PanelKind::Slice, axes, problem.decisionVariables())};
  std::vector panels{planeOf(problem, PanelKind::FollowerPlane, axes, problem.decisionVariables())};
  if (leaders.size() == 1 && canSolveFollower(problem)) panels.push_back(inducedGraph(problem));
  return panels;
}

void addSidePanels(const Problem& problem, std::vector<PanelPlan>& panels) {
  constexpr int kMostBlocks = 3;
  for (int block = 0; block < std::min<int>(std::ssize(problem.forAlls), kMostBlocks); ++block) {
    const std::vector<int>& index = problem.forAlls[block].variables;
    PanelPlan panel = index.size() == 1
                          ? graphOver(problem, PanelKind::RequirementGraph, index[0], "excess")
                          : planeOf(problem, PanelKind::IndexPlane, {index[0], index[1]}, {});
    panel.pathAxes.reset();
    panel.block = block;
    panel.title =
        problem.forAlls[block].require.size() == 1 ? "The requirement" : "The requirements";
    if (const auto extreme = extremeOf(problem, block)) {
      panel.title = extreme->sign > 0 ? "Inside the max" : "Inside the min";
      if (index.size() == 1) panel.yLabel = "value";
    }
    if (index.size() > 2) panel.title += ", in a slice";
    panels.push_back(std::move(panel));
  }
  if (!problem.l1) return;
  if (const auto& fit = problem.l1->fit) {
    panels.push_back({.kind = PanelKind::Fit,
                      .title = "The data and the curve",
                      .xLabel = fit->abscissaName,
                      .yLabel = fit->ordinateName});
  }
  panels.push_back({.kind = PanelKind::Residuals,
                    .title = "The residuals",
                    .xLabel = "term",
                    .yLabel = "residual",
                    .hasWholeX = true});
}

/// The axes that the `view` line asks for, or else the usual ones.
Axes viewAxes(const Problem& problem) {
  std::vector<int> named;
  for (const ViewAxis& axis : problem.view) {
    if (axis.variable < problem.decisionCount()) named.push_back(axis.variable);
  }
  if (named.size() >= 2 && named[0] != named[1]) return {named[0], named[1]};
  if (!problem.follower) {
    if (!named.empty() && named[0] > 1) return {named[0], 0};
    // A slice in which the objective is constant shows no progress.
    const std::vector<int> used =
        shownAmong(problem, problem.graph.variablesOf(problem.leader.objective));
    return {0, used.empty() ? 1 : std::max(used.front(), 1)};
  }
  const int leaders = static_cast<int>(problem.leader.variables.size());
  if (leaders >= 2 || shownAmong(problem, problem.follower->variables).size() == 1) return {};
  const std::span<const Level> followers = problem.followers();
  return {leaders, followers.size() > 1 ? followers[1].variables.front() : leaders + 1};
}

}  // namespace

bool canSolveFollower(const Problem& problem) {
  return std::ssize(shownAmong(problem, problem.follower->variables)) <= kMostInnerVariables;
}

bool dependsOnDecisions(const Problem& problem, std::span<const int> constraints) {
  return std::ranges::any_of(constraints, [&](int index) {
    const std::vector<int> used = problem.graph.variablesOf(problem.constraints[index].function);
    return !used.empty() && used.front() < problem.decisionCount();
  });
}

bool FigurePlan::followsStep() const {
  return std::ranges::any_of(panels, [](const PanelPlan& panel) {
    return !panel.held.empty() || panel.framesItself() || panel.kind == PanelKind::Design ||
           panel.kind == PanelKind::FollowerGraph || panel.kind == PanelKind::FollowerPlane;
  });
}

FigurePlan planPicture(const Problem& problem, std::optional<Axes> axes) {
  const std::vector<int> declared = shownVariables(problem);
  if (declared.empty()) return {.message = "The problem has no variables to draw."};
  for (int block = 0; block < std::ssize(problem.forAlls); ++block) {
    if (extremeOf(problem, block) && !canDrawForAll(problem, block))
      return {.message = "This max or min ranges over too many variables to be drawn."};
  }
  const auto isDecision = [&](int variable) { return std::ranges::count(declared, variable) > 0; };
  const bool isChosen = axes && isDecision(axes->x) && isDecision(axes->y) && axes->x != axes->y;
  const Axes viewed = viewAxes(problem);
  if (!isChosen && isDesignCentering(problem)) {
    std::vector<PanelPlan> panels = designPanels(problem);
    if (std::ranges::count_if(problem.view, isDecision, &ViewAxis::variable) < 2 ||
        viewed == panels.front().pathAxes)
      return {std::move(panels)};
  }
  const Axes shown = isChosen ? *axes : viewed;
  std::vector<PanelPlan> panels;
  if (declared.size() == 1) {
    panels = oneVariablePanels(problem, declared.front());
  } else if (problem.follower) {
    panels = bilevelPanels(problem, shown);
  } else {
    panels = {planeOf(problem, PanelKind::Slice, shown, problem.decisionVariables())};
  }
  addSidePanels(problem, panels);
  return {std::move(panels)};
}

FigurePlan planFollowerView(const Problem& problem) {
  if (!problem.follower) return {.message = "This problem has no follower."};
  constexpr std::size_t kMostFollowers = 3;
  const std::span<const Level> followers = problem.followers();
  FigurePlan plan;
  for (const Level& follower : followers.first(std::min(followers.size(), kMostFollowers)))
    plan.panels.push_back(followerPanel(problem, follower));
  if (!problem.leader.variables.empty() && canSolveFollower(problem)) {
    plan.panels.push_back(inducedGraph(problem));
  }
  return plan;
}

}  // namespace bilevel
