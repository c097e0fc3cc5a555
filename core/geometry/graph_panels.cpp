#include <algorithm>
#include <array>
#include <utility>

#include <fmt/core.h>

#include "core/expression/tape.h"
#include "core/geometry/framing.h"
#include "core/geometry/hidden.h"
#include "core/geometry/index_set.h"
#include "core/geometry/lattice.h"
#include "core/geometry/line_replies.h"
#include "core/geometry/line_scan.h"
#include "core/geometry/panels.h"
#include "core/geometry/reply_path.h"
#include "core/number_labels.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// `range` with a margin. If it is empty, a point or only noise, it gets the typical `size` of
/// what it measures.
Range roomyRange(Range range, double size) {
  constexpr double kLargest = 1e90;  // leaves a drawable range room for margins
  if (isEmpty(range)) range = {0, 0};
  range = {std::clamp(range.lower, -kLargest, kLargest),
           std::clamp(range.upper, -kLargest, kLargest)};
  if (isDrawable(range) && range.width() > tolerance::kExactMove * size) return padded(range, 0.1);
  const Range roomy = rangeAround(range.middle(), size);
  return isDrawable(roomy) ? roomy : rangeAround(range.middle(), 1);
}

/// The same for data, which have no size but their own.
Range roomyRange(Range range) { return roomyRange(range, std::abs(range.middle())); }

/// The range of some values, without a tail such as a pole has.
Range bulkOf(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (values.empty()) return kEmptyRange;
  std::ranges::sort(values);
  const Range inner{values[values.size() / 8], values[values.size() - 1 - values.size() / 8]};
  const Range reach = inner.width() > 0 ? padded(inner, 2) : Range{};
  return {std::max(values.front(), reach.lower), std::min(values.back(), reach.upper)};
}

std::vector<double> valuesOver(const LineFunction& function, const std::vector<Range>& intervals) {
  std::vector<double> places;
  for (const Range interval : intervals)
    std::ranges::copy(evenPlaces(interval, 100), std::back_inserter(places));
  return function(places);
}

int graphSamples(const Viewport& view) {
  return static_cast<int>(view.pixels.x / (view.coarse ? 6 : 3)) + 8;
}

/// Upright bands over the intervals, and their sides.
void addBands(const std::vector<Range>& intervals, Layer layer, const std::string& legend,
              Sketch& sketch) {
  const Range height = padded(sketch.frame->y, 0.5);
  Polylines bands;
  Polylines sides;
  for (const Range interval : intervals) {
    bands.push_back(outlineOf({interval, height}));
    for (const double x : {interval.lower, interval.upper})
      sides.push_back({{x, height.lower}, {x, height.upper}});
  }
  constexpr double kFaint = 0.5;
  sketch.add({layer, Form::Area, std::move(bands), legend, {}, -1, kFaint});
  if (layer != Layer::Undefined)
    sketch.add({layer, Form::Edge, std::move(sides), {}, {}, -1, kFaint});
}

void addZeroLine(Sketch& sketch) {
  sketch.add(
      {Layer::Guides, Form::Edge, {{{sketch.frame->x.lower, 0}, {sketch.frame->x.upper, 0}}}});
}

void addUndefinedBands(const LineFunction& function, Sketch& sketch) {
  const std::vector<double> places = evenPlaces(padded(sketch.frame->x, 0.013), 200);
  const std::vector<double> values = function(places);
  const auto isUndefined = [&function](double at) { return std::isnan(function(at)); };
  std::vector<Range> gaps;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (!std::isnan(values[i])) continue;
    if (i == 0 || !std::isnan(values[i - 1])) {
      gaps.push_back({edgeBetween(isUndefined, places[i], places[i > 0 ? i - 1 : 0]), 0});
    }
    const bool ends = i + 1 < places.size() && !std::isnan(values[i + 1]);
    gaps.back().upper = ends ? edgeBetween(isUndefined, places[i], places[i + 1]) : places[i];
  }
  addBands(gaps, Layer::Undefined, "undefined", sketch);
}

