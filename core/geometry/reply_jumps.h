#pragma once

#include <span>
#include <vector>

#include "core/reply/reply.h"

namespace bilevel {

/// Which of several tied replies belong to a set.
enum class Ties {
  All,
  Chosen,  ///< the leader's best, or its worst if the follower is pessimistic
};

/// `replies` lie at one x, to within `spread` of a view's width: the limits from both sides of a
/// jump, and any reply between them. Returns, for each, whether it is attained at that x.
std::vector<bool> attainedAtJump(const Problem& problem, std::span<const Reply> replies, Ties ties,
                                 double spread);

}  // namespace bilevel
