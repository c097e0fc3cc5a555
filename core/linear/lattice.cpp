#include "core/linear/lattice.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/expression/rounding.h"

namespace bilevel {

Range wholeNumbersIn(Range range) {
  return {std::ceil(range.lower - kWholeWithin) + 0, std::floor(range.upper + kWholeWithin) + 0};
}

double Lattice::roundedUp(double value) const {
  using Rounding = OutwardRounding;
  if (step == 0 || !std::isfinite(value)) return value;
  const double steps =
      std::ceil(Rounding::div_down(Rounding::sub_down(value, slop), step) - kWholeWithin);
  return std::max(value, Rounding::sub_down(Rounding::mul_down(steps, step), slop));
}

Lattice latticeOf(std::span<const LinearEntry> entries, std::span<const Range> box,
                  const std::vector<bool>& isInteger) {
  /// Euclid's algorithm ends at this share of the largest coefficient. A finer lattice is no help.
  constexpr double kFinest = 1e-7;
  double largest = 0;
  for (const auto& [column, coefficient] : entries) {
    if (!isInteger[column]) return {};
    largest = std::max(largest, magnitude(coefficient));
  }
  double step = largest;
  for (const auto& [column, coefficient] : entries) {
    for (double rest = std::abs(std::remainder(coefficient.middle(), step));
         rest > kFinest * largest;)
      rest = std::abs(std::remainder(std::exchange(step, rest), rest));
    step = largest / std::round(largest / step);  // sheds the rounding of the remainders
  }
  if (!(step > 0)) return {};
  Interval error = exactly(0);
  for (const auto& [column, coefficient] : entries) {
    const Interval multiple = exactly(std::round(coefficient.middle() / step)) * exactly(step);
    error = error + (coefficient - multiple) * box[column];
  }
  return magnitude(error) < step / 4 ? Lattice{step, magnitude(error)} : Lattice{};
}

Range rangeBelowCutoff(const LinearProgram::Certificate& proof, int column, Range range,
                       double cutoff) {
  using Rounding = OutwardRounding;
  const double room = Rounding::sub_up(cutoff, proof.provedBound());
  const Interval cost = proof.reducedCosts[column];
  if (!std::isfinite(room) || room <= 0 || cost.contains(0)) return range;
  const double least = std::min(std::abs(cost.lower), std::abs(cost.upper));
  const double steps = std::floor(Rounding::div_up(room, least));
  if (steps >= range.width()) return range;
  return cost.lower > 0 ? Range{range.lower, range.lower + steps}
                        : Range{range.upper - steps, range.upper};
}

}  // namespace bilevel
