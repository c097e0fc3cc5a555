#include "core/geometry/framing.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/geometry/hidden.h"
#include "core/geometry/index_set.h"
#include "core/geometry/line_scan.h"
#include "core/geometry/panels.h"
#include "core/model/default_start.h"
#include "core/reply/reply.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// Of its distance from 0. A pixel of such a range still spans dozens of doubles.
constexpr double kNarrowestRange = 1e-11;
/// Of a variable's scale. A narrower set is a point, and needs surroundings.
constexpr double kSpeck = 1e-6;

/// What one axis must show.
struct AxisInterest {
  Range core = kEmptyRange;
  Range reach;  ///< anything beyond this is not worth shrinking the core for
  Range near;   ///< the same, for what matters less
  double scale = 1;
  bool enclosed = false;  ///< the core holds the whole feasible set, so little margin is needed

  void offer(double value) {
    if (reach.contains(value)) include(core, value);
  }
  [[nodiscard]] bool reaches(Range range) const {
    return reach.contains(range.lower) && reach.contains(range.upper);
  }
  void enclose(Range range) {
    include(core, range.lower);
    include(core, range.upper);
    enclosed = range.width() > kSpeck * scale;
  }
  [[nodiscard]] Range range() const {
    if (enclosed) return padded(core, 0.12);
    const double half = std::max(core.width(), 0.8 * scale) / 2;
    return padded(Range{core.middle() - half, core.middle() + half}, 0.25);
  }
};

/// What an axis shows in place of a start that would shrink the answer to a dot.
struct CloseUp {
  Range core;
  double size = 1;  ///< in place of the variable's
};
/// By variable.
using CloseUps = std::vector<std::optional<CloseUp>>;

AxisInterest interestIn(const Problem& problem, int variable, const Landmarks& landmarks,
                        const std::optional<CloseUp>& closeUp) {
  const auto [size, centre] = closeUp ? Magnitude{closeUp->size, closeUp->core.middle()}
                                      : problem.variables[variable].magnitude;
  AxisInterest axis;
  if (closeUp) {
    axis.core = closeUp->core;
  } else {
    for (const Point& point : landmarks.essential) {
      // The end is shown even where the size, fitted to coefficients, is far too small for it.
      const bool isEnd = &point == landmarks.essential.data() + 1;
      if (isEnd || std::abs(point[variable] - centre) < tolerance::kFarAway * size)
        include(axis.core, point[variable]);
    }
  }
  if (isEmpty(axis.core)) axis.core = {centre, centre};
  const double distance =
      std::max(std::abs(axis.core.lower - centre), std::abs(axis.core.upper - centre));
  const double wide = std::max({axis.core.width(), distance / 2, size});
  // A run that hardly moved says nothing about what is worth showing.
  constexpr double kShortRun = 0.02;  // of its distance from the centre
  const bool hasMoved =
      axis.core.width() > std::max(kShortRun * distance, tolerance::kNestedMove * size);
  axis.scale = hasMoved ? std::max(axis.core.width(), distance / 2) : wide;
  const double near = std::max(3 * axis.scale, size);
  axis.near = {axis.core.lower - near, axis.core.upper + near};

  const Range bounds = problem.variables[variable].bounds;
  axis.reach = {axis.core.lower - 10 * wide, axis.core.upper + 10 * wide};
  if (axis.reaches(bounds)) {
    axis.enclose(bounds);
    axis.enclosed = isDrawable(bounds);
    return axis;
  }
  for (const double bound : {bounds.lower, bounds.upper}) {
    if (axis.near.contains(bound)) include(axis.core, bound);
  }
  // A whole number is seen to be the best only beside its neighbours.
  for (const double beside : {std::round(axis.core.lower) - 1, std::round(axis.core.upper) + 1}) {
    if (problem.variables[variable].isInteger && bounds.contains(beside))
      include(axis.core, beside);
  }
  return axis;
}

