#pragma once

#include "core/global/claim.h"
#include "core/model/problem.h"

namespace bilevel {

/// Whether the y of a point is a best reply to its x, and how that is known.
struct ReplyCertificate {
  enum class Kind {
    Proved,
    Sampled,
    BeyondDoubles,  ///< no better reply was found, but rounding could hide one
    // The rest refute it.
    Undefined,
    Beaten,
    Unbounded,
    EndlessSlope,
    Pole,
  };

  Kind kind = Kind::Sampled;
  std::optional<Point> lowest;  ///< the best reply that was met; in a refutation, a better one
  int variable = 0;             ///< of a pole

  [[nodiscard]] bool holds() const { return kind < Kind::Undefined; }
};

/// For one of a scaled problem's followers, given the others. The reply holds if it lies within a
/// tiny move of a local minimum that no other reply is preferred to.
ReplyCertificate certifyReply(const Problem& problem, int number, const Point& point,
                              ClaimEffort effort, const StopCondition& stop);

}  // namespace bilevel
