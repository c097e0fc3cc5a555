#include "core/methods/verdict/same_solution.h"

#include <algorithm>
#include <cmath>

#include "core/methods/reduction/worst_indices.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// Whether each worst index of `a` is an index of `b` too, and each requirement is as tight for
/// `b` as for `a`. Only the shapes count, and not the variables that describe them.
bool designCovers(const Problem& problem, const Point& a, const Point& b) {
  const WorstIndices ofA = findWorstIndices(problem, a, {}, {});
  const WorstIndices ofB = findWorstIndices(problem, b, {}, {});
  const auto highest = [](const WorstIndices& worst, int worstCase) {
    const auto first = std::ranges::find(worst.maxima, worstCase, &LowerIndex::worstCase);
    return first == worst.maxima.end() ? -kInfinity : first->value;
  };
  return std::ranges::all_of(ofA.maxima, [&](const LowerIndex& index) {
    const double difference = highest(ofA, index.worstCase) - highest(ofB, index.worstCase);
    if (std::abs(difference) > tolerance::kSamePoint * requirementOf(problem, index).magnitude.size)
      return false;
    const Point point = withIndex(problem, b, index);
    return std::ranges::all_of(
        problem.forAlls[worstCaseOf(problem, index).block].where, [&](int i) {
          const Constraint& wall = problem.constraints[i];
          return violationOf(wall.relation, problem.graph.evaluate(wall.function, point)) <=
                 tolerance::kSamePoint * wall.magnitude.size;
        });
  });
}

}  // namespace

bool areOneSolution(const Problem& problem, const LocalOptimum& a, const LocalOptimum& b) {
  const auto& scaled = problem.derived<ScaledProblem>();
  const Problem& inUnits = scaled.problem();
  const Point first = scaled.toScaled(a.point);
  const Point second = scaled.toScaled(b.point);
  if (distanceInSizes(inUnits, first, second) < tolerance::kSamePoint) return true;
  const double difference = inUnits.leaderValueAt(first) - inUnits.leaderValueAt(second);
  // The ends of named methods are less exact than the engine's own.
  if (std::abs(difference) > tolerance::kNestedMove * inUnits.leader.magnitude.size &&
      !isSameValue(inUnits, inUnits.leaderValueAt(first), inUnits.leaderValueAt(second)))
    return false;
  if (a.isOnPlateau && b.isOnPlateau) return true;
  return !inUnits.forAlls.empty() && designCovers(inUnits, first, second) &&
         designCovers(inUnits, second, first);
}

}  // namespace bilevel
