#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/geometry/index_set.h"
#include "core/geometry/panels.h"
#include "core/geometry/reply_path.h"

namespace bilevel {
namespace {

void swapAxes(Sketch& sketch) {
  for (Mark& mark : sketch.marks) {
    for (Polyline& piece : mark.pieces) {
      for (Vertex& at : piece) std::swap(at.x, at.y);
      std::ranges::reverse(piece);  // a mirror image swaps left and right
    }
  }
}

std::vector<double> witnessesOf(const PanelTask& task) {
  std::vector<double> xs;
  for (const auto* points : {&task.landmarks.essential, &task.landmarks.counterexamples}) {
    for (const Point& point : *points) xs.push_back(point[task.plan.axes.x]);
  }
  return xs;
}

void explainMissingReplies(const Reaction& reaction, const Frame& frame, Sketch& sketch) {
  const auto isShown = [&frame](const ReplySet& set) {
    return !clippedCurves(set.pieces, frame).empty() || !set.area.empty();
  };
  if (reaction.incomplete) {
    sketch.notes.emplace_back("The follower has too many wells to trace them all. Zoom in.");
    return;
  }
  if (isShown(reaction.induced)) return;
  if (isShown(reaction.replies)) {
    sketch.notes.emplace_back("No best reply in view meets the leader's constraints.");
  } else if (reaction.repliesBeyondView) {
    sketch.notes.emplace_back("The follower's best replies lie outside this view.");
  } else {
    sketch.notes.emplace_back(reaction.unbounded ? "The follower has no optimum here."
                                                 : "The follower has no feasible reply here.");
  }
}

void addBothLevels(const PanelTask& task, const std::vector<Limit>& followerLimits,
                   Sketch& sketch) {
  addRegion(task.problem, regionOf(followerLimits, task.view), Layer::Feasible,
            "follower's feasible set", sketch);
  addLeaderConstraints(task, limitsInPlane(task, task.problem.leader.constraints, sketch), sketch);
}

void addReplyPath(const PanelTask& task, Sketch& sketch) {
  if (task.problem.leader.variables.size() != 1 ||
      std::ssize(task.problem.follower->variables) > kMostInnerVariables) {
    return;
  }
  const ReplyPath& path = task.replyPath();
  const auto project = [&task](const Point& point) { return task.plan.axes.of(point); };
  const std::string& name = task.problem.variables.front().name;
  addReplySet(path.project(path.replies, project, task.view.frame), Layer::Reaction,
              "replies as " + name + " varies", sketch);
  addReplySet(path.project(path.induced, project, task.view.frame), Layer::Induced,
              "induced region", sketch);
}

void addKinks(const PanelTask& task, Sketch& sketch) {
  constexpr std::size_t kMostKinks = 100;
  const std::vector<L1Objective::Term>& terms = task.problem.l1->terms;
  const Grid grid = Grid::over(task.view, task.view.coarse || terms.size() > 20 ? 12 : 6);
  const std::size_t stride = (terms.size() + kMostKinks - 1) / kMostKinks;
  if (stride > 1) sketch.notes.push_back(fmt::format("One kink in {} is drawn.", stride));
  for (std::size_t term = 0; term < terms.size() && !task.view.stop.reached(); term += stride) {
    const Field residual =
        fieldOf(task.problem.graph, terms[term].residual, task.plan.axes, task.held);
    sketch.add({.layer = Layer::Kinks,
                .form = Form::Edge,
                .pieces = levelSet({residual, grid, task.view}, 0).curves,
                .legend = "kinks: a term is zero",
                .index = static_cast<int>(term),
                .shade = terms.size() > 12 ? 0.45 : 1});
  }
}

/// A cheap stand-in for a costly field: the signed distance to its zero level, which is traced
/// once.
Field tracedLimit(const Field& costly, int dimension, const Viewport& view) {
  SampledField sampled(costly, Grid::over(view, (view.coarse ? 56 : 20) + 3 * dimension), view);
  sampled.bisections = view.coarse ? 1 : 3;
  sampled.sharpenings = view.coarse ? 0 : 3;
  return [area = simplified(levelSet(sampled, 0).area, 0.1 * view.pixel()),
          pixel = view.pixel()](std::span<const Vertex> points) {
    std::vector<double> distances;
    distances.reserve(points.size());
    for (const Vertex at : points) {
      constexpr double kFarPixels = 1e6;  // stands for infinity, which cannot be interpolated
      const double distance = std::min(distanceTo(area, at, pixel), kFarPixels);
      distances.push_back(encloses(area, at) ? -distance : distance);
    }
    return distances;
  };
}

/// Returns false if a block is too large to draw.
bool addForAlls(const PanelTask& task, std::vector<Limit>& limits) {
  for (int block = 0; block < std::ssize(task.problem.forAlls); ++block) {
    const ForAll& forAll = task.problem.forAlls[block];
    const int dimension = static_cast<int>(forAll.variables.size());
    if (dimension > kMostInnerVariables) return false;
    std::vector<Point> known;
    for (const Point& point : task.landmarks.counterexamples) {
      const auto holds = [&](int index) {
        const Constraint& where = task.problem.constraints[index];
        return violationOf(where.relation, task.problem.graph.evaluate(where.function, point)) <=
               slackOf(where);
      };
      if (std::ranges::all_of(forAll.where, holds)) known.push_back(point);
    }
    auto [field, isCostly] =
        worstCaseField(task.problem, block, task.plan.axes, task.held, known, task.view);
    limits.push_back(
        {.field = isCostly ? tracedLimit(field, dimension, task.view) : std::move(field),
         .constraint = forAll.require.size() == 1 ? forAll.require.front() : -1});
  }
  return true;
}

}  // namespace

Sketch sketchReaction(const PanelTask& task) {
  const Problem& problem = task.problem;
  const Axes axes = task.plan.axes;
  if (axes.x == problem.follower->variables.front()) {
    PanelPlan upright = task.plan;
    upright.axes = {axes.y, axes.x};
    const Viewport& view = task.view;
    Sketch sketch = sketchReaction(
        {problem,
         upright,
         task.moment,
         task.landmarks,
         task.held,
         {{view.frame.y, view.frame.x}, {view.pixels.y, view.pixels.x}, view.coarse, view.stop}});
    swapAxes(sketch);
    return sketch;
  }
  Sketch sketch;
  addBothLevels(task,
                limitsOf(problem, problem.follower->constraints, axes, task.held, task.view.frame),
                sketch);
  addContours(objectiveField(task, problem.leader), task.view, "contours of F", sketch);
  addUndefined(
      undefinedArea({objectiveField(task, *problem.follower), Grid::over(task.view), task.view}),
      sketch);
  Reaction reaction = traceReaction(problem, axes, task.held, task.view, witnessesOf(task));
  explainMissingReplies(reaction, task.view.frame, sketch);
  sketch.add({Layer::Kkt, Form::Line, std::move(reaction.traps), "KKT, but no best reply"});
  addReplySet(std::move(reaction.replies), Layer::Reaction, "reaction set", sketch);
  addReplySet(std::move(reaction.induced), Layer::Induced, "induced region", sketch);
  return sketch;
}

Sketch sketchFollowerPlane(const PanelTask& task) {
  const Problem& problem = task.problem;
  Sketch sketch;
  const std::vector<Limit> limits = limitsInPlane(task, problem.follower->constraints, sketch);
  addContours(objectiveField(task, *problem.follower), task.view, "contours of f", sketch);
  if (task.plan.pathAxes) {
    addBothLevels(task, limits, sketch);
    addReplyPath(task, sketch);
  } else {
    addRegion(problem, regionOf(limits, task.view), Layer::Feasible, "feasible", sketch);
  }
  if (std::ssize(problem.follower->variables) > kMostInnerVariables) return sketch;
  const ReplyEffort effort = task.view.coarse ? ReplyEffort::Search : ReplyEffort::Prove;
  std::vector<Point> hints;
  if (task.moment.counterexample) hints.push_back(task.moment.counterexample->point);
  const Reply reply = bestReply(problem, task.held, effort, std::move(hints), task.view.stop);
  if (reply.kind == Reply::Kind::Found) {
    sketch.add({Layer::Replies, Form::Dots, {{task.plan.axes.of(reply.point)}}, "best reply"});
  } else {
    sketch.notes.emplace_back(reply.kind == Reply::Kind::Unbounded
                                  ? "The follower has no optimum here."
                                  : "The follower has no feasible reply here.");
  }
  return sketch;
}

Sketch sketchCuts(const PanelTask& task) {
  constexpr std::size_t kMostCuts = 60;
  const Problem& problem = task.problem;
  const std::span<const TrackedIndex> indices = task.moment.indices;
  const Grid grid = Grid::over(task.view, 12);
  Sketch sketch;
  for (const TrackedIndex& tracked : indices.last(std::min(indices.size(), kMostCuts))) {
    const ForAll& block = problem.forAlls[tracked.block];
    // An index of a moving set binds no other decision than the present one.
    if (tracked.state == ActivityState::Dropped || dependsOnDecisions(problem, block.where))
      continue;
    Point held = task.held;
    std::ranges::copy(tracked.index, held.begin() + block.variables.front());
    const Field excess = fieldOf(problem.graph, problem.constraints[tracked.requirement].function,
                                 task.plan.axes, held);
    sketch.add({Layer::Indices,
                Form::Line,
                levelSet({excess, grid, task.view}, 0).curves,
                {},
                {},
                tracked.requirement});
  }
  return sketch;
}

Sketch sketchSlice(const PanelTask& task) {
  const Problem& problem = task.problem;
  Sketch sketch;
  addContours(objectiveField(task, problem.leader), task.view,
              problem.follower ? "contours of F" : "contours of the objective", sketch);
  if (problem.follower) {
    addBothLevels(task, limitsInPlane(task, problem.follower->constraints, sketch), sketch);
    addReplyPath(task, sketch);
    return sketch;
  }
  if (problem.l1) addKinks(task, sketch);
  std::vector<Limit> limits = limitsInPlane(task, problem.leader.constraints, sketch);
  const bool complete = addForAlls(task, limits);
  if (!complete) sketch.notes.emplace_back("The “for all” has too many variables to be drawn.");
  if (limits.empty()) return sketch;
  const Region region = regionOf(limits, task.view);
  addRegion(problem, region, Layer::Feasible, complete ? "feasible set" : "finite constraints hold",
            sketch);
  if (region.area.empty() && region.boundary().empty() && task.plan.held.empty()) {
    sketch.notes.emplace_back("No feasible area lies in this view.");
  }
  return sketch;
}

}  // namespace bilevel