class Framer {
 public:
  Framer(const Problem& problem, const Landmarks& landmarks, CloseUps closeUps)
      : problem_(problem),
        landmarks_(landmarks),
        closeUps_(std::move(closeUps)),
        end_(landmarks.essential[landmarks.essential.size() > 1 ? 1 : 0]),
        axes_(problem.variables.size()) {}

  void add(const PanelPlan& panel) {
    switch (panel.kind) {
      case PanelKind::Design: addDesign(panel); break;
      case PanelKind::InducedGraph:
      case PanelKind::ObjectiveGraph: addLine(panel.axes.x); break;
      case PanelKind::FollowerGraph:
        if (problem_.leader.variables.empty()) {
          addLine(panel.axes.x);
        } else {
          addPlane({0, panel.axes.x});
          addReplies({panel.axes.x});
        }
        break;
      case PanelKind::FollowerPlane:
        addPlane(panel.axes);
        addReplies({panel.axes.x, panel.axes.y});
        break;
      case PanelKind::Reaction:
        addPlane(panel.axes);
        addReplies({std::max(panel.axes.x, panel.axes.y)});
        break;
      case PanelKind::LeaderPlane:
      case PanelKind::Slice: addPlane(panel.axes); break;
      default: break;
    }
  }

  /// The ends of the feasible intervals that are near, even where these are unbounded.
  void addEdges(int variable) {
    AxisInterest& interest = axis(variable);
    for (const Range interval : feasibleAlong(variable)) {
      for (const double edge : {interval.lower, interval.upper}) {
        if (interest.near.contains(edge)) include(interest.core, edge);
      }
    }
  }

  /// Comes last: an iterate that strays far must not shrink all the rest.
  void addPath() {
    for (int variable = 0; variable < problem_.decisionCount(); ++variable) {
      if (!axes_[variable]) continue;
      AxisInterest& interest = *axes_[variable];
      interest.reach = interest.enclosed ? padded(interest.core, 0.7) : interest.near;
      for (const Point& point : landmarks_.path) interest.offer(point[variable]);
    }
  }

  [[nodiscard]] const std::vector<std::optional<AxisInterest>>& axes() const { return axes_; }

 private:
  AxisInterest& axis(int variable) {
    if (!axes_[variable])
      axes_[variable] = interestIn(problem_, variable, landmarks_, closeUps_[variable]);
    return *axes_[variable];
  }

  /// The constraints that shape the plane or line of these variables.
  [[nodiscard]] std::vector<int> constraintsOn(Axes axes) const {
    std::vector<int> all = problem_.leader.constraints;
    const auto followerMoves = [&](int variable) {
      return variable >= std::ssize(problem_.leader.variables) && variable != axes.x &&
             variable != axes.y;
    };
    const bool followerShown = std::max(axes.x, axes.y) >= std::ssize(problem_.leader.variables);
    if (problem_.follower) {
      all.insert(all.end(), problem_.follower->constraints.begin(),
                 problem_.follower->constraints.end());
    }
    std::erase_if(all, [&](int index) {
      const std::vector<int> used =
          problem_.graph.variablesOf(problem_.constraints[index].function);
      const bool shown = std::ranges::count(used, axes.x) + std::ranges::count(used, axes.y) > 0;
      if (usesHidden(problem_, problem_.constraints[index].function)) return true;
      return !shown || (!followerShown && std::ranges::any_of(used, followerMoves));
    });
    return all;
  }

  std::vector<Range> feasibleAlong(int variable) {
    const LineFunction violation = violationAlong(problem_, constraintsOn({variable, variable}),
                                                  variable, problem_.padded(end_));
    return intervalsOf(violation, evenPlaces(axis(variable).reach, 255));
  }

  void addLine(int variable) {
    AxisInterest& interest = axis(variable);
    for (const Range interval : feasibleAlong(variable)) {
      if (interval.lower > interest.reach.lower && interval.upper < interest.reach.upper) {
        interest.enclose(interval);
      }
    }
  }

