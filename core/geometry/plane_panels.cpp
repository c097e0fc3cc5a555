#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/geometry/hidden.h"
#include "core/geometry/index_set.h"
#include "core/geometry/panels.h"
#include "core/geometry/reply_path.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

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

std::string followersPossessive(const Problem& problem) {
  return problem.severalFollowers.empty() ? "follower's " : "followers' ";
}

void addBothLevels(const PanelTask& task, const std::vector<Limit>& followerLimits,
                   Sketch& sketch) {
  addFeasibleSet(task, regionOf(followerLimits, task.view), followerLimits,
                 followersPossessive(task.problem), sketch);
  addLeaderConstraints(task, limitsInPlane(task, task.problem.leader.constraints, sketch), sketch);
}

void addLeaderContours(const PanelTask& task, Sketch& sketch) {
  const Problem& problem = task.problem;
  if (usesPrice(problem, problem.leader.objective)) {
    sketch.note("F holds a price, which only a best reply has, so it has no contours.");
    return;
  }
  addContours(objectiveField(task, problem.leader), task.view,
              problem.follower ? "contours of F" : "contours of the objective", sketch);
}

/// The induced region of a variant, from the engine's reply at each x.
ReplySet chosenReplies(const PanelTask& task, Variant variant, Sketch& sketch) {
  const ReplyPath& path = task.replyPath(variant);
  sketch.note(path.note);
  return path.project(
      path.induced, [&task](const Point& point) { return task.plan.axes.of(point); },
      task.view.frame);
}

void addReplyPath(const PanelTask& task, Sketch& sketch) {
  const Problem& problem = task.problem;
  if (problem.leader.variables.size() != 1 || !canSolveFollower(problem)) return;
  const ReplyPath& path = task.replyPath(Variant::Stated);
  const auto project = [&task](const Point& point) { return task.plan.axes.of(point); };
  addReplySet(path.project(path.replies, project, task.view.frame), Layer::Reaction,
              problem.severalFollowers.empty()
                  ? fmt::format("replies as {} varies", problem.variables.front().name)
                  : "",
              sketch);
  addReplySet(chosenReplies(task, Variant::Stated, sketch), Layer::Induced, inducedLegend(problem),
              sketch);
}

/// The points of a plane that the follower or followers choose at the selected x.
void addRepliesAtPoint(const PanelTask& task, Sketch& sketch) {
  const Problem& problem = task.problem;
  const ReplyEffort effort = task.view.coarse ? ReplyEffort::Search : ReplyEffort::Prove;
  std::vector<Point> hints;
  if (task.moment.counterexample) hints.push_back(task.moment.counterexample->point);
  if (!problem.severalFollowers.empty()) {
    Polylines points;
    for (const Reply& reply : equilibriaAt(problem, task.held, effort, hints, task.view.stop))
      points.push_back({task.plan.axes.of(reply.point)});
    if (points.empty()) sketch.note("No equilibrium was found here.");
    sketch.add({Layer::Replies, Form::Dots, std::move(points), "equilibrium"});
    return;
  }
  const Reply reply = bestReply(problem, task.held, effort, std::move(hints), task.view.stop);
  if (reply.kind == Reply::Kind::Found) {
    sketch.add({Layer::Replies, Form::Dots, {{task.plan.axes.of(reply.point)}}, "best reply"});
  } else {
    sketch.note(reply.kind == Reply::Kind::Unbounded ? "The follower has no optimum here."
                                                     : "The follower has no feasible reply here.");
  }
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

/// Adds a quick and an exact limit for each block that the user wrote. Returns false if one is too
/// large to draw.
bool addForAlls(const PanelTask& task, std::vector<Limit>& limits, std::vector<Limit>& exact) {
  for (int block = 0; block < std::ssize(task.problem.forAlls); ++block) {
    const ForAll& forAll = task.problem.forAlls[block];
    const int dimension = static_cast<int>(forAll.variables.size());
    if (extremeOf(task.problem, block)) continue;
    if (!canDrawForAll(task.problem, block)) return false;
    const std::vector<Point> known =
        indicesKnownFrom(task.problem, block, task.landmarks, task.view);
    auto [field, isCostly] =
        worstCaseField(task.problem, block, task.plan.axes, task.held, known, task.view);
    Limit limit{.field = isCostly ? tracedLimit(field, dimension, task.view) : field,
                .constraint = forAll.require.size() == 1 ? forAll.require.front() : -1};
    limits.push_back(limit);
    // A lattice point tends to lie exactly on the boundary, where no traced curve can decide.
    limit.field = std::move(field);
    limit.tolerance = isCostly || forAll.require.empty()
                          ? tolerance::kNestedMove
                          : slackOf(task.problem.constraints[forAll.require.front()]);
    exact.push_back(std::move(limit));
  }
  return true;
}

/// With the leader's variable along the horizontal axis.
Sketch sketchUprightReaction(const PanelTask& task) {
  const Problem& problem = task.problem;
  const Axes axes = task.plan.axes;
  Sketch sketch;
  addBothLevels(task,
                limitsOf(problem, problem.follower->constraints, axes, task.held, task.view.frame),
                sketch);
  addLeaderContours(task, sketch);
  addUndefined(
      undefinedArea({objectiveField(task, *problem.follower), Grid::over(task.view), task.view}),
      sketch);
  Reaction reaction;
  if (showsChoice(problem)) {
    const OwnProblem& own = ownProblemOf(problem, axes.y);
    reaction = traceReaction(own.problem(), {own.numberOf(axes.x), own.numberOf(axes.y)},
                             own.toOwn(task.held), task.view, witnessesOf(task));
    reaction.induced = chosenReplies(task, Variant::Stated, sketch);
  } else {
    reaction = traceReaction(problem, axes, task.held, task.view, witnessesOf(task));
  }
  sketch.note(reaction.note);
  explainMissingReplies(reaction, task.view.frame, sketch);
  sketch.add({Layer::Kkt, Form::Line, std::move(reaction.traps), "KKT, but no best reply"});
  addReplySet(std::move(reaction.replies), Layer::Reaction, "reaction set", sketch);
  addReplySet(std::move(reaction.induced), Layer::Induced, inducedLegend(problem), sketch);
  for (const Variant variant : otherVariants(problem)) {
    addCompanionSet(
        showsChoice(problem)
            ? chosenReplies(task, variant, sketch)
            : traceReaction(variantOf(problem, variant), axes, task.held, task.view).induced,
        variant, sketch);
  }
  addCompanionSolutions(task, sketch);
  return sketch;
}

}  // namespace

