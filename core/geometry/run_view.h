#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/trace/run.h"

namespace bilevel {

/// The points of a run that a picture is framed around.
struct Landmarks {
  std::vector<Point> essential;  ///< the start first, then the end and the findings
  std::vector<Point> path;       ///< some of the iterates, which may stray far
  /// Points at which the check found a better reply or a failing index, with all variables.
  std::vector<Point> counterexamples;
  bool finished = false;

  bool operator==(const Landmarks&) const = default;
};

/// What the sampled parts of a picture need of the selected step.
struct Moment {
  Point point;
  std::vector<Point> earlier;  ///< a few earlier iterates, oldest first
  std::vector<TrackedIndex> indices;
  std::optional<Counterexample> counterexample;
  /// Where the user has put the sections of a solid, by the first block's variables.
  std::optional<Point> section;

  /// Whether the two look the same.
  bool operator==(const Moment& other) const;
};

/// A run, finished or not, at one step. It refers to data that must outlive it.
struct RunView {
  const Problem* problem = nullptr;
  const Point* start = nullptr;
  std::span<const Step> steps;
  int selected = -1;  ///< -1 while there are no steps
  const Result* result = nullptr;
  const Finding* finding = nullptr;  ///< the one whose steps these are

  /// A finished run at a step, or at its last. Throws InputError if it has no such step.
  static RunView of(const Run& run, std::optional<int> step = {}, std::optional<int> finding = {});

  [[nodiscard]] const Step* step() const { return selected < 0 ? nullptr : &steps[selected]; }
  [[nodiscard]] bool isAtEnd() const { return selected + 1 == std::ssize(steps); }
  [[nodiscard]] const Point& point() const;
  /// What the check holds against the end of the run, once that is selected.
  [[nodiscard]] const Counterexample* counterexample() const;
  [[nodiscard]] Moment moment() const;
  [[nodiscard]] Landmarks landmarks() const;
};

}  // namespace bilevel