  void addPlane(Axes axes) {
    AxisInterest& x = axis(axes.x);
    AxisInterest& y = axis(axes.y);
    const Frame seed{x.range(), y.range()};
    const std::vector<int> constraints = constraintsOn(axes);
    if (constraints.size() > 200) return;
    const auto limits = limitsOf(problem_, constraints, axes, problem_.padded(end_), seed);
    const std::optional<Frame> extent = boundedExtent(limits, seed, 3);
    if (extent && x.reaches(extent->x) && y.reaches(extent->y)) {
      x.enclose(extent->x);
      y.enclose(extent->y);
      return;
    }
    const Frame near = padded(seed, 1);
    for (const Polyline& edge : regionOf(limits, {near, {480, 480}, true}).boundary()) {
      for (const Vertex corner : {edge.front(), edge.back()}) {
        if (!near.contains(corner)) continue;
        x.offer(corner.x);
        y.offer(corner.y);
      }
    }
  }

  void addReplies(std::initializer_list<int> shown) {
    if (!canSolveFollower(problem_)) return;
    std::vector<Point> points{end_};
    if (problem_.leader.variables.size() == 1) {
      addLine(0);
      for (const double x : evenPlaces(padded(axis(0).range(), -0.13), 4)) {
        points.push_back(end_);
        points.back()[0] = problem_.variables[0].isInteger ? std::round(x) : x;
      }
    }
    for (const Point& point : points) {
      const Reply reply = bestReply(problem_, point);
      if (reply.kind != Reply::Kind::Found) continue;
      for (const int variable : shown) axis(variable).offer(reply.point[variable]);
    }
  }

  void addDesign(const PanelPlan& panel) {
    const int first = problem_.forAlls.front().variables.front();
    Polylines corners;
    for (int block = 0; block < std::ssize(problem_.forAlls); ++block) {
      const int offset = problem_.forAlls[block].variables.front() - first;
      addBlock(block, {panel.axes.x + offset, panel.axes.y + offset}, corners);
    }
    const Frame extent = corners.empty() ? Frame{usualRange(problem_.variables[panel.axes.x]),
                                                 usualRange(problem_.variables[panel.axes.y])}
                                         : extentOf(corners);
    const double size = std::max(extent.x.width(), extent.y.width());
    for (const auto& [variable, range] :
         {std::pair(panel.axes.x, extent.x), std::pair(panel.axes.y, extent.y)}) {
      if (!axes_[variable]) axes_[variable] = AxisInterest{.scale = size};
      axes_[variable]->enclose(padded(range, -0.05));
    }
  }

  void addBlock(int block, Axes axes, Polylines& corners) const {
    std::optional<Frame> container;
    for (const Polygon& polygon : problem_.polygons) {
      if (polygon.block != block || polygon.isDesign) continue;
      if (const auto outline = outlineOf(problem_, polygon, axes, problem_.padded(end_))) {
        container = extentOf({*outline});
        corners.push_back(*outline);
      }
    }
    for (const Point* point : {&end_, &landmarks_.essential.front()}) {
      const auto place = locateIndexSet(problem_, block, *point);
      if (!place) continue;
      const Frame design = indexSetExtent(problem_, block, axes, *place);
      if (!container) {
        // The search for the container must not start from a design that is a mere point.
        const double least = 0.1 * problem_.variables[axes.x].magnitude.size;
        const double half = std::max({design.x.width(), design.y.width(), least});
        const Frame seed = atScale(design, {2, 2}, half);
        container = boundedExtent(limitsOf(problem_, problem_.forAlls[block].require, axes,
                                           place->centre, seed),
                                  seed, 5)
                        .value_or(padded(design, 0.5));
        corners.push_back(outlineOf(*container));
      }
      // A wild start must not shrink the container to a speck.
      append(corners, clippedArea({outlineOf(design)}, padded(*container, 1)));
    }
  }

