#pragma once

#include "core/methods/proof/proof_log.h"

namespace bilevel {

/// What a bound says of the incumbent, if there is one.
Standing standingOf(const Problem& problem, const Incumbent& incumbent, const LeaderBound& proof);

/// The evidence where a search has ended with an infinite bound.
std::string sentenceOfInfeasibility(const Problem& problem);

/// The limits of a named method that searches a tree: the user's, or else a minute.
BoundEffort effortOf(const MethodContext& context);

/// How such a method ends, on a scaled problem. It writes the last step.
Outcome concludeSearch(const Problem& problem, const MethodContext& context,
                       const Incumbent& incumbent, const LeaderBound& proof, ProofLog& log);

}  // namespace bilevel