/// A level's objective over the panel's variable, in the user's own sense.
LineFunction objectiveAlong(const PanelTask& task, const Level& level) {
  Graph graph = task.problem.graph;
  const NodeId row =
      level.sense == Sense::Maximize ? graph.negate(level.objective) : level.objective;
  return completedLine(task.problem, graph, std::array{row}, task.plan.axes.x, task.held,
                       task.view);
}

std::vector<Range> feasibleIntervals(const PanelTask& task, std::vector<int> constraints) {
  std::erase_if(constraints, [&](int index) {
    return usesPrice(task.problem, task.problem.constraints[index].function);
  });
  return intervalsOf(violationAlong(task.problem, constraints, task.plan.axes.x, task.held),
                     evenPlaces(padded(task.view.frame.x, 0.013), 400));
}

/// The points of a graph at the whole numbers of some intervals, if they can be told apart.
Polylines wholePointsOf(const LineFunction& function, const std::vector<Range>& intervals,
                        const Viewport& view, Sketch& sketch) {
  const auto places = wholeValuesIn(intervals, view.pixels.x / 5);
  if (!places) sketch.note("The whole numbers lie too close together to be marked.");
  Polylines points;
  for (const double at : places.value_or(std::vector<double>()))
    points.push_back({{at, function(at)}});
  return points;
}

/// The bands of the feasible intervals and, for an integer, the points of the graph in them.
void addFeasiblePart(const PanelTask& task, const LineFunction& function,
                     const std::vector<Range>& feasible, bool hasBands, const std::string& legend,
                     Sketch& sketch) {
  const bool isInteger = task.plan.hasWholeX;
  if (hasBands)
    addBands(feasible, Layer::Feasible, isInteger ? "constraints hold" : legend, sketch);
  if (isInteger)
    sketch.add(
        {Layer::Data, Form::Dots, wholePointsOf(function, feasible, task.view, sketch), legend});
}

/// Where the run has been along the panel's variable, as far as a graph can pass through it all.
std::vector<double> placesOfRun(const PanelTask& task) {
  constexpr std::size_t kMostPlaces = 40;
  std::vector<double> places;
  for (const auto* points : {&task.landmarks.essential, &task.landmarks.path}) {
    for (const Point& point : *points) {
      const double at = point[task.plan.axes.x];
      if (places.size() < kMostPlaces && std::ranges::count(places, at) == 0) places.push_back(at);
    }
  }
  return places;
}

/// The best replies of the follower whose only variable is the panel's.
ScannedReplies repliesAcross(const PanelTask& task) {
  const OwnProblem& own = ownProblemOf(task.problem, task.plan.axes.x);
  return LineReplies(own.problem(), task.view.frame.x, 256)
      .scanAndProve(own.toOwn(task.held), task.view.stop);
}

/// Marks the follower's best replies on the graph of F, where the leader has no variable.
void addRepliesOn(const PanelTask& task, const LineFunction& objective, Sketch& sketch) {
  const std::vector<ScannedReplies::Best> best = repliesAcross(task).best;
  const Range across = padded(task.view.frame.x, 0.02);
  ReplySet set;
  for (std::size_t i = 0; i < best.size(); ++i) {
    set.closedEnds.push_back({best[i].y, objective(best[i].y)});
    if (!best[i].tiedToNext) {
      if (i == 0 || !best[i - 1].tiedToNext) set.pieces.push_back({set.closedEnds.back()});
      continue;
    }
    const Range tied{std::max(best[i].y, across.lower), std::min(best[i + 1].y, across.upper)};
    if (tied.width() > 0) append(set.pieces, graphOf(objective, tied, graphSamples(task.view)));
  }
  if (best.empty()) sketch.note("The follower has no best reply.");
  addReplySet(std::move(set), Layer::Induced, "follower's best replies", sketch);
}