  const Problem& problem_;
  const Landmarks& landmarks_;
  CloseUps closeUps_;
  const Point& end_;
  std::vector<std::optional<AxisInterest>> axes_;
};

/// By variable: whether `start` has the value that it gets if nobody gives one.
std::vector<bool> unchosenIn(const Problem& problem, const Point& start) {
  const Point usual = completeStart(problem, std::vector<std::optional<double>>(start.size()));
  std::vector<bool> unchosen(problem.variables.size());
  for (std::size_t i = 0; i < start.size(); ++i) unchosen[i] = start[i] == usual[i];
  return unchosen;
}

/// Whether an objective clearly changes as one variable of `end` moves across `range`. If none
/// does, the range is only what a run left undone in a flat valley.
bool mattersAcross(const Problem& problem, const Point& end, int variable, Range range) {
  const auto changes = [&](const Level& level, double value) {
    Point moved = end;
    moved[variable] = value;
    const auto valueAt = [&](const Point& point) {
      return problem.graph.evaluate(level.objective,
                                    problem.padded(completedPoint(problem, point)));
    };
    const double change = valueAt(moved) - valueAt(end);
    return !(std::abs(change) <= tolerance::kClearGain * level.magnitude.size);
  };
  return std::ranges::any_of(std::array{range.lower, range.upper}, [&](double value) {
    return changes(problem.leader, value) ||
           (problem.follower && changes(*problem.follower, value));
  });
}

/// Frames the panels without the start, and finds the axes on which an unchosen start lies so far
/// from all that they then hold that it would hide it.
CloseUps closeUpsFor(const Problem& problem, const std::vector<const PanelPlan*>& panels,
                     const Landmarks& landmarks, const std::vector<bool>& unchosen) {
  // With its margins the axis is then 50 times what it holds, which fits under the solution's star.
  constexpr double kHidingDistance = 33;
  CloseUps closeUps(problem.variables.size());
  if (std::ranges::count(unchosen, true) == 0) return closeUps;
  const Point& start = landmarks.essential.front();
  const bool hasEnd = landmarks.essential.size() > 1;
  Landmarks rest{.essential = landmarks.essential};
  for (std::size_t i = 0; i < start.size(); ++i) {
    if (!unchosen[i]) continue;
    const Variable& variable = problem.variables[i];
    rest.essential.front()[i] =
        hasEnd ? landmarks.essential[1][i]
               : std::min(std::max(variable.magnitude.centre, variable.bounds.lower),
                          variable.bounds.upper);
  }
  Framer survey(problem, rest, closeUps);
  for (const PanelPlan* panel : panels) {
    if (panel->kind != PanelKind::Design) survey.add(*panel);
    if (panel->kind == PanelKind::ObjectiveGraph) survey.addEdges(panel->axes.x);
  }
  for (int i = 0; i < std::ssize(start); ++i) {
    if (!unchosen[i] || !survey.axes()[i]) continue;
    const Range held = survey.axes()[i]->core;
    const Point& end = rest.essential[hasEnd ? 1 : 0];
    const bool isLeaders = i < std::ssize(problem.leader.variables);
    // A variable that has outgrown its size is as large as its value.
    const Magnitude usual = problem.variables[i].magnitude;
    const double size = std::max(usual.size, std::abs(end[i] - usual.centre));
    // What was found is a better measure than the size, which is fitted to coefficients.
    const bool isMeasure = hasEnd && held.width() > kSpeck * size && isDrawable(held) &&
                           (!isLeaders || mattersAcross(problem, end, i, held));
    CloseUp closeUp{held, isMeasure ? held.width() : std::max(held.width(), size)};
    if (std::abs(start[i] - held.middle()) <= kHidingDistance * closeUp.size) continue;
    // An optimum is seen to be one only with both its sides.
    if (isMeasure && isLeaders) {
      for (const double side : {held.lower, held.upper}) {
        const double mirrored = 2 * end[i] - side;
        if (problem.variables[i].bounds.contains(mirrored)) include(closeUp.core, mirrored);
      }
    }
    closeUps[i] = closeUp;
  }
  return closeUps;
}

