#include "core/geometry/lattice.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/text.h"

namespace bilevel {

double wholeCount(Range range) {
  return std::max(std::floor(range.upper) - std::ceil(range.lower) + 1, 0.0);
}

WholeValues::WholeValues(Range range, double most) {
  const double least = wholeCount(range) / std::max(most, 1.0);
  if (least == 0 || !std::isfinite(least)) return;
  if (least > 1) {
    const double decade = std::pow(10, std::floor(std::log10(least)));
    stride = decade * (least <= 2 * decade ? 2 : least <= 5 * decade ? 5 : 10);
  }
  const double first = std::ceil(range.lower / stride);
  const int count = static_cast<int>(std::floor(range.upper / stride) - first) + 1;
  for (int i = 0; i < count; ++i) values.push_back((first + i) * stride + 0.0);
}

std::string WholeValues::note(const std::string& name) const {
  if (stride == 1) return {};
  return fmt::format("Only the multiples of {} are drawn for {}. Zoom in for all.",
                     formatNumber(stride), name);
}

std::optional<std::vector<double>> wholeValuesIn(std::span<const Range> intervals, double most) {
  // An end that bisection has found may fall just short of the whole number that it stands for.
  constexpr double kShortfall = 1e-9;
  std::vector<double> values;
  for (const Range interval : intervals) {
    const Range reach{interval.lower - kShortfall, interval.upper + kShortfall};
    if (wholeCount(reach) + static_cast<double>(values.size()) > most) return std::nullopt;
    std::ranges::copy(WholeValues(reach, most).values, std::back_inserter(values));
  }
  return values;
}

bool hasIntegerAxis(const Problem& problem, Axes axes) {
  return problem.variables[axes.x].isInteger || problem.variables[axes.y].isInteger;
}

std::optional<Polylines> latticeOf(const Problem& problem, Axes axes, const Viewport& view) {
  constexpr double kLeastSpacing = 6;  // pixels
  constexpr double kMostPoints = 4000;
  const bool wholeX = problem.variables[axes.x].isInteger;
  const bool wholeY = problem.variables[axes.y].isInteger;
  const WholeValues xs(view.frame.x, view.pixels.x / kLeastSpacing);
  const WholeValues ys(view.frame.y, view.pixels.y / kLeastSpacing);
  if ((wholeX && xs.stride > 1) || (wholeY && ys.stride > 1)) return std::nullopt;
  Polylines lattice;
  if (wholeX && wholeY) {
    if (wholeCount(view.frame.x) * wholeCount(view.frame.y) > kMostPoints) return std::nullopt;
    return asPoints(Grid{xs.values, ys.values}.nodes());
  }
  const auto [across, up] = padded(view.frame, 0.02);
  for (const double at : wholeX ? xs.values : ys.values) {
    lattice.push_back(wholeX ? Polyline{{at, up.lower}, {at, up.upper}}
                             : Polyline{{across.lower, at}, {across.upper, at}});
  }
  return subdivided(lattice, 4 * view.pixel());
}

void addLattice(const Problem& problem, Axes axes, const Viewport& view,
                std::span<const Limit> limits, const std::string& legend, Sketch& sketch) {
  if (!hasIntegerAxis(problem, axes)) return;
  std::optional<Polylines> lattice = latticeOf(problem, axes, view);
  if (!lattice) {
    sketch.notes.emplace_back("The whole numbers lie too close together for a lattice.");
    return;
  }
  const bool arePoints = problem.variables[axes.x].isInteger && problem.variables[axes.y].isInteger;
  const Form form = arePoints ? Form::Dots : Form::Line;
  Polylines feasible = cut(*lattice, limits);
  sketch.add({.layer = Layer::Lattice, .form = form, .pieces = std::move(*lattice), .shade = 0});
  sketch.add({Layer::Lattice, form, std::move(feasible), legend});
}

}  // namespace bilevel
