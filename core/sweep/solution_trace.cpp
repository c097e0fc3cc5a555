#include "core/sweep/solution_trace.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/text.h"

namespace bilevel {
namespace {

const SweepCurve* curveOfVariable(const Sweep& sweep, const Variable& variable) {
  const auto found = std::ranges::find(sweep.curves.begin() + 1, sweep.curves.end(), variable.name,
                                       &SweepCurve::name);
  return found == sweep.curves.end() ? nullptr : &*found;
}

}  // namespace

Sketch traceOfSweep(const Sweep& sweep, const Problem& problem, const PanelPlan& panel) {
  const SweepCurve* across = nullptr;
  const SweepCurve* up = nullptr;
  if (panel.pathAxes) {
    across = curveOfVariable(sweep, problem.variables[panel.pathAxes->x]);
    up = panel.isPlane() ? curveOfVariable(sweep, problem.variables[panel.pathAxes->y])
                         : &sweep.curves.front();
  }
  if (across == nullptr || up == nullptr)
    return {.notes = {"The solutions have no place on these axes, so they leave no trace."}};

  // A jump of another variable does not show here.
  Polylines pieces;
  std::vector<Range> parameters;
  for (std::size_t i = 0; i < sweep.points.size(); ++i) {
    const Vertex at{across->values[i], up->values[i]};
    if (!at.isFinite()) continue;
    if (i == 0 || across->links[i - 1] != Link::Joined || up->links[i - 1] != Link::Joined) {
      pieces.emplace_back();
      parameters.push_back({sweep.points[i].parameter});
    }
    pieces.back().push_back(at);
    parameters.back().upper = sweep.points[i].parameter;
  }
  if (pieces.empty()) return {};

  const Vertex unit{std::max(across->range.width() / 200, across->resolution),
                    std::max(up->range.width() / 200, up->resolution)};
  const auto isSamePlace = [unit](Vertex a, Vertex b) {
    return lengthOf(inUnits(a - b, unit)) <= 1;
  };
  const std::string legend = fmt::format("solutions as {} varies", sweep.parameter);
  Mark lines{Layer::Trace, Form::Line, {}, legend};
  Mark dots{Layer::Trace, Form::Dots};
  for (const Polyline& piece : pieces) {
    const bool standsStill =
        std::ranges::all_of(piece, [&](Vertex at) { return isSamePlace(at, piece.front()); });
    if (!standsStill) lines.pieces.push_back(piece);
    dots.pieces.push_back({piece.front()});
    if (!standsStill) dots.pieces.push_back({piece.back()});
  }
  if (lines.pieces.empty()) dots.legend = legend;
  Sketch sketch;
  sketch.add(std::move(lines));
  sketch.add(std::move(dots));

  const auto label = [&](Vertex at, const std::string& values) {
    sketch.add(
        {Layer::Trace, Form::Dots, {{at}}, {}, fmt::format("{} = {}", sweep.parameter, values)});
  };
  const std::string first = formatNumber(parameters.front().lower, 4);
  const std::string last = formatNumber(parameters.back().upper, 4);
  if (isSamePlace(pieces.front().front(), pieces.back().back())) {
    label(pieces.front().front(), first == last ? first : fmt::format("{} and {}", first, last));
  } else {
    label(pieces.front().front(), first);
    label(pieces.back().back(), last);
  }
  return sketch;
}

std::vector<Point> landmarksOfSweep(const Sweep& sweep, const Problem& problem) {
  Point lowest = problem.start;
  Point highest = problem.start;
  for (const int v : problem.decisionVariables()) {
    const SweepCurve* curve = curveOfVariable(sweep, problem.variables[v]);
    if (curve == nullptr || isEmpty(curve->range)) continue;
    lowest[v] = curve->range.lower;
    highest[v] = curve->range.upper;
  }
  return {lowest, highest};
}

}  // namespace bilevel
