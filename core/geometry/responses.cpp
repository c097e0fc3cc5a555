#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/geometry/crossings.h"
#include "core/geometry/hidden.h"
#include "core/geometry/panels.h"
#include "core/geometry/reply_path.h"

namespace bilevel {
namespace {

/// Keeps a set to the values that the variable along its horizontal axis can take.
void confine(ReplySet& set, Range bounds, const Frame& frame) {
  constexpr double kRounding = 1e-9;  // of the frame, so that a reply at a bound stays
  const double slack = kRounding * frame.x.width();
  const Frame wide = padded(frame, 0.1);
  const Frame allowed{
      {std::max(bounds.lower - slack, wide.x.lower), std::min(bounds.upper + slack, wide.x.upper)},
      wide.y};
  if (isEmpty(allowed.x)) {
    set = {};
    return;
  }
  set.pieces = clippedCurves(set.pieces, allowed);
  set.area = clippedArea(set.area, allowed);
  for (Polyline* ends : {&set.closedEnds, &set.openEnds})
    std::erase_if(*ends, [&](Vertex end) { return !allowed.contains(end); });
}

/// The best replies in `axes.y` of the follower that chooses it, as `axes.x` moves.
ReplySet responsesTo(const PanelTask& task, Axes axes, const Viewport& view, Sketch& sketch) {
  const OwnProblem& own = ownProblemOf(task.problem, axes.y);
  const Axes ownAxes{own.numberOf(axes.x), own.numberOf(axes.y)};
  const std::size_t size = own.problem().follower->variables.size();
  ReplySet set;
  std::string note;
  if (size == 1) {
    Reaction reaction = traceReaction(own.problem(), ownAxes, own.toOwn(task.held), view);
    set = std::move(reaction.replies);
    note = reaction.incomplete ? "A follower has too many wells to trace them all." : reaction.note;
  } else if (size <= kMostInnerVariables) {
    const ReplyPath path = traceReplyPath(own.problem(), ownAxes.x, view.frame.x,
                                          own.toOwn(task.held), view.coarse, view.stop);
    set = path.project(
        path.replies, [ownAxes](const Point& point) { return ownAxes.of(point); }, view.frame);
    note = path.note;
  } else {
    note = "A follower has too many variables for its responses to be drawn.";
  }
  sketch.note(note);
  confine(set, task.problem.variables[axes.x].bounds, view.frame);
  return set;
}

/// Whether the follower that chooses this variable has no better reply than that of `point`.
bool isContent(const PanelTask& task, int variable, const Point& point) {
  const OwnProblem& own = ownProblemOf(task.problem, variable);
  const Point at = own.toOwn(point);
  const auto holds = [&](const Constraint& constraint) {
    return violationOf(constraint.relation, own.problem().graph.evaluate(
                                                constraint.function, at)) <= slackOf(constraint);
  };
  if (!std::ranges::all_of(own.problem().constraints, holds)) return false;
  const Reply reply = bestReply(own.problem(), at, ReplyEffort::Scan, {}, task.view.stop);
  return !isBetterReply(own.problem(), reply, at, tolerance::kNestedMove);
}

}  // namespace

bool addResponses(const PanelTask& task, Sketch& sketch) {
  const Problem& problem = task.problem;
  const Axes axes = task.plan.axes;
  const ReplySet upright = responsesTo(task, axes, task.view, sketch);
  ReplySet level = responsesTo(task, {axes.y, axes.x}, task.view.transposed(), sketch);
  transpose(level.pieces);
  transpose(level.area);
  transpose(level.closedEnds);
  transpose(level.openEnds);
  for (const auto& [set, own, other] :
       {std::tuple(&std::as_const(level), axes.x, axes.y), std::tuple(&upright, axes.y, axes.x)}) {
    addReplySet(*set, Layer::Responses,
                fmt::format("best {}, given {}", problem.variables[own].name,
                            problem.variables[other].name),
                sketch, own == axes.x ? 0 : 1);
  }
  // With more variables, curves that cross in this plane may miss each other in the whole space.
  if (shownAmong(problem, problem.follower->variables).size() > 2) return false;
  Polylines points = commonPieces(level, upright, task.view.pixel(), [&](Vertex at) {
    const Point point = axes.placed(task.held, at);
    return isContent(task, axes.x, point) && isContent(task, axes.y, point);
  });
  const bool isAny = !points.empty();
  Polylines stretches = points;
  std::erase_if(stretches, [](const Polyline& piece) { return piece.size() == 1; });
  std::erase_if(points, [](const Polyline& piece) { return piece.size() > 1; });
  sketch.add({Layer::Replies, Form::Line, std::move(stretches), "equilibria"});
  sketch.add({Layer::Replies, Form::Dots, std::move(points), "equilibrium"});
  return isAny;
}

}  // namespace bilevel
