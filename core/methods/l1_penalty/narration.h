#pragma once

#include <string>
#include <vector>

#include "core/methods/l1_penalty/classification.h"

namespace bilevel {

/// "type one" to "type four".
const char* pointTypeName(PointType type);

/// Why the point has its type, and what kind of step follows from that.
std::string classificationInWords(const PenaltyIterate& iterate, const Classification& point);

/// A few words on an accepted move.
std::string acceptedHeadline(const PenaltyIterate& iterate, const Classification& point,
                             const Move& move);

/// The terms that the steps use.
std::vector<Term> caseTerms();

}  // namespace bilevel