bool stillServes(Range previous, const AxisInterest& interest, bool finished) {
  if (!isDrawable(previous)) return false;
  const Range inner = padded(previous, -0.02);
  const bool holds = inner.contains(interest.core.lower) && inner.contains(interest.core.upper);
  return holds && (!finished || previous.width() < 1.8 * interest.range().width());
}

}  // namespace

bool isDrawable(Range range) {
  constexpr double kLargest = 1e100;  // so that products of a few coordinates stay doubles
  const double size = std::max(std::abs(range.lower), std::abs(range.upper));
  return size < kLargest && range.width() > std::max(kNarrowestRange * size, 1 / kLargest);
}

Range rangeAround(double middle, double half) {
  half = std::max(half, kNarrowestRange * std::abs(middle));
  return {middle - half, middle + half};
}

Range usualRange(const Variable& variable) {
  const Range usual = rangeAround(variable.magnitude.centre, variable.magnitude.size);
  return isDrawable(usual) ? usual : Range{-1, 1};
}

Framing frameFigure(const Problem& problem, const FigurePlan& plan, const Landmarks& landmarks,
                    const Framing* previous) {
  const std::size_t count = problem.variables.size();
  Framing framing{std::vector(count, kEmptyRange), std::vector(count, false)};
  for (const ViewAxis& axis : problem.view) {
    if (!isDrawable(axis.range)) continue;
    framing.ranges[axis.variable] = axis.range;
    framing.stated[axis.variable] = true;
  }
  std::vector<const PanelPlan*> unframed;
  for (const PanelPlan& panel : plan.panels) {
    if (panel.framesItself()) continue;
    bool needed = false;
    for (const auto along : {&Axes::x, &Axes::y}) {
      const int variable = panel.axes.*along;
      if (variable == kValueAxis || framing.stated[variable]) continue;
      // A view of the design's centre is a view of the design.
      if (panel.pathAxes && framing.stated[(*panel.pathAxes).*along]) {
        framing.ranges[variable] = framing.ranges[(*panel.pathAxes).*along];
        framing.stated[variable] = true;
      }
      needed = needed || !framing.stated[variable];
    }
    if (needed) unframed.push_back(&panel);
  }
  const Point& start = landmarks.essential.front();
  const std::vector<bool> unchosen = unchosenIn(problem, start);
  Framer framer(problem, landmarks, closeUpsFor(problem, unframed, landmarks, unchosen));
  for (const PanelPlan* panel : unframed) framer.add(*panel);
  framer.addPath();
  const bool comparable = previous != nullptr && previous->ranges.size() == count;
  for (std::size_t variable = 0; variable < count; ++variable) {
    const std::optional<AxisInterest>& interest = framer.axes()[variable];
    if (!interest || framing.stated[variable]) continue;
    const Range before =
        comparable && !previous->stated[variable] ? previous->ranges[variable] : kEmptyRange;
    // Only the end of a run can tell whether a close-up still serves.
    const bool awaitsEnd = !landmarks.finished && unchosen[variable] && isDrawable(before) &&
                           !before.contains(start[variable]);
    const bool keep = awaitsEnd || stillServes(before, *interest, landmarks.finished);
    const Range range = keep ? before : interest->range();
    framing.ranges[variable] = isDrawable(range) ? range : usualRange(problem.variables[variable]);
  }
  return framing;
}

Frame atScale(const Frame& frame, Vertex pixels, double scale) {
  const Vertex half = scale / 2 * pixels;
  return {{frame.x.middle() - half.x, frame.x.middle() + half.x},
          {frame.y.middle() - half.y, frame.y.middle() + half.y}};
}

double scaleToShow(const Frame& frame, Vertex pixels) {
  return std::max(frame.x.width() / pixels.x, frame.y.width() / pixels.y);
}

}  // namespace bilevel
