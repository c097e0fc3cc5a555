#pragma once

#include <functional>
#include <string>

#include "core/geometry/plan.h"
#include "core/geometry/reaction.h"
#include "core/geometry/region.h"
#include "core/geometry/run_view.h"
#include "core/geometry/sketch.h"

// The sampled contents of each kind of panel. FigureSampler chooses among them.
namespace bilevel {

struct ReplyPath;

struct PanelTask {
  const Problem& problem;
  const PanelPlan& plan;
  const Moment& moment;
  const Landmarks& landmarks;
  Point held;  ///< all variables: the selected iterate, and the place of a section
  Viewport view;
  /// The replies along the leader's first variable, which panels share.
  std::function<const ReplyPath&()> replyPath;
};

Sketch sketchReaction(const PanelTask& task);
Sketch sketchLeaderPlane(const PanelTask& task);
Sketch sketchFollowerPlane(const PanelTask& task);
Sketch sketchSlice(const PanelTask& task);
/// The finite constraints that the tracked indices put on the decision plane.
Sketch sketchCuts(const PanelTask& task);
Sketch sketchContainer(const PanelTask& task);
Sketch sketchDesign(const PanelTask& task);
Sketch sketchIndexPlane(const PanelTask& task);
Sketch sketchObjectiveGraph(const PanelTask& task);
Sketch sketchFollowerGraph(const PanelTask& task);
Sketch sketchInducedGraph(const PanelTask& task);
Sketch sketchRequirementGraph(const PanelTask& task);
Sketch sketchResiduals(const PanelTask& task);
Sketch sketchFit(const PanelTask& task);

// Parts that several panels have.

/// The limits that involve an axis. A note tells of the others that the held values break.
std::vector<Limit> limitsInPlane(const PanelTask& task, std::span<const int> constraints,
                                 Sketch& sketch);
/// Whether a method holds an index as binding, and does not merely keep or follow it.
bool isBinding(const Problem& problem, const TrackedIndex& tracked);
/// The area, and the edge and locus of each side.
void addRegion(const Problem& problem, const Region& region, Layer layer, const std::string& legend,
               Sketch& sketch);
/// The leader's constraints, each along its whole locus.
void addLeaderConstraints(const PanelTask& task, std::span<const Limit> limits, Sketch& sketch);
void addContours(const Field& field, const Viewport& view, const std::string& legend,
                 Sketch& sketch);
void addUndefined(Polylines area, Sketch& sketch);
void addReplySet(ReplySet set, Layer layer, const std::string& legend, Sketch& sketch);
/// A level's objective in the user's own sense.
Field objectiveField(const PanelTask& task, const Level& level);
/// How a constraint is labelled in a picture. An unnamed bound or long formula has no label.
std::string shortLabel(const Problem& problem, int index);
/// "a = 1, b = 2", cut short if the list is long.
std::string describeValues(const Problem& problem, std::span<const int> variables,
                           const Point& point);

}  // namespace bilevel
