#include "core/reply/preference.h"

#include <utility>

#include "core/global/inner_programs.h"
#include "core/global/sensitivity.h"
#include "core/global/violation.h"

namespace bilevel {

Preference::Preference(const Problem& problem, LocalSolution own, double move)
    : problem_(problem),
      program_(*problem.derived<InnerPrograms>().follower),
      own_(std::move(own)),
      move_(move),
      resolution_(resolutionAt(problem, program_, own_, problem.follower->magnitude.size)) {}

bool Preference::prefers(const LocalSolution& other) const {
  const double level = own_.objective - resolution_.gap;
  if (!(other.objective < level)) return false;
  const double gain = level - cautiousObjective(program_, other);
  if (!(gain > 0)) return false;
  if (other.end == LocalSolution::End::Diverged) return true;
  const double size = problem_.follower->magnitude.size;
  const Vector slopes =
      leaderSlopes(problem_, program_, own_, size) - leaderSlopes(problem_, program_, other, size);
  return gain > fallByMove(problem_, own_.point, asSpan(slopes), move_);
}

}  // namespace bilevel