/// Some of the curves whose envelope a min-max is, if the objective holds one over one index.
void addEnvelopedCurves(const PanelTask& task, Sketch& sketch) {
  constexpr int kCurves = 9;
  const Problem& problem = task.problem;
  const auto extreme = problem.forAlls.size() == 1 ? extremeOf(problem, 0) : std::nullopt;
  if (!extreme || !usesHidden(problem, problem.leader.objective)) return;
  const ForAll& block = problem.forAlls.front();
  const Variable& index = problem.variables[block.variables.front()];
  const auto isBound = [&](int k) { return problem.constraints[k].isBound; };
  if (block.variables.size() > 1 || !std::isfinite(index.bounds.width()) ||
      !std::ranges::all_of(block.where, isBound))
    return;
  Graph graph = problem.graph;
  const NodeId hidden = graph.variable(extreme->variable);
  NodeId excess = problem.constraints[block.require.front()].function;
  for (const int k : block.require)
    excess = graph.apply(Op::Max, excess, problem.constraints[k].function);
  const NodeId inner =
      extreme->sign > 0 ? graph.add(hidden, excess) : graph.subtract(hidden, excess);
  NodeId row =
      graph
          .substitute({&problem.leader.objective, 1},
                      [&](int v) { return v == extreme->variable ? inner : graph.variable(v); })
          .front();
  if (problem.leader.sense == Sense::Maximize) row = graph.negate(row);
  Point held = task.held;
  held[extreme->variable] = 0;
  for (const double at : index.isInteger ? WholeValues(index.bounds, kCurves).values
                                         : evenPlaces(index.bounds, kCurves - 1)) {
    held[block.variables.front()] = at;
    sketch.add({Layer::Ghosts, Form::Line,
                graphOf({graph, {&row, 1}, task.plan.axes.x, held}, task.view.frame.x,
                        graphSamples(task.view)),
                fmt::format("with {} held", index.name)});
  }
}

/// Takes the open end out of a graph, if there is one, that is better than all its points.
Polylines takeUnattainedBest(ReplySet& graph, Sense sense, const Frame& frame) {
  constexpr double kSameHeight = 1e-3;  // of the frame
  const auto cost = [sense](Vertex at) { return sense == Sense::Maximize ? -at.y : at.y; };
  const auto best = std::ranges::min_element(graph.openEnds, {}, cost);
  if (best == graph.openEnds.end()) return {};
  const double margin = kSameHeight * frame.y.width();
  const auto matches = [&](Vertex at) { return cost(at) < cost(*best) + margin; };
  const auto beats = [&](Vertex at) { return cost(at) < cost(*best) - margin; };
  const auto holdsBetter = [&](const Polyline& piece) { return std::ranges::any_of(piece, beats); };
  const auto isLevel = [&](const Polyline& piece) { return std::ranges::all_of(piece, matches); };
  if (std::ranges::any_of(graph.closedEnds, matches) ||
      std::ranges::any_of(graph.pieces, holdsBetter) || std::ranges::any_of(graph.pieces, isLevel))
    return {};
  const Vertex end = *best;
  graph.openEnds.erase(best);
  return {{end}};
}

/// Turns the graph of an excess into that of the formula inside a max or a min.
void showAsValues(const Extreme& extreme, double level, Sketch& sketch) {
  std::erase_if(sketch.marks, [](const Mark& mark) { return mark.layer == Layer::Overhang; });
  const auto valueOf = [&](double excess) { return level + extreme.sign * excess; };
  for (Mark& mark : sketch.marks) {
    if (mark.layer == Layer::Graph) mark.label.clear();
    if (mark.layer == Layer::Guides) mark.legend = "its value in this step";
    for (Polyline& piece : mark.pieces) {
      for (Vertex& at : piece) at.y = valueOf(at.y);
    }
  }
  Range height = kEmptyRange;
  for (const double end : {sketch.frame->y.lower, sketch.frame->y.upper})
    include(height, valueOf(end));
  sketch.frame->y = isDrawable(height) ? height : roomyRange(height);
}

/// The values that a graph must show: those on the feasible set, and some beside it.
Range heightOver(const LineFunction& function, const std::vector<Range>& feasible, Range across) {
  const Range all = bulkOf(valuesOver(function, {across}));
  const Range inside = bulkOf(valuesOver(function, feasible));
  if (!(inside.width() > 0.01 * all.width()) &&
      !(inside.width() > 0 && feasible.front().width() > across.width() / 4))
    return all;
  const Range reach = padded(inside, 0.25);
  return {std::min(inside.lower, std::max(all.lower, reach.lower)),
          std::max(inside.upper, std::min(all.upper, reach.upper))};
}

