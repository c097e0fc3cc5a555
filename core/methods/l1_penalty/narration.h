#pragma once

#include <string>

#include "core/methods/l1_penalty/classification.h"

namespace bilevel {

/// "type one" to "type four".
const char* pointTypeName(PointType type);

/// Why the point has its type, and what kind of step follows from that.
std::string classificationInWords(const Walk& walk, const Classification& point);

/// A few words on an accepted move.
std::string acceptedHeadline(const Walk& walk, const Classification& point, const Move& move);

}  // namespace bilevel
