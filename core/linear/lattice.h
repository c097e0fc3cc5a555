#pragma once

#include <span>
#include <vector>

#include "core/linear/linear_program.h"

namespace bilevel {

/// A value within this of a whole number counts as that number. It is a little more than the
/// simplex method leaves, and lets 0.3/0.1 be 3.
inline constexpr double kWholeWithin = 1e-9;

/// The whole numbers in `range`.
Range wholeNumbersIn(Range range);

/// The values that a sum over integer columns can take: each lies within `slop` of a multiple of
/// `step`. The slop comes from coefficients such as 0.1 and 0.3, which doubles round.
struct Lattice {
  double step = 0;  ///< 0 if there is none
  double slop = 0;

  /// A lower bound on the values that are at least `value`, and no lower than it.
  [[nodiscard]] double roundedUp(double value) const;
};

/// `box` and `isInteger` are by column.
Lattice latticeOf(std::span<const LinearEntry> entries, std::span<const Range> box,
                  const std::vector<bool>& isInteger);

/// The integer column's range without the values at which `proof` shows the objective to be at
/// least `cutoff`, from its reduced cost. `proof` must have been made with `range`.
Range rangeBelowCutoff(const LinearProgram::Certificate& proof, int column, Range range,
                       double cutoff);

}  // namespace bilevel