Sketch sketchReaction(const PanelTask& task) {
  const Axes axes = task.plan.axes;
  if (axes.y == task.problem.follower->variables.front()) return sketchUprightReaction(task);
  PanelPlan upright = task.plan;
  upright.axes = {axes.y, axes.x};
  Sketch sketch =
      sketchUprightReaction({task.problem, upright, task.moment, task.landmarks, task.held,
                             task.view.transposed(), task.replyPath, task.solutionOf});
  for (Mark& mark : sketch.marks) transpose(mark.pieces);
  return sketch;
}

Sketch sketchFollowerPlane(const PanelTask& task) {
  const Problem& problem = task.problem;
  Sketch sketch;
  const std::vector<Limit> limits = limitsInPlane(task, problem.follower->constraints, sketch);
  const int owner = followerChoosing(problem, task.plan.axes.x);
  const bool isShared = owner != followerChoosing(problem, task.plan.axes.y);
  if (!isShared) {
    addContours(objectiveField(task, problem.followers()[owner]), task.view, "contours of f",
                sketch);
  }
  if (task.plan.pathAxes) {
    addBothLevels(task, limits, sketch);
    addReplyPath(task, sketch);
    addCompanionSolutions(task, sketch);
  } else {
    addFeasibleSet(task, regionOf(limits, task.view), limits, {}, sketch);
  }
  const bool hasEquilibria = isShared && addResponses(task, sketch);
  if (!hasEquilibria && canSolveFollower(problem)) addRepliesAtPoint(task, sketch);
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
    if (tracked.state == ActivityState::Dropped || dependsOnDecisions(problem, block.where) ||
        extremeOf(problem, tracked.block))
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
  addLeaderContours(task, sketch);
  addCompanionSolutions(task, sketch);
  if (problem.follower) {
    addBothLevels(task, limitsInPlane(task, problem.follower->constraints, sketch), sketch);
    addReplyPath(task, sketch);
    return sketch;
  }
  if (problem.l1) addKinks(task, sketch);
  std::vector<Limit> limits = limitsInPlane(task, problem.leader.constraints, sketch);
  std::vector<Limit> exact = limits;
  if (!addForAlls(task, limits, exact)) {
    sketch.note("The “for all” has too many variables to be drawn.");
    if (!limits.empty()) {
      addRegion(problem, regionOf(limits, task.view), Layer::Feasible, "finite constraints hold",
                sketch);
    }
    return sketch;
  }
  const Region region = limits.empty() ? Region{} : regionOf(limits, task.view);
  addFeasibleSet(task, region, exact, {}, sketch);
  if (!limits.empty() && region.area.empty() && region.boundary().empty() && task.plan.held.empty())
    sketch.note("No feasible area lies in this view.");
  return sketch;
}

}  // namespace bilevel
