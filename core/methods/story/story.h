#pragma once

#include "core/methods/descent/attempt.h"

// The steps of a local run in the problem's own terms, in place of those of its solver. Each step
// stays one step, so that a run has as many whether or not anybody watches. All take a scaled
// problem, and a run that ends at a feasible point.
namespace bilevel {

/// Retells the steps by the problem's class, once. A paper's method for bilevel problems keeps its
/// own words, since its iterates are no moves of the leader.
void retell(const AttemptBuilder& builder, Attempt& attempt);

/// Each iterate is a try of the leader, with the follower's true answer to it. One that the leader
/// loses by is a rejected step, so the accepted ones lie on the induced region.
void retellAsGame(const AttemptBuilder& builder, std::vector<Step>& steps);

/// Names the requirements that each iterate touches and crosses.
void retellAsDesign(const Problem& problem, std::vector<Step>& steps);

/// Names the points that each iterate's curve passes through, or the terms that it makes 0.
void retellAsFit(const Problem& problem, std::vector<Step>& steps);

}  // namespace bilevel
