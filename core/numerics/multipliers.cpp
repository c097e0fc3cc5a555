#include "core/numerics/multipliers.h"

#include <algorithm>
#include <numeric>

#include "core/numerics/bounded_least_squares.h"

namespace bilevel {

std::vector<int> basisOf(const ActiveSet& active) {
  std::vector<int> candidates(active.size());
  std::iota(candidates.begin(), candidates.end(), 0);
  if (!active.isDegenerate()) return candidates;
  std::ranges::stable_partition(candidates, [&](int i) {
    const Kink::Kind kind = active.kinks[i].kind;
    return kind == Kink::Kind::Partner || kind == Kink::Kind::Tie;
  });

  const double threshold = kDependenceTolerance * active.normals.rowwise().norm().maxCoeff();
  Matrix spanned(active.normals.cols(), active.spaces.rank());
  std::vector<int> basis;
  for (const int candidate : candidates) {
    const int count = static_cast<int>(basis.size());
    if (count == spanned.cols()) break;
    Vector rest = active.normals.row(candidate);
    for (int pass = 0; pass < 2; ++pass) {  // the second removes the rounding error of the first
      rest -= spanned.leftCols(count) * (spanned.leftCols(count).transpose() * rest);
    }
    if (rest.norm() <= threshold) continue;
    spanned.col(count) = rest.normalized();
    basis.push_back(candidate);
  }
  std::ranges::sort(basis);
  return basis;
}

Vector basicMultipliers(const ActiveSet& active, const std::vector<int>& basis) {
  Vector multipliers = Vector::Zero(active.size());
  if (basis.empty()) return multipliers;
  multipliers(basis) =
      leastSquares(active.normals(basis, Eigen::all).transpose(), -active.gradient);
  return multipliers;
}

Vector boundedMultipliers(const ActiveSet& active, const StopCondition& stop) {
  std::vector<Range> ranges;
  ranges.reserve(active.size());
  for (const Kink& kink : active.kinks) ranges.push_back(kink.slopes);
  return boundedLeastSquares(active.normals.transpose(), -active.gradient, ranges, stop);
}

Vector clampedMultipliers(const ActiveSet& active, Vector multipliers) {
  for (int i = 0; i < active.size(); ++i) {
    const Range& range = active.kinks[i].slopes;
    multipliers[i] = std::min(std::max(multipliers[i], range.lower), range.upper);
  }
  return multipliers;
}

Vector lagrangianGradient(const ActiveSet& active, const Vector& multipliers) {
  return active.gradient + active.normals.transpose() * multipliers;
}

std::optional<Drop> bestDrop(const ActiveSet& active, const std::vector<int>& basis,
                             const Vector& multipliers, double tolerance, bool isWeighted) {
  std::optional<Drop> best;
  double bestGain = tolerance;
  const auto consider = [&](const Drop& drop) {
    const double gain = drop.excess * (isWeighted ? active.normals.row(drop.kink).norm() : 1);
    if (gain <= bestGain) return;
    bestGain = gain;
    best = drop;
  };
  for (const int i : basis) {
    const Kink& kink = active.kinks[i];
    consider({.kink = i, .side = 1, .excess = multipliers[i] - kink.slopes.upper});
    consider({.kink = i, .side = -1, .excess = kink.slopes.lower - multipliers[i]});
    if (kink.kind == Kink::Kind::Corner && kink.slopes.contains(multipliers[i]) &&
        kink.slopes.contains(multipliers[i + 1])) {
      const double excess = multipliers[i] + multipliers[i + 1] - kink.slopes.upper;
      consider({.kink = i, .side = 1, .withPartner = true, .excess = excess});
    }
  }
  return best;
}

Vector droppingDirection(const ActiveSet& active, const std::vector<int>& basis, const Drop& drop) {
  Vector rates = Vector::Zero(active.size());
  rates[drop.kink] = drop.side;
  if (drop.withPartner) rates[drop.kink + 1] = drop.side;
  return leastSquares(active.normals(basis, Eigen::all), rates(basis));
}

}  // namespace bilevel
