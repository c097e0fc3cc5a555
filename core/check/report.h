#pragma once

#include <optional>
#include <string>

#include "core/point.h"

namespace bilevel {

/// How the follower's optimality, or a `for all`, is known.
enum class CheckLevel { Proved, Sampled };

/// A better reply of the follower, or an index at which a requirement fails.
struct Counterexample {
  Point point;  ///< all of Problem::variables: the checked point with the reply or index put in
  double value = 0;  ///< the follower's objective in its own sense, or the requirement's excess
  std::optional<int> requirement;  ///< index into Problem::constraints; none for a reply
};

struct CheckReport {
  bool passed = false;
  CheckLevel level = CheckLevel::Sampled;
  double violation = 0;    ///< the worst, over the constraints and the requirements
  double followerGap = 0;  ///< what the follower would gain by its best reply
  std::optional<Counterexample> counterexample;
  std::string explanation;  ///< in plain sentences
};

}  // namespace bilevel
