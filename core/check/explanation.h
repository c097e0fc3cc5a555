#pragma once

#include <optional>
#include <string>

#include "core/check/requirements.h"
#include "core/reply/certificate.h"
#include "core/reply/pessimism.h"
#include "core/reply/prices.h"

// The sentences of the check, in the user's names and units. The problem is scaled.
namespace bilevel {

std::string explain(const Problem& problem, const Violation& violation);
std::string explainFraction(const Problem& problem, const Point& point, int variable);
/// Where the reply holds, the sentence speaks for all followers, so it must be the weakest of them.
std::string explain(const Problem& problem, int follower, const Point& point,
                    const ReplyCertificate& reply);
std::string explain(const Problem& problem, const Point& point, const TieCertificate& ties);
std::string explain(const Problem& problem, const Point& point,
                    const std::optional<PriceFault>& fault);
std::string explain(const Problem& problem, const RequirementsCertificate& requirements);

}  // namespace bilevel
