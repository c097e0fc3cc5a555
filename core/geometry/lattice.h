#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/geometry/region.h"
#include "core/geometry/sketch.h"

// The whole numbers of a view.
namespace bilevel {

/// How many whole numbers a range holds.
double wholeCount(Range range);

/// Some whole numbers of a range.
struct WholeValues {
  /// All of them if they are at most `most`, and else the multiples of a round stride.
  WholeValues(Range range, double most);

  /// What a picture must say if it shows only these values of a variable; empty if they are all.
  [[nodiscard]] std::string note(const std::string& name) const;

  std::vector<double> values;
  double stride = 1;
};

/// The whole numbers in some intervals. Nothing if they are more than `most`.
std::optional<std::vector<double>> wholeValuesIn(std::span<const Range> intervals, double most);

bool hasIntegerAxis(const Problem& problem, Axes axes);

/// Where the integers among the axes are whole: points if both are integers, and else lines with
/// vertices close enough to be cut. Nothing if they lie too close together to be told apart.
std::optional<Polylines> latticeOf(const Problem& problem, Axes axes, const Viewport& view);

/// Draws the lattice faintly, and firmly where the limits hold.
void addLattice(const Problem& problem, Axes axes, const Viewport& view,
                std::span<const Limit> limits, const std::string& legend, Sketch& sketch);

}  // namespace bilevel
