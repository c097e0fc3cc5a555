#pragma once

#include <string>

#include "core/check/requirements.h"
#include "core/reply/certificate.h"

// The sentences of the check, in the user's names and units. The problem is scaled.
namespace bilevel {

std::string explain(const Problem& problem, const Violation& violation);
std::string explain(const Problem& problem, const Point& point, const ReplyCertificate& reply);
std::string explain(const Problem& problem, const RequirementsCertificate& requirements);

}  // namespace bilevel
