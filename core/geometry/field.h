#pragma once

#include <concepts>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "core/expression/graph.h"
#include "core/geometry/shapes.h"
#include "core/stop_condition.h"

namespace bilevel {

/// What to sample, and how finely.
struct Viewport {
  Frame frame;
  Vertex pixels{800, 600};
  bool coarse = false;  ///< a quick first picture
  StopCondition stop;   ///< once it is reached, results are incomplete and must be dropped

  /// The size of one pixel, in the units of the axes.
  [[nodiscard]] Vertex pixel() const { return inUnits(frame.size(), pixels); }
  [[nodiscard]] Viewport transposed() const {
    return {{frame.y, frame.x}, {pixels.y, pixels.x}, coarse, stop};
  }
};

/// The nodes at which a field is sampled, row by row from the bottom.
struct Grid {
  std::vector<double> xs;
  std::vector<double> ys;

  /// Cells of about `cellPixels`, over a little more than the frame. Its lines avoid round
  /// numbers, on which boundaries tend to lie.
  static Grid over(const Viewport& view, double cellPixels);
  /// The usual grid for a field that is cheap to evaluate.
  static Grid over(const Viewport& view) { return over(view, view.coarse ? 12 : 5); }

  [[nodiscard]] int columns() const { return static_cast<int>(xs.size()); }
  [[nodiscard]] int rows() const { return static_cast<int>(ys.size()); }
  [[nodiscard]] Vertex node(int index) const {
    return {xs[index % columns()], ys[index / columns()]};
  }
  [[nodiscard]] std::vector<Vertex> nodes() const;
  /// The lower left node of the cell nearest to `at`, and how far across that cell it lies.
  [[nodiscard]] std::pair<int, Vertex> cellAt(Vertex at) const;
  /// Bilinearly, from the values at the nodes.
  [[nodiscard]] double interpolate(std::span<const double> values, Vertex at) const;
};

/// A function on the plane, evaluated at many points at once. It is NaN where it is undefined.
class Field {
 public:
  using OnGrid = std::function<void(const Grid&, std::span<double>)>;

  Field() = default;
  /// `onGrid` is a quicker way to the same values, where there is one.
  template <class AtPoints>
    requires(!std::same_as<AtPoints, Field> && std::invocable<AtPoints, std::span<const Vertex>>)
  Field(AtPoints atPoints, OnGrid onGrid = {})
      : atPoints_(std::move(atPoints)), onGrid_(std::move(onGrid)) {}

  explicit operator bool() const { return static_cast<bool>(atPoints_); }
  std::vector<double> operator()(std::span<const Vertex> points) const { return atPoints_(points); }
  /// The values at the nodes of a grid.
  [[nodiscard]] std::vector<double> on(const Grid& grid) const;
  void fill(const Grid& grid, std::span<double> values) const;

 private:
  std::function<std::vector<double>(std::span<const Vertex>)> atPoints_;
  OnGrid onGrid_;
};

/// An expression as a function of two variables, with the others as in `held`.
Field fieldOf(const Graph& graph, NodeId expression, Axes axes, const Point& held);
/// The largest of the fields, and NaN where any is NaN. With no fields it is -1.
Field worstOf(std::vector<Field> fields);
Field negated(const Field& field);

/// The larger value, and NaN if either is.
inline double worse(double a, double b) { return a > b || std::isnan(a) ? a : b; }

/// The values of one variable's function, with the other variables as in `held`.
class LineFunction {
 public:
  using Batch = std::function<std::vector<double>(std::span<const double>)>;

  /// The largest of the expressions. With none it is -1.
  LineFunction(const Graph& graph, std::span<const NodeId> expressions, int variable,
               const Point& held);
  explicit LineFunction(Batch batch) : batch_(std::move(batch)) {}

  [[nodiscard]] std::vector<double> operator()(std::span<const double> places) const {
    return batch_(places);
  }
  [[nodiscard]] double operator()(double place) const { return batch_({&place, 1}).front(); }

 private:
  Batch batch_;
};

/// The median magnitude of the finite, nonzero values, or 0 if there are none.
double typicalMagnitude(std::span<const double> values);

}  // namespace bilevel
