#pragma once

#include <span>
#include <vector>

#include "core/expression/interval_tape.h"
#include "core/expression/rounding.h"
#include "core/linear/linear_program.h"

namespace bilevel {

/// constant + Σ coefficient·column. At each point, the true numbers lie within the intervals.
struct AffineForm {
  Interval constant = exactly(0);
  std::vector<LinearEntry> entries;  ///< a column occurs once
};

/// `a + b` and `a * b` of intervals that are not empty, for inner loops.
inline Interval sumOf(Interval a, Interval b) {
  return {OutwardRounding::add_down(a.lower, b.lower), OutwardRounding::add_up(a.upper, b.upper)};
}

inline Interval productOf(Interval a, Interval b) {
  if (a.upper <= 0) a = -a, b = -b;
  if (a.lower < 0) return a * b;
  return {OutwardRounding::mul_down(b.lower >= 0 ? a.lower : a.upper, b.lower),
          OutwardRounding::mul_up(b.upper >= 0 ? a.upper : a.lower, b.upper)};
}

Interval rangeOf(const AffineForm& form, const Box& ranges);

/// With the middle of each coefficient.
double valueOf(const AffineForm& form, std::span<const double> values);

/// Cuts from the columns what cannot give a value in `allowed`. False if nothing is left.
bool narrowColumns(const AffineForm& form, Interval allowed, Box& ranges);

/// form += factor·other.
void addMultiple(AffineForm& form, Interval factor, const AffineForm& other);
/// form += factor·column.
void addMultiple(AffineForm& form, Interval factor, int column);

}  // namespace bilevel