/// The values near the best one, if walls are so high that they press most of the graph flat.
std::optional<Range> floorBetweenWalls(std::vector<double> values, Sense sense, Range height) {
  constexpr double kFlatShare = 0.01;  // of the height: a few pixels
  constexpr double kHeadroom = 4;      // the best third of the graph gets a quarter of the height
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (values.empty()) return std::nullopt;
  std::ranges::sort(values);
  if (sense == Sense::Maximize) std::ranges::reverse(values);
  const double best = values.front();
  const double depth = values[values.size() / 3] - best;
  // A floor that is level but for rounding has nothing to show.
  if (std::abs(depth) <= tolerance::kSameValue * std::abs(best) ||
      std::abs(values[values.size() / 2] - best) >= kFlatShare * height.width()) {
    return std::nullopt;
  }
  Range floor{best, best};
  include(floor, best + kHeadroom * depth);
  return floor;
}

/// With one decision variable, each `for all` narrows the feasible intervals.
std::vector<Range> narrowedByForAlls(const PanelTask& task, std::vector<Range> intervals) {
  for (int block = 0; block < std::ssize(task.problem.forAlls); ++block) {
    if (extremeOf(task.problem, block)) continue;
    const Axes twice{task.plan.axes.x, task.plan.axes.x};
    const Limit limit{
        worstCaseField(task.problem, block, twice, task.held,
                       indicesKnownFrom(task.problem, block, task.landmarks, task.view), task.view)
            .field};
    Polylines diagonals;
    for (const Range interval : intervals)
      diagonals.push_back({{interval.lower, interval.lower}, {interval.upper, interval.upper}});
    const double step = task.view.frame.x.width() / (task.view.coarse ? 24 : 96);
    intervals.clear();
    for (const Polyline& piece : cut(subdivided(diagonals, {step, step}), limit)) {
      intervals.push_back({piece.front().x, piece.back().x});
    }
  }
  return intervals;
}

void addExcessAreas(const Polylines& graph, const std::vector<Range>& intervals, double slack,
                    Sketch& sketch) {
  Polylines areas;
  for (const Range interval : intervals) {
    for (Polyline piece : clippedCurves(graph, {interval, {0, 1e300}})) {
      if (extentOf({piece}).y.upper <= slack) continue;
      piece.insert(piece.end(), {{piece.back().x, 0}, {piece.front().x, 0}, piece.front()});
      areas.push_back(std::move(piece));
    }
  }
  sketch.marks.push_back({Layer::Overhang, Form::Area, std::move(areas), "requirement fails"});
}

/// The index set of a block with one variable. Unbounded parts are cut off at a modest distance.
std::vector<Range> indexIntervals(const PanelTask& task) {
  const auto place = locateIndexSet(task.problem, task.plan.block, task.moment.point);
  if (!place) return {};
  const int variable = task.plan.axes.x;
  const Range near =
      roomyRange(place->chords.front(), task.problem.variables[variable].magnitude.size);
  const std::vector<double> places = placesAround(near, task.problem.variables[variable], 128);
  std::vector<Range> intervals =
      intervalsOf(violationAlong(task.problem, task.problem.forAlls[task.plan.block].where,
                                 variable, task.held),
                  places);
  for (Range& interval : intervals) {
    if (interval.lower == places.front())
      interval.lower = std::min(near.lower, interval.upper) - near.width();
    if (interval.upper == places.back())
      interval.upper = std::max(near.upper, interval.lower) + near.width();
  }
  return intervals;
}

}  // namespace

