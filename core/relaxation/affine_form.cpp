#include "core/relaxation/affine_form.h"

#include <algorithm>

namespace bilevel {

Interval rangeOf(const AffineForm& form, const Box& ranges) {
  Interval sum = form.constant;
  for (const auto& [column, coefficient] : form.entries)
    sum = sumOf(sum, productOf(coefficient, ranges[column]));
  return sum;
}

double valueOf(const AffineForm& form, std::span<const double> values) {
  double sum = form.constant.middle();
  for (const auto& [column, coefficient] : form.entries)
    sum += coefficient.middle() * values[column];
  return sum;
}

bool narrowColumns(const AffineForm& form, Interval allowed, Box& ranges) {
  const int count = static_cast<int>(form.entries.size());
  thread_local std::vector<Interval> terms;
  thread_local std::vector<Interval> before;  // the sum of the earlier terms
  terms.resize(count);
  before.resize(count);
  Interval sum = form.constant;
  for (int k = 0; k < count; ++k) {
    before[k] = sum;
    terms[k] = productOf(form.entries[k].coefficient, ranges[form.entries[k].column]);
    sum = sumOf(sum, terms[k]);
  }
  const Interval kept = intersection(sum, allowed);
  if (kept == sum || isEmpty(kept)) return !isEmpty(kept);
  Interval rest = allowed;  // less the later terms
  for (int k = count - 1; k >= 0; --k) {
    const auto& [column, coefficient] = form.entries[k];
    const Interval term = sumOf(rest, -before[k]);
    if ((term.lower > terms[k].lower || term.upper < terms[k].upper) && !coefficient.contains(0)) {
      ranges[column] = intersection(ranges[column], term / coefficient);
      if (isEmpty(ranges[column])) return false;
    }
    rest = sumOf(rest, -terms[k]);
  }
  return true;
}

void addMultiple(AffineForm& form, Interval factor, const AffineForm& other) {
  form.constant = sumOf(form.constant, productOf(factor, other.constant));
  const bool isFirst = form.entries.empty();
  for (const auto& [column, coefficient] : other.entries) {
    if (isFirst) {
      form.entries.push_back({column, productOf(factor, coefficient)});
    } else {
      addMultiple(form, productOf(factor, coefficient), column);
    }
  }
}

void addMultiple(AffineForm& form, Interval factor, int column) {
  if (factor == exactly(0)) return;
  const auto found = std::ranges::find(form.entries, column, &LinearEntry::column);
  if (found == form.entries.end()) {
    form.entries.push_back({column, factor});
  } else {
    found->coefficient = sumOf(found->coefficient, factor);
  }
}

}  // namespace bilevel
