#pragma once

#include <vector>

#include "core/model/problem.h"

// Other problems that a picture shows beside the stated one. Each lives as long as the original.
namespace bilevel {

/// The stated problem or one like it. All have the same variables.
enum class Variant {
  Stated,
  Relaxed,     ///< every variable is continuous
  Optimistic,  ///< among tied replies, the leader's best counts
};

const Problem& variantOf(const Problem& problem, Variant variant);

/// Those that differ from the stated one.
std::vector<Variant> otherVariants(const Problem& problem);

/// One follower's problem on its own. All other variables are a leader's, who wants nothing.
class OwnProblem {
 public:
  OwnProblem(const Problem& original, const Level& follower);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  /// The number that a variable of the original has here.
  [[nodiscard]] int numberOf(int variable) const { return numbers_[variable]; }
  [[nodiscard]] Point toOwn(const Point& point) const;

 private:
  Problem problem_;
  std::vector<int> numbers_;
};

/// The index in Problem::followers of the one that chooses this variable.
int followerChoosing(const Problem& problem, int variable);

/// The problem of the follower that chooses this variable.
const OwnProblem& ownProblemOf(const Problem& problem, int variable);

}  // namespace bilevel
