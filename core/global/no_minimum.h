#pragma once

#include <optional>
#include <span>

#include "core/expression/interval_tape.h"
#include "core/model/problem.h"
#include "core/numerics/program.h"

// The two ways in which a program has no minimum although a descent comes to rest: the objective
// falls along a ray, or into a pole. Intervals see both where doubles underflow or run out.
namespace bilevel {

enum class RayTrend {
  Unknown,
  Falls,      ///< for ever, but perhaps toward a limit
  Unbounded,  ///< at a rate that never drops to 0
};

/// What intervals prove about the rays from `from` along `direction`, which has an entry for each
/// free variable. Unless it is Unknown, no constraint that holds at the start ever fails.
RayTrend trendAlong(const Program& program, Box from, const Vector& direction);

struct EndlessSlope {
  int variable = 0;
  double side = 1;
};

/// One of `variables` along which the objective falls for ever from `point`, as exp(−y) does.
std::optional<EndlessSlope> endlessSlopeAt(const Program& program, const Point& point,
                                           std::span<const int> variables);

/// The variable in which the objective has no lower bound within a tiny move of `point`, and falls
/// steeply enough to show it. The program is one of the scaled `problem`; `size` is its
/// objective's.
std::optional<int> poleAt(const Problem& problem, const Program& program, const Point& point,
                          double size);

}  // namespace bilevel
