#pragma once

#include <optional>
#include <vector>

#include "core/check/report.h"
#include "core/methods/descent/attempt.h"
#include "core/methods/verdict/unboundedness.h"

namespace bilevel {

/// The option `gap` of the methods that prove.
OptionSpec gapOption();

/// The best point that has passed the check, on a scaled problem, and the value that a part of the
/// problem must be able to beat if it is to matter.
class Incumbent {
 public:
  /// `gap` is the share of the objective's scale within which a proof counts as closed.
  Incumbent(const Problem& problem, double gap, StopCondition stop);

  [[nodiscard]] bool exists() const { return check_.has_value(); }
  [[nodiscard]] const Point& point() const { return point_; }
  [[nodiscard]] const CheckReport& check() const { return *check_; }
  /// Of Level::objective; infinite while there is no point.
  [[nodiscard]] double value() const { return value_; }
  /// A node whose bound is at least this is discarded. It never rises.
  [[nodiscard]] double cutoff() const { return cutoff_; }

  /// Takes a point that has passed the check, if it is better. Returns whether it was.
  bool adopt(Point point, CheckReport check);
  /// Checks a point if it is clearly better, and takes it if it passes.
  bool offer(const Point& point);
  /// Offers the ends of the engine's local descent from `start`, and then `start` itself.
  bool descendFrom(const Point& start);
  /// Tests whether the objective improves without end along a ray that seems feasible.
  void followRay(const Point& base, const Point& direction);
  /// Set once a ray or a descent has shown that the objective improves without end.
  [[nodiscard]] const std::optional<Unboundedness>& unboundedness() const { return unboundedness_; }

 private:
  void followTrend();

  const Problem& problem_;
  double gap_;
  StopCondition stop_;
  Point point_;
  std::vector<Point> path_;  // all incumbents so far
  std::optional<CheckReport> check_;
  std::optional<Unboundedness> unboundedness_;
  double value_ = kInfinity;
  double cutoff_ = kInfinity;
};

}  // namespace bilevel
