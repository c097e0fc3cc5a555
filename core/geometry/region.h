#pragma once

#include <span>
#include <vector>

#include "core/geometry/level_set.h"
#include "core/model/problem.h"

namespace bilevel {

/// A constraint in the plane: `field` ≤ 0, or = 0.
struct Limit {
  Field field;
  Relation relation = Relation::LessEqual;
  int constraint = -1;   ///< index into Problem::constraints
  double tolerance = 0;  ///< by which a point may break it, so that rounding removes no boundary
};

/// By how much a constraint may fail at a point that a solver has found, and still be drawn as met.
double slackOf(const Constraint& constraint);

/// The constraints in the plane of `axes`, with tolerances for `frame`. `held` has all variables.
std::vector<Limit> limitsOf(const Problem& problem, std::span<const int> constraints, Axes axes,
                            const Point& held, const Frame& frame);

/// The worst violation of the limits. An equality counts on both sides.
Field violationField(std::span<const Limit> limits);

/// The parts of curves that meet a limit, which may be single points. The limit is tested at the
/// vertices, so these must lie close together.
Polylines cut(const Polylines& curves, const Limit& limit);
Polylines cut(Polylines curves, std::span<const Limit> limits);

/// The set on which some limits hold.
struct Region {
  struct Side {
    int constraint = -1;
    Polylines locus;  ///< all points at which the constraint is active; it holds on the left
    Polylines edge;   ///< the part of the locus that bounds the region
  };

  Polylines area;  ///< empty if there is an equality: the set is then that side's edge
  std::vector<Side> sides;
  Polylines undefined;  ///< the area in which a constraint is undefined

  /// The edges of all sides.
  [[nodiscard]] Polylines boundary() const;
};

/// A region that is much smaller than the frame is sampled on a finer grid of its own.
Region regionOf(std::span<const Limit> limits, const Viewport& view);

/// The area in which a field is NaN.
Polylines undefinedArea(const SampledField& sampled);

}  // namespace bilevel
