#pragma once

#include <optional>

#include "core/global/claim.h"
#include "core/model/problem.h"

namespace bilevel {

struct DomainFinding {
  std::optional<Point> undefinedAt;  ///< all variables, with the index put in
  int constraint = 0;                ///< which is undefined there
  bool proved = true;                ///< that there is no such index
};

/// Whether one of InnerPrograms::worstCases is defined on its whole index set, and that set itself
/// is defined. A search for the worst index cannot tell, since it sees only indices with a value;
/// `hasValue` says whether it has seen any. The problem is scaled.
DomainFinding examineDomain(const Problem& problem, int worstCase, const Point& point,
                            bool hasValue, ClaimEffort effort, const StopCondition& stop);

/// The quick part of that, for a worst case in which a search has seen no index with a value:
/// nothing if the index set is truly empty.
std::optional<DomainFinding> undefinedOnAllIndices(const Problem& problem, int worstCase,
                                                   const Point& point, const StopCondition& stop);

}  // namespace bilevel
