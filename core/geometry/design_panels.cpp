#include <algorithm>
#include <utility>

#include "core/geometry/framing.h"
#include "core/geometry/hidden.h"
#include "core/geometry/index_set.h"
#include "core/geometry/lattice.h"
#include "core/geometry/panels.h"

namespace bilevel {
namespace {

/// One block in the plane of a panel. A design panel names its axes by the first block.
struct BlockPlane {
  BlockPlane(const PanelTask& task, int index)
      : problem(task.problem), block(problem.forAlls[index]), held(task.held), view(task.view) {
    const std::vector<int>& named = problem.forAlls[task.plan.block].variables;
    const int offset = block.variables.front() - named.front();
    axes = {task.plan.axes.x + offset, task.plan.axes.y + offset};
    for (const int variable : named) held[variable + offset] = task.held[variable];
  }

  [[nodiscard]] std::vector<Limit> limits(std::span<const int> constraints) const {
    return limitsOf(problem, constraints, axes, held, view.frame);
  }
  [[nodiscard]] Vertex placeOf(const TrackedIndex& tracked) const {
    const int first = block.variables.front();
    return {tracked.index[axes.x - first], tracked.index[axes.y - first]};
  }

  const Problem& problem;
  const ForAll& block;
  Axes axes;
  Point held;
  Viewport view;
};

/// The points at which an outline touches a wall of the container, to within a pixel.
Polyline contactsWith(const Polylines& outline, const Limit& wall, Vertex pixel) {
  const double step = std::min(pixel.x, pixel.y);
  Polyline contacts;
  for (const Polyline& piece : outline) {
    const std::vector<double> values = wall.field(piece);
    const bool isLoop = piece.size() > 2 && piece.front() == piece.back();
    const double beforeFirst = isLoop ? values[piece.size() - 2] : -kInfinity;
    const double afterLast = isLoop ? values[1] : -kInfinity;
    for (std::size_t first = 0; first < piece.size();) {
      // A level stretch, as of a side that lies on the wall, counts once.
      std::size_t last = first;
      while (last + 1 < piece.size() &&
             std::abs(values[last + 1] - values[first]) <= wall.tolerance)
        ++last;
      const bool isPeak = (first == 0 ? beforeFirst : values[first - 1]) < values[first] &&
                          (last + 1 == piece.size() ? afterLast : values[last + 1]) < values[last];
      const bool isLevelLoop = first == 0 && last + 1 == piece.size();
      const Vertex at = piece[(first + last) / 2];
      first = last + 1;
      if (!isPeak && !isLevelLoop) continue;
      const std::vector<double> near =
          wall.field(Polyline{at, at + Vertex{step, 0}, at + Vertex{0, step}});
      if (std::abs(near[0]) <= 0.3 * lengthOf({near[1] - near[0], near[2] - near[0]}))
        contacts.push_back(at);
    }
  }
  return contacts;
}

/// The corners of a polygonal container that an outline touches. No wall is smooth there.
Polyline cornersTouchedBy(const Polylines& outline, const BlockPlane& plane, int block) {
  constexpr double kTouchingPixels = 0.3;
  Sketch polygons;
  addPolygons(plane.problem, block, PolygonRole::Container, plane.axes, plane.held, polygons);
  Polyline touched;
  for (const Polyline& corners : polygons.pieces(Layer::Outline, Form::Line)) {
    std::ranges::copy_if(corners, std::back_inserter(touched), [&](Vertex corner) {
      return distanceTo(outline, corner, plane.view.pixel()) <= kTouchingPixels;
    });
  }
  return touched;
}

/// Keeps one of each cluster, such as the two ends of a closed outline.
Polylines distinctPoints(const Polyline& points, Vertex pixel) {
  Polylines distinct;
  for (const Vertex at : points) {
    if (distanceTo(distinct, at, pixel) > 12) distinct.push_back({at});
  }
  return distinct;
}

/// At most 0 where a requirement clearly fails.
Field shortfallOf(const BlockPlane& plane) {
  std::vector<Field> beyondSlack;
  for (const Limit& requirement : plane.limits(plane.block.require)) {
    const double slack = slackOf(plane.problem.constraints[requirement.constraint]);
    beyondSlack.emplace_back([field = requirement.field, slack](std::span<const Vertex> points) {
      std::vector<double> values = field(points);
      for (double& value : values) value = std::isnan(value) ? slack : value - slack;
      return values;
    });
  }
  return negated(worstOf(std::move(beyondSlack)));
}

void addOverhang(const BlockPlane& plane, const Region& set, const std::string& legend,
                 Sketch& sketch) {
  std::vector<Limit> limits = plane.limits(plane.block.where);
  limits.push_back({shortfallOf(plane)});
  // A sliver has no area to speak of, but its outline still shows. One too thin to see is no more
  // than the error of the outline.
  Polylines rim = cut(set.boundary(), limits.back());
  std::erase_if(rim, [&](const Polyline& piece) {
    return lengthOf(inUnits(extentOf({piece}).size(), plane.view.pixel())) < 2;
  });
  Polylines area =
      set.area.empty()
          ? Polylines{}
          : levelSet({violationField(limits), Grid::over(plane.view), plane.view}, 0).area;
  sketch.marks.push_back({Layer::Overhang, Form::Area, std::move(area), legend});
  sketch.add({Layer::Overhang, Form::Line, std::move(rim)});
}

void addTrackedIndices(const PanelTask& task, const BlockPlane& plane, int block, Sketch& sketch) {
  for (const TrackedIndex& tracked : task.moment.indices) {
    if (tracked.block != block || tracked.index.size() != plane.block.variables.size()) continue;
    // Projected into a section, the slack indices would only crowd it.
    if (task.plan.depth >= 0 && !isBinding(task.problem, tracked)) continue;
    sketch.add({Layer::Indices,
                isBinding(task.problem, tracked) ? Form::Dots : Form::Rings,
                {{plane.placeOf(tracked)}},
                {},
                {},
                tracked.requirement});
  }
  const auto& counterexample = task.moment.counterexample;
  if (counterexample && std::ranges::count(plane.block.require, counterexample->requirement) > 0) {
    sketch.add({Layer::Counterexample,
                Form::Dots,
                {{plane.axes.of(counterexample->point)}},
                {},
                "fails here"});
  }
}

/// The convex pieces of one polygon have a block each.
bool areOnePolygon(const Problem& problem, int block, int other) {
  const auto designOf = [&](int wanted) {
    return std::ranges::find_if(problem.polygons, [wanted](const Polygon& polygon) {
      return polygon.isDesign && polygon.block == wanted;
    });
  };
  const auto [first, second] = std::pair(designOf(block), designOf(other));
  return block != other && first != problem.polygons.end() && second != problem.polygons.end() &&
         first->xs == second->xs && first->ys == second->ys;
}

/// The design of each block at some decisions, without the seams between the pieces of a polygon.
std::vector<Region> designsAt(const PanelTask& task, const Point& point, bool coarse) {
  std::vector<Region> designs;
  std::vector<Polylines> boundaries;
  for (int block = 0; block < std::ssize(task.problem.forAlls); ++block) {
    BlockPlane plane(task, block);
    plane.view.coarse = coarse;
    std::ranges::copy(point, plane.held.begin());
    designs.push_back(regionOf(plane.limits(plane.block.where), plane.view));
    boundaries.push_back(designs.back().boundary());
  }
  for (int block = 0; block < std::ssize(designs); ++block) {
    for (int other = 0; other < std::ssize(designs); ++other) {
      if (!areOnePolygon(task.problem, block, other)) continue;
      for (Region::Side& side : designs[block].sides) {
        std::erase_if(side.edge, [&](const Polyline& edge) {
          const Vertex middle = between(edge.front(), edge.back(), 0.5);
          return distanceTo(boundaries[other], middle, task.view.pixel()) < 0.5;
        });
      }
    }
  }
  return designs;
}

void addGhosts(const PanelTask& task, Sketch& sketch) {
  const std::vector<Point>& earlier = task.moment.earlier;
  for (std::size_t i = 0; i < earlier.size() && !task.view.stop.reached(); ++i) {
    for (const Region& design : designsAt(task, earlier[i], true)) {
      sketch.add({.layer = Layer::Ghosts,
                  .form = Form::Line,
                  .pieces = design.boundary(),
                  .shade = static_cast<double>(i + 1) / static_cast<double>(earlier.size())});
    }
  }
}

/// The whole indices, with those marked at which a requirement fails.
void addWholeIndices(const BlockPlane& plane, bool marksFailures, Sketch& sketch) {
  addLattice(plane.problem, plane.axes, plane.view, plane.limits(plane.block.where), "indices",
             sketch);
  if (!marksFailures) return;
  const auto indices = std::ranges::find(sketch.marks, "indices", &Mark::legend);
  if (indices == sketch.marks.end()) return;
  const Form form = indices->form == Form::Dots ? Form::Rings : Form::Line;
  Polylines failing = cut(indices->pieces, Limit{shortfallOf(plane)});
  sketch.marks.push_back({Layer::Overhang, form, std::move(failing), "requirement fails"});
}

/// The worst of the indices that the method follows in the panel's block, if there are any.
const TrackedIndex* worstTrackedIndex(const PanelTask& task) {
  const std::size_t dimension = task.problem.forAlls[task.plan.block].variables.size();
  const TrackedIndex* worst = nullptr;
  for (const TrackedIndex& tracked : task.moment.indices) {
    if (tracked.block != task.plan.block || tracked.index.size() != dimension) continue;
    if (worst == nullptr || tracked.value > worst->value) worst = &tracked;
  }
  return worst;
}

/// Puts the slice through an index. Near the rim it is much smaller than the whole set's `extent`.
Frame sliceThrough(const TrackedIndex& tracked, const Frame& extent, BlockPlane& plane) {
  std::ranges::copy(tracked.index, plane.held.begin() + plane.block.variables.front());
  const Vertex at = plane.placeOf(tracked);
  const Vertex half = 0.002 * extent.size();
  plane.view.frame = {{at.x - half.x, at.x + half.x}, {at.y - half.y, at.y + half.y}};
  return boundedExtent(plane.limits(plane.block.where), plane.view.frame, 6).value_or(extent);
}

}  // namespace

Sketch sketchContainer(const PanelTask& task) {
  Sketch sketch;
  for (int block = 0; block < std::ssize(task.problem.forAlls); ++block) {
    const BlockPlane plane(task, block);
    const Region container = regionOf(plane.limits(plane.block.require), task.view);
    if (block > 0 && areOnePolygon(task.problem, block, block - 1)) {
      // It is drawn already, but a step lights the edges of this block's own requirements.
      for (const Region::Side& side : container.sides)
        sketch.add({Layer::Container, Form::Edge, side.edge, {}, {}, side.constraint});
      continue;
    }
    addRegion(task.problem, container, Layer::Container, "container", sketch);
    addPolygons(task.problem, block, PolygonRole::Container, plane.axes, plane.held, sketch);
  }
  return sketch;
}

Sketch sketchDesign(const PanelTask& task) {
  Sketch sketch;
  // These entries stay in the legend at steps that have no such marks.
  sketch.marks.push_back({Layer::Ghosts, Form::Line, {}, "earlier designs"});
  addGhosts(task, sketch);
  const std::vector<Region> designs = designsAt(task, task.moment.point, task.view.coarse);
  Polyline contacts;
  for (int block = 0; block < std::ssize(task.problem.forAlls) && !task.view.stop.reached();
       ++block) {
    const BlockPlane plane(task, block);
    const Region& design = designs[block];
    const Polylines outline = design.boundary();
    sketch.marks.push_back({Layer::Design, Form::Area, design.area, "design"});
    sketch.add({Layer::Design, design.area.empty() ? Form::Line : Form::Edge, outline});
    if (outline.empty() && design.area.empty() && task.plan.depth < 0) {
      sketch.notes.emplace_back("The design is empty, or outside this view.");
    }
    addOverhang(plane, design, "overhang", sketch);
    std::ranges::copy(cornersTouchedBy(outline, plane, block), std::back_inserter(contacts));
    for (const Limit& wall : plane.limits(plane.block.require)) {
      std::ranges::copy(contactsWith(outline, wall, task.view.pixel()),
                        std::back_inserter(contacts));
    }
    addTrackedIndices(task, plane, block, sketch);
  }
  sketch.marks.push_back(
      {Layer::Contacts, Form::Rings, distinctPoints(contacts, task.view.pixel()), "contacts"});
  if (task.plan.depth >= 0) {
    const Vertex at = task.plan.axes.of(task.held);
    const auto [x, y] = task.view.frame;
    sketch.add({Layer::Guides,
                Form::Line,
                {{{x.lower, at.y}, {x.upper, at.y}}, {{at.x, y.lower}, {at.x, y.upper}}},
                "the other sections"});
  }
  return sketch;
}

Sketch sketchIndexPlane(const PanelTask& task) {
  const Frame usual{usualRange(task.problem.variables[task.plan.axes.x]),
                    usualRange(task.problem.variables[task.plan.axes.y])};
  Sketch sketch{.frame = usual};
  const auto place = locateIndexSet(task.problem, task.plan.block, task.moment.point);
  if (!place) {
    sketch.notes.emplace_back("The index set is empty.");
    return sketch;
  }
  BlockPlane plane(task, task.plan.block);
  plane.held = place->centre;
  Frame frame = indexSetExtent(task.problem, task.plan.block, plane.axes, *place);
  const TrackedIndex* worst = worstTrackedIndex(task);
  if (worst != nullptr && plane.block.variables.size() > 2)
    frame = sliceThrough(*worst, frame, plane);
  frame = padded(frame, 0.2);
  if (!isDrawable(frame.x)) frame.x = rangeAround(frame.x.middle(), usual.x.width() / 2);
  if (!isDrawable(frame.y)) frame.y = rangeAround(frame.y.middle(), usual.y.width() / 2);
  constexpr double kMostStretch = 3;  // that equal scales are worth, to make a disc look round
  const auto [shorter, longer] = std::minmax({frame.x.width(), frame.y.width()});
  if (longer < kMostStretch * shorter)
    frame = atScale(frame, task.view.pixels, scaleToShow(frame, task.view.pixels));
  sketch.frame = plane.view.frame = frame;

  const std::vector<Limit> requirements = plane.limits(plane.block.require);
  const Region set = regionOf(plane.limits(plane.block.where), plane.view);
  const bool hasLattice = hasIntegerAxis(task.problem, plane.axes);
  const auto extreme = extremeOf(task.problem, task.plan.block);
  if (hasLattice) {
    addWholeIndices(plane, !extreme, sketch);
  } else {
    sketch.marks.push_back({Layer::Design, Form::Area, set.area, "index set"});
    sketch.add({Layer::Design, Form::Edge, set.boundary()});
  }
  for (const PolygonRole role : {PolygonRole::Container, PolygonRole::Design})
    addPolygons(task.problem, task.plan.block, role, plane.axes, plane.held, sketch);
  if (extreme) {
    // With the hidden variable at 0, the excess is the formula itself, or its negative.
    BlockPlane inner = plane;
    inner.held[extreme->variable] = 0;
    const Field excess = violationField(inner.limits(plane.block.require));
    addContours(extreme->sign > 0 ? excess : negated(excess), plane.view, {}, sketch);
  } else {
    addContours(violationField(requirements), plane.view, {}, sketch);
    for (const Limit& requirement : requirements) {
      sketch.add({Layer::Graph,
                  Form::Line,
                  levelSet({requirement.field, Grid::over(plane.view), plane.view}, 0).curves,
                  {},
                  shortLabel(task.problem, requirement.constraint),
                  requirement.constraint});
    }
    if (!hasLattice) addOverhang(plane, set, "requirement fails", sketch);
  }
  addTrackedIndices(task, plane, task.plan.block, sketch);
  return sketch;
}

}  // namespace bilevel
