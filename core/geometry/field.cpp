#include "core/geometry/field.h"

#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#include "core/expression/grid_tape.h"
#include "core/expression/kernels.h"

namespace bilevel {
namespace {

void worsen(std::span<double> worst, const std::vector<double>& values) {
  if (worst.empty()) return;
  applyToArrays(Op::Max, {values.data()}, {worst.data()}, worst.data(), worst.size());
}

std::vector<double> gridLines(Range range, double cells, double offset) {
  constexpr int kMargin = 1;  // cells beyond the range, in which outlines close unseen
  const int count = static_cast<int>(std::clamp(cells, 4.0, 400.0));
  std::vector<double> lines;
  for (int i = -kMargin - 1; i <= count + kMargin; ++i) {
    lines.push_back(range.lower + (i + offset) * range.width() / count);
  }
  return lines;
}

}  // namespace

std::vector<double> Field::on(const Grid& grid) const {
  if (!onGrid_) return atPoints_(grid.nodes());
  std::vector<double> values(grid.xs.size() * grid.ys.size());
  onGrid_(grid, values);
  return values;
}

void Field::fill(const Grid& grid, std::span<double> values) const {
  if (onGrid_) return onGrid_(grid, values);
  std::ranges::copy(on(grid), values.begin());
}

Field fieldOf(const Graph& graph, NodeId expression, Axes axes, const Point& held) {
  const auto tape = std::make_shared<const Tape>(graph, std::array{expression});
  const auto atPoints = [tape, axes, fixed = heldInputs(held)](std::span<const Vertex> points) {
    std::vector<double> xs(points.size());
    std::vector<double> ys(points.size());
    std::ranges::transform(points, xs.begin(), &Vertex::x);
    std::ranges::transform(points, ys.begin(), &Vertex::y);
    std::vector<BatchInput> inputs = fixed;
    inputs[axes.x].values = xs.data();
    inputs[axes.y].values = ys.data();
    std::vector<double> values(points.size());
    if (!points.empty()) tape->evaluateBatch(inputs, points.size(), std::array{values.data()});
    return values;
  };
  const auto gridTape = std::make_shared<const GridTape>(graph, expression, axes.x, axes.y, held);
  return {atPoints, [gridTape](const Grid& grid, std::span<double> values) {
            gridTape->evaluate(grid.xs, grid.ys, values);
          }};
}

Field worstOf(std::vector<Field> fields) {
  const auto all = std::make_shared<const std::vector<Field>>(std::move(fields));
  const double least = all->empty() ? -1 : -kInfinity;
  const auto atPoints = [all, least](std::span<const Vertex> points) {
    std::vector<double> worst(points.size(), least);
    for (const Field& field : *all) worsen(worst, field(points));
    return worst;
  };
  return {atPoints, [all, least](const Grid& grid, std::span<double> worst) {
            std::ranges::fill(worst, least);
            std::vector<double> values(worst.size());
            for (const Field& field : *all) {
              field.fill(grid, values);
              worsen(worst, values);
            }
          }};
}

Field negated(const Field& field) {
  const auto atPoints = [field](std::span<const Vertex> points) {
    std::vector<double> values = field(points);
    for (double& value : values) value = -value;
    return values;
  };
  return {atPoints, [field](const Grid& grid, std::span<double> values) {
            field.fill(grid, values);
            for (double& value : values) value = -value;
          }};
}

LineFunction::LineFunction(const Graph& graph, std::span<const NodeId> expressions, int variable,
                           const Point& held) {
  const auto tape = std::make_shared<const Tape>(graph, expressions);
  batch_ = [tape, variable, fixed = heldInputs(held)](std::span<const double> places) {
    const std::size_t count = places.size();
    if (tape->outputCount() == 0 || count == 0) return std::vector<double>(count, -1);
    std::vector<BatchInput> inputs = fixed;
    inputs[variable].values = places.data();
    std::vector<double> values(count * tape->outputCount());
    std::vector<double*> rows(tape->outputCount());
    for (std::size_t row = 0; row < rows.size(); ++row) rows[row] = &values[row * count];
    tape->evaluateBatch(inputs, count, rows);
    for (std::size_t i = count; i < values.size(); ++i) {
      values[i % count] = worse(values[i % count], values[i]);
    }
    values.resize(count);
    return values;
  };
}

Grid Grid::over(const Viewport& view, double cellPixels) {
  return {gridLines(view.frame.x, view.pixels.x / cellPixels, 0.3819660113),
          gridLines(view.frame.y, view.pixels.y / cellPixels, 0.5857864376)};
}

std::vector<Vertex> Grid::nodes() const {
  std::vector<Vertex> all;
  all.reserve(xs.size() * ys.size());
  for (const double y : ys) {
    for (const double x : xs) all.push_back({x, y});
  }
  return all;
}

std::pair<int, Vertex> Grid::cellAt(Vertex at) const {
  const auto locate = [](const std::vector<double>& lines, double value) {
    const auto next = std::upper_bound(lines.begin() + 1, lines.end() - 1, value);
    return std::pair(static_cast<int>(next - lines.begin()) - 1,
                     (value - next[-1]) / (*next - next[-1]));
  };
  const auto [column, right] = locate(xs, at.x);
  const auto [row, up] = locate(ys, at.y);
  return {row * columns() + column, {right, up}};
}

double Grid::interpolate(std::span<const double> values, Vertex at) const {
  const auto [node, share] = cellAt(at);
  const int above = node + columns();
  return std::lerp(std::lerp(values[node], values[node + 1], share.x),
                   std::lerp(values[above], values[above + 1], share.x), share.y);
}

double typicalMagnitude(std::span<const double> values) {
  const std::size_t stride = values.size() / 512 * 2 + 1;
  std::vector<double> magnitudes;
  for (std::size_t i = 0; i < values.size(); i += stride) {
    if (std::isfinite(values[i]) && values[i] != 0) magnitudes.push_back(std::abs(values[i]));
  }
  if (magnitudes.empty()) return 0;
  const auto middle = magnitudes.begin() + std::ssize(magnitudes) / 2;
  std::ranges::nth_element(magnitudes, middle);
  return *middle;
}

}  // namespace bilevel
