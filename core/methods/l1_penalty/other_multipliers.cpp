#include "core/methods/l1_penalty/other_multipliers.h"

#include "core/methods/l1_penalty/degeneracy.h"
#include "core/numerics/bounded_least_squares.h"
#include "core/numerics/multipliers.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

bool hasFeasibleDescent(const PenaltyIterate& iterate, const PenaltyPoint& point) {
  constexpr double kStricter = 1e3;  // so that no descent comes from breaking a constraint
  PenaltyFunction strict = iterate.penalty();
  strict.weight *= kStricter;
  const ActiveSet active(strict, point, tolerance::kTinyMove);
  const double clearSlope = tolerance::kClearGain * iterate.problem().leader.magnitude.size;
  return active.alongKinks(active.gradient).norm() > clearSlope ||
         resolveDegeneracy(active, basisOf(active), clearSlope, iterate.stop()).descent;
}

}  // namespace

std::optional<OtherMultipliers> multipliersThatDescend(const PenaltyIterate& iterate) {
  const PenaltyForm& form = iterate.form();
  const PenaltyPoint& point = iterate.point();
  const int count = form.unknownCount() - iterate.problem().decisionCount();
  if (count == 0) return std::nullopt;
  std::vector<Range> allowed(count, Range{-kInfinity, kInfinity});
  for (int i = 0; i < count; ++i) {
    const PenaltyTerm& term = form.terms[i];
    if (term.shape != PenaltyTerm::Shape::Complementarity) continue;
    const bool binds = -point.rows[term.row] <= tolerance::kTinyMove * point.steepness[term.row];
    allowed[i] = {0, binds ? kInfinity : 0};
  }
  // The stationarity rows are affine in λ.
  const Matrix slopes = point.jacobian.rightCols(count)(form.stationarityRows, Eigen::all);
  const Vector multipliers = point.x.tail(count);
  const Vector balance = slopes * multipliers;
  for (int i = 0; i < count && !iterate.stop().reached(); ++i) {
    if (allowed[i] != Range{0, kInfinity} || multipliers[i] <= tolerance::kTinyMove) continue;
    allowed[i].upper = 0;
    Vector unknowns = point.x;
    unknowns.tail(count) = boundedLeastSquares(slopes, balance, allowed, iterate.stop());
    allowed[i].upper = kInfinity;
    std::optional<PenaltyPoint> other = iterate.penalty().at(unknowns);
    if (other && iterate.isFeasible(*other) && hasFeasibleDescent(iterate, *other))
      return OtherMultipliers{std::move(*other), form.terms[i].row};
  }
  return std::nullopt;
}

}  // namespace bilevel
