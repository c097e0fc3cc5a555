#pragma once

#include <optional>
#include <vector>

#include "core/global/claim.h"
#include "core/global/violation.h"

namespace bilevel {

/// Whether the requirements of all `for all` blocks hold, and how that is known.
struct RequirementsCertificate {
  struct Failure {
    int block = 0;
    int constraint = 0;  ///< a requirement, or a `where` that is undefined
    Point point;         ///< all variables, with the index put in
    double excess = 0;   ///< in the user's units; infinite where it is undefined
  };

  std::optional<Failure> failure;
  /// The worst of the violations that a tiny move explains, each taken alone.
  std::optional<Failure> worstExcused;
  std::vector<LinearRow> contacts;  ///< the requirements at their worst indices
  bool proved = true;
  bool hasEmptyIndexSet = false;
};

/// For a scaled problem.
RequirementsCertificate certifyRequirements(const Problem& problem, const Point& point,
                                            ClaimEffort effort, const StopCondition& stop);

}  // namespace bilevel
