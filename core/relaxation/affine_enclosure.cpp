#include "core/relaxation/affine_enclosure.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/relaxation/curve.h"

namespace bilevel {
namespace {

bool isContinuousOn(const Slot& term, Interval left, Interval right) {
  if (term.op == Op::Sign) return false;
  if (regularityOf(term.op, left, right) != Regularity::Broken) return true;
  if (term.op == Op::Asin || term.op == Op::Acos) return magnitude(left) <= 1;
  return left.lower >= 0 && (term.op == Op::Sqrt || (term.op == Op::Power && right.lower > 0));
}

}  // namespace

AffineEnclosure::AffineEnclosure(const LiftedForm& form, Box offsets)
    : form_(form),
      offsets_(std::move(offsets)),
      parts_(form.size() * (offsets_.size() + 1), exactly(0)),
      ranges_(form.size(), exactly(0)),
      values_(form.size()) {}

std::span<const Interval> AffineEnclosure::partsOf(int slot) const {
  return std::span(parts_).subspan(slot * (offsets_.size() + 1), offsets_.size() + 1);
}

std::span<Interval> AffineEnclosure::partsOf(int slot) {
  return std::span(parts_).subspan(slot * (offsets_.size() + 1), offsets_.size() + 1);
}

Interval AffineEnclosure::spread(int slot) const {
  Interval sum = constant(slot);
  for (int k = 0; k < std::ssize(offsets_); ++k) {
    if (slope(slot, k) != exactly(0)) sum = sumOf(sum, productOf(slope(slot, k), offsets_[k]));
  }
  return sum;
}

bool AffineEnclosure::isLevel(int slot) const {
  return std::ranges::all_of(partsOf(slot).first(offsets_.size()),
                             [](Interval slope) { return slope == exactly(0); });
}

void AffineEnclosure::setVariable(int variable, Interval value, std::span<const double> slopes,
                                  Interval range) {
  std::ranges::transform(slopes, partsOf(variable).begin(), exactly);
  partsOf(variable).back() = value;
  values_[variable] = value.middle();
  ranges_[variable] = intersection(range, spread(variable));
}

/// slot += factor·other.
void AffineEnclosure::add(int slot, Interval factor, int other) {
  const std::span<Interval> sums = partsOf(slot);
  const std::span<const Interval> parts = std::as_const(*this).partsOf(other);
  for (std::size_t k = 0; k < sums.size(); ++k) {
    if (parts[k] != exactly(0)) sums[k] = sumOf(sums[k], productOf(factor, parts[k]));
  }
}

/// ab = a₀b + b₀a − a₀b₀ + (a − a₀)(b − b₀).
void AffineEnclosure::encloseProduct(int slot) {
  const int a = form_[slot].left;
  const int b = form_[slot].right;
  const Interval left = exactly(values_[a]);
  const Interval right = exactly(values_[b]);
  partsOf(slot).back() = (ranges_[a] - left) * (ranges_[b] - right) - left * right;
  add(slot, left, b);
  add(slot, right, a);
}

/// The operand that wins where the offsets are 0, plus the most that the other can add.
void AffineEnclosure::encloseExtreme(int slot) {
  const Slot& term = form_[slot];
  const bool isLeft = (values_[term.left] >= values_[term.right]) == (term.op == Op::Max);
  const int winner = isLeft ? term.left : term.right;
  const int other = isLeft ? term.right : term.left;
  add(slot, exactly(1), other);
  add(slot, exactly(-1), winner);
  const Interval lead = intersection(spread(slot), ranges_[other] - ranges_[winner]);
  std::ranges::fill(partsOf(slot), exactly(0));
  partsOf(slot).back() = enclose(term.op, lead, exactly(0));
  add(slot, exactly(1), winner);
}

bool AffineEnclosure::encloseTerm(int slot) {
  const Slot& term = form_[slot];
  const Interval left = ranges_[term.left];
  const Interval right = term.right >= 0 ? ranges_[term.right] : term.exponent;
  if (!isContinuousOn(term, left, right)) return false;
  ranges_[slot] = enclose(term.op, left, right);
  if (isEmpty(ranges_[slot])) return false;
  if (isLevel(term.left) && (term.right < 0 || isLevel(term.right))) {
    partsOf(slot).back() = ranges_[slot];
  } else if (term.op == Op::Multiply) {
    encloseProduct(slot);
  } else if (term.op == Op::Min || term.op == Op::Max) {
    encloseExtreme(slot);
  } else {
    const Curve::Band band = term.right < 0 ? Curve(term, left).tangentAt(values_[term.left])
                                            : Curve::Band{.offset = ranges_[slot]};
    partsOf(slot).back() = band.offset;
    add(slot, band.slope, term.left);
  }
  return true;
}

bool AffineEnclosure::evaluate() {
  evaluateSlots(form_, values_);
  for (int i = 0; i < std::ssize(form_); ++i) {
    const Slot& slot = form_[i];
    if (!std::isfinite(values_[i])) return false;
    if (slot.kind == Slot::Kind::Variable) continue;
    if (slot.kind == Slot::Kind::Sum) {
      partsOf(i).back() = slot.sum.constant;
      for (const auto& [column, coefficient] : slot.sum.entries) add(i, coefficient, column);
      ranges_[i] = rangeOf(slot.sum, ranges_);
    } else if (!encloseTerm(i)) {
      return false;
    }
    ranges_[i] = intersection(ranges_[i], spread(i));
    if (isEmpty(ranges_[i])) return false;
  }
  return true;
}

}  // namespace bilevel
