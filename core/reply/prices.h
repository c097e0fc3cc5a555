#pragma once

#include <optional>

#include "core/model/problem.h"
#include "core/numerics/linear_algebra.h"
#include "core/stop_condition.h"

// The prices of a scaled problem, at a point where each follower gives a best reply.
namespace bilevel {

/// Gives the prices in `point` valid values, which the leader chooses where they are not unique,
/// and sets the `multipliers` of their followers to match. False if there are no valid values.
bool choosePrices(const Problem& problem, Point& point, Vector& multipliers,
                  const StopCondition& stop);

struct PriceFault {
  Price price;
  std::optional<double> nearest;  ///< a valid value of its variable, if there is any
};

/// A price in `point` that no multipliers of its follower give, together with the others.
std::optional<PriceFault> faultOfPrices(const Problem& problem, const Point& point);

}  // namespace bilevel
