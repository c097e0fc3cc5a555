#pragma once

#include <optional>
#include <vector>

#include "core/methods/method.h"
#include "core/numerics/linear_algebra.h"
#include "core/numerics/random.h"

namespace bilevel {

/// New starts for a run that is caught at an infeasible minimum of the penalty function. Each has
/// the follower's best reply and its multipliers, and so meets the KKT conditions.
class ReplyStarts {
 public:
  /// `problem` is scaled, and has a follower if `next` is called.
  ReplyStarts(const Problem& problem, const MethodContext& context)
      : problem_(problem), context_(context), random_(context.seed) {}

  /// (x, y, λ) for the first x that is new and whose reply the leader's constraints allow: that of
  /// `caught`, that of the start, or one of a few random ones. Nothing if there is none.
  std::optional<Vector> next(const Point& caught);

 private:
  std::optional<Vector> startAt(const Point& point);
  Point randomPoint(double sizes);

  const Problem& problem_;
  const MethodContext& context_;
  Random random_;
  std::vector<Point> tried_;
};

}  // namespace bilevel