Sketch sketchObjectiveGraph(const PanelTask& task) {
  const Level& level = task.problem.leader;
  const Range across = task.view.frame.x;
  const LineFunction objective = objectiveAlong(task, level);
  const Problem& problem = task.problem;
  std::vector<int> constraints = level.constraints;
  if (problem.follower)
    std::ranges::copy(problem.follower->constraints, std::back_inserter(constraints));
  const std::vector<Range> feasible = narrowedByForAlls(task, feasibleIntervals(task, constraints));
  Range height = heightOver(objective, feasible, across);
  const std::optional<Range> floor =
      floorBetweenWalls(valuesOver(objective, feasible), level.sense, height);
  if (floor) height = *floor;
  for (const Point& point : task.landmarks.essential) {
    if (across.contains(point[0])) include(height, objective(point[0]));
  }
  // The walls have a share in the objective's size, beside which the floor would pass for noise.
  const double size = floor ? floor->width() : level.magnitude.size;
  Sketch sketch{.frame = Frame{across, roomyRange(height, size)}};
  bool isConstrained = !constraints.empty();
  for (int block = 0; block < std::ssize(problem.forAlls); ++block)
    isConstrained = isConstrained || !extremeOf(problem, block);
  addFeasiblePart(task, objective, feasible, isConstrained,
                  problem.follower ? "constraints hold" : "feasible set", sketch);
  addUndefinedBands(objective, sketch);
  addEnvelopedCurves(task, sketch);
  // With a follower the replies lie on top of the graph, and so it is drawn as a guide.
  sketch.add({problem.follower ? Layer::Guides : Layer::Graph,
              problem.follower ? Form::Edge : Form::Line,
              graphOf(objective, across, graphSamples(task.view), placesOfRun(task)),
              problem.follower ? "F" : "objective"});
  if (problem.follower) addRepliesOn(task, objective, sketch);
  addCompanionSolutions(task, sketch);
  return sketch;
}

Sketch sketchFollowerGraph(const PanelTask& task) {
  const Level& level = task.problem.followers()[followerChoosing(task.problem, task.plan.axes.x)];
  const Range across = task.view.frame.x;
  const LineFunction objective = objectiveAlong(task, level);
  const std::vector<Range> feasible = feasibleIntervals(task, level.constraints);
  const ScannedReplies replies = repliesAcross(task);
  Range height = heightOver(objective, feasible, across);
  Polylines best;
  Polylines ties;
  for (std::size_t i = 0; i < replies.best.size(); ++i) {
    const Vertex at{replies.best[i].y, objective(replies.best[i].y)};
    if (replies.best[i].tiedToNext) ties.push_back({at, {replies.best[i + 1].y, at.y}});
    if (across.contains(at.x)) best.push_back({at});
  }
  if (!best.empty()) {
    include(height, best.front().front().y);
    // High walls must not flatten the wells, whose depths are the point of the picture.
    Range wells = kEmptyRange;
    include(wells, best.front().front().y);
    for (const double y : replies.traps) include(wells, across.contains(y) ? objective(y) : kNaN);
    if (wells.width() > 0.01 * height.width()) {
      include(wells, objective(task.held[task.plan.axes.x]));
      const Range near = padded(wells, 1.2);
      height = {std::max(height.lower, near.lower), std::min(height.upper, near.upper)};
    }
  }
  Sketch sketch{.frame = Frame{across, roomyRange(height, level.magnitude.size)}};
  addFeasiblePart(task, objective, feasible, true, "feasible", sketch);
  addUndefinedBands(objective, sketch);
  constexpr std::size_t kMostWells = 8;
  std::vector<double> wells{task.held[task.plan.axes.x]};
  for (const Polyline& reply : std::span(best).first(std::min(best.size(), kMostWells)))
    wells.push_back(reply.front().x);
  sketch.add(
      {Layer::Graph, Form::Line, graphOf(objective, across, graphSamples(task.view), wells)});
  for (const double y : replies.traps)
    sketch.add({Layer::Kkt, Form::Rings, {{{y, objective(y)}}}, "other KKT points"});
  if (replies.best.empty()) {
    sketch.notes.emplace_back(replies.value < 0 ? "The follower has no optimum here."
                                                : "The follower has no feasible reply here.");
  } else if (best.empty() && ties.empty()) {
    sketch.notes.push_back("The best reply lies at " +
                           formatInSize(replies.best.front().y, across.width(), across.middle()) +
                           ".");
  }
  sketch.add({Layer::Replies, Form::Line, std::move(ties)});
  sketch.add({Layer::Replies, Form::Dots, std::move(best), "best reply"});
  return sketch;
}

