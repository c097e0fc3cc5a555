#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/expression/tape.h"
#include "core/geometry/hidden.h"
#include "core/geometry/lattice.h"
#include "core/geometry/panels.h"
#include "core/model/kinds.h"
#include "core/number_labels.h"
#include "core/tolerances.h"

namespace bilevel {

std::vector<Limit> limitsInPlane(const PanelTask& task, std::span<const int> constraints,
                                 Sketch& sketch) {
  constexpr std::size_t kMostDrawn = 400;
  const Problem& problem = task.problem;
  std::vector<int> shown;
  std::vector<int> broken;
  for (const int index : constraints) {
    const Constraint& constraint = problem.constraints[index];
    const std::vector<int> used = problem.graph.variablesOf(constraint.function);
    if (usesPrice(problem, constraint.function)) {
      sketch.note("Constraints that hold a price are not drawn.");
    } else if (std::ranges::binary_search(used, task.plan.axes.x) ||
               std::ranges::binary_search(used, task.plan.axes.y) ||
               usesHidden(problem, constraint.function)) {
      shown.push_back(index);
    } else if (!(violationOf(constraint.relation,
                             problem.graph.evaluate(constraint.function, task.held)) <=
                 slackOf(constraint))) {
      broken.push_back(index);
    }
  }
  if (!broken.empty()) {
    const std::string more =
        broken.size() > 1 ? fmt::format(" and {} more", broken.size() - 1) : "";
    sketch.notes.push_back(fmt::format("“{}”{} cannot hold anywhere in this plane.",
                                       problem.constraints[broken.front()].label, more));
  }
  if (shown.size() > kMostDrawn) {
    sketch.notes.push_back(
        fmt::format("Only {} of {} constraints are drawn.", kMostDrawn, shown.size()));
    shown.resize(kMostDrawn);
  }
  std::vector<Limit> limits = limitsOf(problem, shown, task.plan.axes, task.held, task.view.frame);
  for (Limit& limit : limits) {
    const NodeId function = problem.constraints[limit.constraint].function;
    if (usesHidden(problem, function))
      limit.field = completedField(problem, function, task.plan.axes, task.held, task.view);
  }
  return limits;
}

std::string shortLabel(const Problem& problem, int index) {
  constexpr std::size_t kLongest = 24;
  if (index < 0) return {};
  const Constraint& constraint = problem.constraints[index];
  const bool isNamed = constraint.label.find('=') == std::string::npos;
  const bool isLikeBound = !isNamed && problem.graph.variablesOf(constraint.function).size() < 2;
  if (constraint.isBound || isLikeBound || constraint.label.size() > kLongest) return {};
  std::string label = constraint.label;
  for (const auto& [typed, set] : {std::pair("<=", "≤"), std::pair(">=", "≥")}) {
    for (std::size_t at = 0; (at = label.find(typed)) != std::string::npos;)
      label.replace(at, 2, set);
  }
  return label;
}

void addRegion(const Problem& problem, const Region& region, Layer layer, const std::string& legend,
               Sketch& sketch) {
  sketch.add({layer, Form::Area, region.area, legend});
  constexpr double kEqualityShade = 0.5;
  // Where the constraints leave no room, their loci show why.
  const bool isVoid =
      region.area.empty() &&
      std::ranges::all_of(region.boundary(), [](const Polyline& edge) { return edge.size() < 3; });
  for (const Region::Side& side : region.sides) {
    const std::string label = shortLabel(problem, side.constraint);
    const bool isEquality =
        side.constraint >= 0 && problem.constraints[side.constraint].relation == Relation::Equal;
    if (isEquality) {
      sketch.add({layer, Form::Line, side.edge, legend});
    }
    sketch.add({layer,
                Form::Locus,
                side.locus,
                {},
                isVoid ? label : "",
                side.constraint,
                !isVoid      ? 0
                : isEquality ? kEqualityShade
                             : 1});
    sketch.add({layer, Form::Edge, side.edge, {}, label, side.constraint});
  }
  addUndefined(region.undefined, sketch);
}

void addFeasibleSet(const PanelTask& task, const Region& region, std::span<const Limit> limits,
                    const std::string& whose, Sketch& sketch) {
  const Problem& problem = task.problem;
  const bool hasLattice = hasIntegerAxis(problem, task.plan.axes);
  addRegion(problem, region, Layer::Feasible,
            whose + (hasLattice ? "constraints hold" : "feasible set"), sketch);
  addLattice(problem, task.plan.axes, task.view, limits, whose + "feasible set", sketch);
  addPolygons(problem, -1, PolygonRole::Container, task.plan.axes, task.held, sketch);
}

std::optional<Polyline> outlineOf(const Problem& problem, const Polygon& polygon, Axes axes,
                                  const Point& held) {
  const Graph& graph = problem.graph;
  const auto is = [&](NodeId node, int variable) {
    return graph[node].op == Op::Variable && graph[node].left == variable;
  };
  const bool isUpright = is(polygon.first, axes.x) && is(polygon.second, axes.y);
  if (!isUpright && !(is(polygon.first, axes.y) && is(polygon.second, axes.x))) return std::nullopt;
  std::vector<NodeId> corners = polygon.xs;
  corners.insert(corners.end(), polygon.ys.begin(), polygon.ys.end());
  const auto isAxis = [&](NodeId node) { return is(node, axes.x) || is(node, axes.y); };
  if (std::ranges::any_of(graph.reachable(corners), isAxis)) return std::nullopt;
  std::vector<double> values(corners.size());
  Tape(graph, corners).evaluate(held, values);
  Polyline outline;
  const std::size_t count = polygon.xs.size();
  for (std::size_t i = 0; i <= count; ++i)
    outline.push_back({values[i % count], values[count + i % count]});
  if (!isUpright) transpose(outline);
  return outline;
}

void addPolygons(const Problem& problem, int block, PolygonRole role, Axes axes, const Point& held,
                 Sketch& sketch) {
  constexpr std::size_t kMostCorners = 40;  // more dots would hide the outline
  for (const Polygon& polygon : problem.polygons) {
    if (polygon.block != block || polygon.isDesign != (role == PolygonRole::Design)) continue;
    const auto outline = outlineOf(problem, polygon, axes, held);
    if (!outline) continue;
    sketch.add({Layer::Outline, Form::Line, {*outline}, "polygon"});
    if (polygon.xs.size() <= kMostCorners)
      sketch.add({Layer::Outline, Form::Dots, {{outline->begin(), outline->end() - 1}}});
  }
}

std::vector<int> constraintsOnLeaderAlone(const Problem& problem) {
  std::vector<int> own = problem.leader.constraints;
  std::erase_if(own, [&](int index) {
    const std::vector<int> used = problem.graph.variablesOf(problem.constraints[index].function);
    return !used.empty() && used.back() >= std::ssize(problem.leader.variables);
  });
  return own;
}

void addLeaderConstraints(const PanelTask& task, std::span<const Limit> limits, Sketch& sketch) {
  for (const Limit& limit : limits) {
    if (task.view.stop.reached()) return;
    const SampledField sampled(limit.field, Grid::over(task.view), task.view);
    // Only an inequality has a forbidden side to mark.
    sketch.add({Layer::LeaderConstraints,
                limit.relation == Relation::Equal ? Form::Edge : Form::Locus,
                levelSet(sampled, 0).curves, "leader's constraints",
                shortLabel(task.problem, limit.constraint), limit.constraint});
    addUndefined(undefinedArea(sampled), sketch);
  }
}

void addContours(const Field& field, const Viewport& view, const std::string& legend,
                 Sketch& sketch) {
  SampledField sampled(field, Grid::over(view), view);
  addUndefined(undefinedArea(sampled), sketch);
  sampled.bisections = 4;
  sampled.sharpenings = view.coarse ? 1 : 3;
  const int wanted = std::clamp(static_cast<int>((view.pixels.x + view.pixels.y) / 80), 7, 14);
  const std::vector<double> levels = contourLevels(sampled.values, wanted);
  const std::vector<std::string> labels = distinctLabels(levels);
  for (std::size_t i = 0; i < levels.size() && !view.stop.reached(); ++i) {
    sketch.add(
        {Layer::Contours, Form::Line, levelSet(sampled, levels[i]).curves, legend, labels[i]});
  }
}

bool isBinding(const Problem& problem, const TrackedIndex& tracked) {
  const Constraint& requirement = problem.constraints[tracked.requirement];
  const bool hasPrice = std::abs(tracked.multiplier) * requirement.magnitude.size >
                        tolerance::kExactMove * problem.leader.magnitude.size;
  const bool isSlack = tracked.value < -slackOf(requirement) && !hasPrice;
  return tracked.state != ActivityState::Dropped && !isSlack;
}

void addUndefined(Polylines area, Sketch& sketch) {
  sketch.add({Layer::Undefined, Form::Area, std::move(area), "undefined"});
}

void addReplySet(ReplySet set, Layer layer, const std::string& legend, Sketch& sketch, int index) {
  const bool areDots =
      set.closedEnds.size() == set.pieces.size() &&
      std::ranges::all_of(set.pieces, [](const Polyline& piece) { return piece.size() == 1; });
  sketch.add({layer, Form::Area, std::move(set.area), {}, {}, index});
  sketch.add({layer, Form::Line, std::move(set.pieces), areDots ? "" : legend, {}, index});
  sketch.add({layer, Form::Dots, asPoints(set.closedEnds), areDots ? legend : "", {}, index});
  sketch.add({layer, Form::Rings, asPoints(set.openEnds), {}, {}, index});
}

std::string inducedLegend(const Problem& problem) {
  const Kinds kinds = kindsOf(problem);
  if (kinds.pessimism) return "pessimistic choice";
  if (kinds.severalFollowers && problem.leader.variables.size() == 1)
    return fmt::format("leader's equilibrium, as {} varies", problem.variables.front().name);
  return "induced region";
}

std::vector<double> bandLevels(const Problem& problem, std::span<const double> values) {
  constexpr int kBands = 12;
  Range range = kEmptyRange;
  for (const double value : values) include(range, value);
  if (!(range.width() > tolerance::kTinyMove * problem.leader.magnitude.size)) return {};
  return contourLevels(values, kBands);
}

Field objectiveField(const PanelTask& task, const Level& level) {
  Field field = completedField(task.problem, level.objective, task.plan.axes, task.held, task.view);
  return level.sense == Sense::Maximize ? negated(field) : field;
}

namespace {

/// A few digits, or more where those would pass for a round number that the value is not.
std::string labelOfHeldValue(double value, Magnitude magnitude, int mostDigits) {
  constexpr int kFewestDigits = 4;
  constexpr int kRoundZeros = 2;  // a label that drops so many zeros is read as exact
  const auto label = [&](int digits) {
    return formatInSize(value, magnitude.size, magnitude.centre, digits);
  };
  int digits = kFewestDigits;
  const std::string round = label(kFewestDigits - kRoundZeros);
  while (digits < mostDigits && label(digits) == round) ++digits;
  return label(digits);
}

}  // namespace

std::string describeValues(const Problem& problem, std::span<const int> variables,
                           const Point& point) {
  constexpr std::size_t kMostListed = 3;
  constexpr int kUsualDigits = 7;       // beyond these lies what a method leaves undone
  constexpr int kDigitsBesideJump = 9;  // where a best value is not attained, that gap is the point
  const bool mayLieBesideJump =
      problem.follower && (problem.follower->isPessimistic || hasIntegerFollower(problem));
  const int mostDigits = mayLieBesideJump ? kDigitsBesideJump : kUsualDigits;
  std::string text;
  for (std::size_t i = 0; i < variables.size(); ++i) {
    if (i == kMostListed) return text + ", …";
    const Variable& variable = problem.variables[variables[i]];
    text += fmt::format("{}{} = {}", i > 0 ? ", " : "", variable.name,
                        labelOfHeldValue(point[variables[i]], variable.magnitude, mostDigits));
  }
  return text;
}

}  // namespace bilevel
