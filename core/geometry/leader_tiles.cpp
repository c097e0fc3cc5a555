#include <algorithm>
#include <utility>

#include "core/geometry/lattice.h"
#include "core/geometry/line_scan.h"
#include "core/geometry/panels.h"
#include "core/number_labels.h"
#include "core/parallel.h"
#include "core/reply/reply.h"

namespace bilevel {
namespace {

/// The values of one axis that get tiles.
struct TileAxis {
  std::vector<double> values;
  double half = 0;  ///< of a tile's side
};

Range shownPartOf(const Variable& variable, Range view) {
  return {std::max(variable.bounds.lower, view.lower), std::min(variable.bounds.upper, view.upper)};
}

TileAxis wholeTiles(const Variable& variable, Range view, Sketch& sketch) {
  constexpr double kMostTiles = 32;
  constexpr double kHalfSide = 0.4;      // of the spacing, so that tiles stand apart
  constexpr double kLargestHalf = 0.07;  // of the view
  WholeValues whole(shownPartOf(variable, view), kMostTiles);
  sketch.note(whole.note(variable.name));
  return {std::move(whole.values), std::min(kHalfSide * whole.stride, kLargestHalf * view.width())};
}

/// Tiles that join into a strip.
TileAxis evenTiles(const Variable& variable, Range view, int count) {
  const Range shown = shownPartOf(variable, view);
  if (isEmpty(shown)) return {};
  const double half = shown.width() / (2 * count);
  return {evenPlaces({shown.lower + half, shown.upper - half}, count - 1), half};
}

std::pair<TileAxis, TileAxis> tileAxes(const PanelTask& task, Sketch& sketch) {
  const Variable& across = task.problem.variables[task.plan.axes.x];
  const Variable& up = task.problem.variables[task.plan.axes.y];
  const auto [x, y] = task.view.frame;
  const auto along = [&](const TileAxis& strips) {
    const int replies = task.view.coarse ? 200 : 2000;
    return std::clamp(replies / std::max<int>(std::ssize(strips.values), 1), 8, 200);
  };
  if (!across.isInteger) {
    TileAxis rows = wholeTiles(up, y, sketch);
    return {evenTiles(across, x, along(rows)), rows};
  }
  TileAxis columns = wholeTiles(across, x, sketch);
  return {columns, up.isInteger ? wholeTiles(up, y, sketch) : evenTiles(up, y, along(columns))};
}

}  // namespace

Sketch sketchLeaderTiles(const PanelTask& task) {
  const Problem& problem = task.problem;
  const Axes axes = task.plan.axes;
  Sketch sketch;
  const auto tiles = tileAxes(task, sketch);
  const Polyline sites = Grid{tiles.first.values, tiles.second.values}.nodes();
  std::vector<double> values(sites.size());
  parallelFor(static_cast<int>(sites.size()), [&](int i) {
    const Reply reply = bestReply(problem, axes.placed(task.held, sites[i]), ReplyEffort::Search,
                                  {}, task.view.stop);
    values[i] = isAllowed(reply, tolerance::kNestedMove)
                    ? problem.leader.inUserSense(reply.leaderValue)
                    : kNaN;
  });
  const auto tilesFrom = [&](double level) {
    const Vertex half{tiles.first.half, tiles.second.half};
    Polylines area;
    for (std::size_t i = 0; i < sites.size(); ++i) {
      if (values[i] >= level)
        area.push_back(outlineOf(extentOf({{sites[i] - half, sites[i] + half}})));
    }
    return area;
  };

  std::vector<double> shown = values;
  std::erase_if(shown, [](double value) { return !std::isfinite(value); });
  if (shown.empty()) sketch.note("No point in view has a reply that the leader accepts.");
  const std::vector<double> levels = bandLevels(problem, shown);
  const std::vector<std::string> labels = distinctLabels(levels);
  const Polylines allowed = tilesFrom(-kInfinity);
  sketch.add({.layer = Layer::Objective,
              .form = Form::Area,
              .pieces = allowed,
              .legend = "F at the reply, low to high",
              .shade = levels.empty() ? 0.5 : 0});
  for (std::size_t i = 0; i < levels.size(); ++i) {
    sketch.marks.push_back(
        {.layer = Layer::Objective,
         .form = Form::Area,
         .pieces = tilesFrom(levels[i]),
         .label = labels[i],
         .shade = static_cast<double>(i + 1) / static_cast<double>(levels.size())});
  }
  Polylines blank = allowed;
  blank.push_back(outlineOf(padded(task.view.frame, 1)));
  sketch.add({Layer::Objective, Form::Blank, std::move(blank)});

  addLattice(problem, axes, task.view, {}, {}, sketch);
  std::erase_if(sketch.marks,
                [](const Mark& mark) { return mark.layer == Layer::Lattice && mark.shade > 0; });
  constexpr std::size_t kMostLabelled = 49;
  const bool arePoints = problem.variables[axes.x].isInteger && problem.variables[axes.y].isInteger;
  for (std::size_t i = 0; i < sites.size() && arePoints; ++i) {
    if (std::isnan(values[i])) continue;
    sketch.add({Layer::Lattice,
                Form::Dots,
                {{sites[i]}},
                {},
                shown.size() <= kMostLabelled ? problem.describeObjective(values[i], 3) : ""});
  }
  // A bound would run through the middle of the last tiles, which show it well enough.
  std::vector<int> constraints = constraintsOnLeaderAlone(problem);
  std::erase_if(constraints, [&](int index) { return problem.constraints[index].isBound; });
  addLeaderConstraints(task, limitsInPlane(task, constraints, sketch), sketch);
  return sketch;
}

}  // namespace bilevel
