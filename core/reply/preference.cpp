#include "core/reply/preference.h"

#include <cmath>
#include <utility>

#include "core/global/inner_programs.h"
#include "core/global/sensitivity.h"
#include "core/global/violation.h"
#include "core/model/scaling/scaled_problem.h"

namespace bilevel {

Preference::Preference(const Problem& problem, int follower, LocalSolution own, double move)
    : problem_(problem),
      program_(problem.derived<InnerPrograms>().followers[follower]),
      size_(problem.followers()[follower].magnitude.size),
      own_(std::move(own)),
      move_(move),
      resolution_(resolutionAt(problem, program_, own_, size_)) {}

bool Preference::prefers(const LocalSolution& other) const {
  const double level = own_.objective - resolution_.gap;
  if (!(other.objective < level)) return false;
  const double gain = level - cautiousObjective(program_, other);
  if (!(gain > 0)) return false;
  if (other.end == LocalSolution::End::Diverged) return true;
  const Vector slopes = leaderSlopes(problem_, program_, own_, size_) -
                        leaderSlopes(problem_, program_, other, size_);
  return gain > fallByMove(problem_, own_.point, asSpan(slopes), move_);
}

bool isPreferredTo(const Problem& problem, int follower, const LocalSolution& other,
                   LocalSolution own, double move) {
  if (own.objective <= other.objective || distanceInSizes(problem, own.point, other.point) <= move)
    return false;
  return !std::isfinite(own.objective) ||
         Preference(problem, follower, std::move(own), move).prefers(other);
}

}  // namespace bilevel