Sketch sketchInducedGraph(const PanelTask& task) {
  const ReplyPath& path = task.replyPath(Variant::Stated);
  const Level& leader = task.problem.leader;
  const Tape objective(task.problem.graph, std::array{leader.objective});
  const auto project = [&](const Point& point) {
    return Vertex{point[task.plan.axes.x], leader.inUserSense(objective.value(point))};
  };
  // Vertices crowd toward a pole, so the height is judged at even steps.
  const double step = task.view.frame.x.width() / 100;
  std::vector<double> values;
  Range best = kEmptyRange;
  double last = kNaN;
  std::vector<ReplyPath::Curve> curves = path.induced.empty() ? path.replies : path.induced;
  for (const Variant variant : otherVariants(task.problem))
    std::ranges::copy(task.replyPath(variant).induced, std::back_inserter(curves));
  for (const ReplyPath::Curve& curve : curves) {
    for (const Point& point : curve) {
      const Vertex at = project(point);
      include(best, at.y);
      if (std::abs(at.x - last) < step) continue;
      values.push_back(at.y);
      last = at.x;
    }
  }
  Range height = bulkOf(values);
  for (const double end : {best.lower, best.upper}) {
    if (values.size() < 8 || padded(height, 3).contains(end)) include(height, end);
  }
  Sketch sketch{.frame = Frame{task.view.frame.x, roomyRange(height, leader.magnitude.size)}};
  addReplySet(path.project(path.replies, project, *sketch.frame), Layer::Reaction, {}, sketch);
  ReplySet induced = path.project(path.induced, project, *sketch.frame);
  const Polylines unattained = takeUnattainedBest(induced, leader.sense, *sketch.frame);
  addReplySet(std::move(induced), Layer::Induced, {}, sketch);
  // The mark of a solution just beside it would hide that this end is open.
  sketch.add({Layer::Induced, Form::Rings, unattained, {}, "not attained"});
  for (const Variant variant : otherVariants(task.problem)) {
    const ReplyPath& other = task.replyPath(variant);
    addCompanionSet(other.project(other.induced, project, *sketch.frame), variant, sketch);
  }
  addCompanionSolutions(task, sketch);
  sketch.note(path.note);
  if (path.replies.empty()) {
    sketch.note(task.problem.severalFollowers.empty() ? "The follower has no best reply here."
                                                      : "No equilibrium was found here.");
  }
  return sketch;
}

Sketch sketchRequirementGraph(const PanelTask& task) {
  const Problem& problem = task.problem;
  const ForAll& block = problem.forAlls[task.plan.block];
  const std::vector<Range> intervals = indexIntervals(task);
  Range across = kEmptyRange;
  for (const Range interval : intervals) {
    include(across, interval.lower);
    include(across, interval.upper);
  }
  Sketch sketch{
      .frame =
          Frame{roomyRange(across, problem.variables[task.plan.axes.x].magnitude.size), {0, 0}}};
  std::vector<double> peaks;
  if (!task.view.coarse) {
    for (const Point& worst :
         worstIndicesAt(problem, task.plan.block, task.moment.point, task.view.stop))
      peaks.push_back(worst[task.plan.axes.x]);
  }
  for (const TrackedIndex& tracked : task.moment.indices) {
    if (tracked.block == task.plan.block && isBinding(problem, tracked) && !tracked.index.empty())
      peaks.push_back(tracked.index[0]);
  }
  if (const auto& found = task.moment.counterexample)
    peaks.push_back(found->point[task.plan.axes.x]);
  double size = 0;
  if (intervals.empty()) sketch.notes.emplace_back("The index set is empty.");
  for (const int index :
       std::span(block.require).first(std::min<std::size_t>(block.require.size(), 24))) {
    const Constraint& requirement = problem.constraints[index];
    const LineFunction excess(problem.graph, {&requirement.function, 1}, task.plan.axes.x,
                              task.held);
    const Range values = bulkOf(valuesOver(excess, intervals));
    include(sketch.frame->y, values.lower);
    include(sketch.frame->y, values.upper);
    Polylines graph = graphOf(excess, sketch.frame->x, graphSamples(task.view), peaks);
    size = std::max(size, requirement.magnitude.size);
    if (task.plan.hasWholeX) {
      Polylines points = wholePointsOf(excess, intervals, task.view, sketch);
      sketch.add({Layer::Data, Form::Dots, points, "indices"});
      std::erase_if(points, [&](const Polyline& at) { return at[0].y <= slackOf(requirement); });
      sketch.marks.push_back(
          {Layer::Overhang, Form::Rings, std::move(points), "requirement fails"});
    } else {
      addExcessAreas(graph, intervals, slackOf(requirement), sketch);
    }
    sketch.add({Layer::Graph, Form::Line, std::move(graph), {}, shortLabel(problem, index), index});
    for (const TrackedIndex& tracked : task.moment.indices) {
      if (tracked.requirement != index || tracked.index.empty()) continue;
      sketch.add({Layer::Indices,
                  isBinding(problem, tracked) ? Form::Dots : Form::Rings,
                  {{{tracked.index[0], excess(tracked.index[0])}}},
                  {},
                  {},
                  index});
    }
    if (const auto& found = task.moment.counterexample; found && found->requirement == index) {
      include(sketch.frame->y, found->value);
      sketch.add({Layer::Counterexample,
                  Form::Dots,
                  {{{found->point[task.plan.axes.x], found->value}}},
                  {},
                  "fails here"});
    }
  }
  sketch.frame->y = padded(roomyRange(sketch.frame->y, size), 0.05);
  if (!task.plan.hasWholeX) addBands(intervals, Layer::Design, "index set", sketch);
  addZeroLine(sketch);
  if (const auto extreme = extremeOf(problem, task.plan.block))
    showAsValues(*extreme, task.held[extreme->variable], sketch);
  return sketch;
}

