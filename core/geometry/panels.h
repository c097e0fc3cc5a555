#pragma once

#include <functional>
#include <string>

#include "core/geometry/plan.h"
#include "core/geometry/reaction.h"
#include "core/geometry/region.h"
#include "core/geometry/restated.h"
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
  /// The replies along the leader's variable on an axis, or else its first. Panels share them.
  std::function<const ReplyPath&(Variant)> replyPath;
  /// The solution of another variant, if it has one. A coarse picture does not wait for it.
  std::function<const std::optional<Point>&(Variant)> solutionOf;
};

Sketch sketchReaction(const PanelTask& task);
Sketch sketchLeaderPlane(const PanelTask& task);
/// The same where an axis is an integer.
Sketch sketchLeaderTiles(const PanelTask& task);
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

/// The limits that involve an axis. A note tells of the others that the held values break, and of
/// those that hold a price.
std::vector<Limit> limitsInPlane(const PanelTask& task, std::span<const int> constraints,
                                 Sketch& sketch);
/// Whether a method holds an index as binding, and does not merely keep or follow it.
bool isBinding(const Problem& problem, const TrackedIndex& tracked);
/// The area, and the edge and locus of each side.
void addRegion(const Problem& problem, const Region& region, Layer layer, const std::string& legend,
               Sketch& sketch);
/// The region of the limits as the feasible set of `whose`, which is empty or ends in "'s ". If an
/// axis is an integer, that set is the part of the lattice in the region.
void addFeasibleSet(const PanelTask& task, const Region& region, std::span<const Limit> limits,
                    const std::string& whose, Sketch& sketch);
enum class PolygonRole { Container, Design };
/// The polygons of a block, or of none for −1, that lie in the plane of `axes`.
void addPolygons(const Problem& problem, int block, PolygonRole role, Axes axes, const Point& held,
                 Sketch& sketch);
/// The outline of a polygon. Nothing if its point is not that of the axes, or its corners move with
/// them.
std::optional<Polyline> outlineOf(const Problem& problem, const Polygon& polygon, Axes axes,
                                  const Point& held);
/// The leader's constraints that involve no reply.
std::vector<int> constraintsOnLeaderAlone(const Problem& problem);
/// The leader's constraints, each along its whole locus.
void addLeaderConstraints(const PanelTask& task, std::span<const Limit> limits, Sketch& sketch);
void addContours(const Field& field, const Viewport& view, const std::string& legend,
                 Sketch& sketch);
void addUndefined(Polylines area, Sketch& sketch);
void addReplySet(ReplySet set, Layer layer, const std::string& legend, Sketch& sketch,
                 int index = -1);
/// The induced region of another variant.
void addCompanionSet(ReplySet set, Variant variant, Sketch& sketch);
void addCompanionSolutions(const PanelTask& task, Sketch& sketch);
/// Each follower's best replies to the other's variable, in a plane that two of them span, and
/// where those meet. Returns whether it has marked an equilibrium.
bool addResponses(const PanelTask& task, Sketch& sketch);
/// What the induced region is called where it is the choice among several replies.
std::string inducedLegend(const Problem& problem);
/// The levels between the bands of colour for some values of F. None if they differ only by noise.
std::vector<double> bandLevels(const Problem& problem, std::span<const double> values);
/// A level's objective in the user's own sense.
Field objectiveField(const PanelTask& task, const Level& level);
/// How a constraint is labelled in a picture. An unnamed bound or long formula has no label.
std::string shortLabel(const Problem& problem, int index);
/// "a = 1, b = 2", cut short if the list is long.
std::string describeValues(const Problem& problem, std::span<const int> variables,
                           const Point& point);

}  // namespace bilevel