Sketch sketchResiduals(const PanelTask& task) {
  const std::vector<L1Objective::Term>& terms = task.problem.l1->terms;
  const std::vector<NodeId> rows = task.problem.l1->residuals();
  std::vector<double> values(terms.size());
  Tape(task.problem.graph, rows).evaluate(task.held, values);
  Range height{0, 0};
  Polylines stems;
  Polylines heads;
  for (std::size_t i = 0; i < values.size(); ++i) {
    include(height, values[i]);
    const Vertex head{static_cast<double>(i + 1), values[i]};
    stems.push_back({{head.x, 0}, head});
    heads.push_back({head});
  }
  // Rounding noise at an exact fit is not worth a scale.
  const double size = task.problem.leader.magnitude.size;
  if (height.width() < tolerance::kTinyMove * size) height = {0, 0};
  const double count = static_cast<double>(terms.size());
  Sketch sketch{.frame = Frame{padded(Range{0.5, count + 0.5}, 0.02), roomyRange(height, size)}};
  addZeroLine(sketch);
  if (count < task.view.pixels.x) sketch.add({Layer::Residuals, Form::Line, std::move(stems)});
  sketch.add({.layer = Layer::Residuals,
              .form = Form::Dots,
              .pieces = std::move(heads),
              .shade = count > 40 ? 0.5 : 1});
  return sketch;
}

Sketch sketchFit(const PanelTask& task) {
  const L1Objective::Fit& fit = *task.problem.l1->fit;
  Polyline data;
  for (std::size_t i = 0; i < fit.abscissas.size(); ++i)
    data.push_back({fit.abscissas[i], fit.ordinates[i]});
  const Frame extent = extentOf({data});
  Point held = task.held;
  held.push_back(0);
  const LineFunction curve(task.problem.graph, {&fit.curve, 1}, static_cast<int>(task.held.size()),
                           held);
  Range height = extent.y;
  for (const double value : curve(fit.abscissas)) {
    if (padded(extent.y, 0.5).contains(value)) include(height, value);
  }
  Sketch sketch{.frame = Frame{padded(roomyRange(extent.x), -0.04), roomyRange(height)}};
  addUndefinedBands(curve, sketch);
  sketch.add({Layer::Graph, Form::Line, graphOf(curve, sketch.frame->x, graphSamples(task.view)),
              "fitted curve"});
  sketch.add({.layer = Layer::Data,
              .form = Form::Dots,
              .pieces = asPoints(data),
              .legend = "data",
              .shade = data.size() > 40 ? 0.5 : 1});
  return sketch;
}

}  // namespace bilevel
