#include "core/relaxation/slot_ranges.h"

#include <algorithm>
#include <cmath>

#include "core/expression/growth.h"

namespace bilevel {

SlotRanges::SlotRanges(const LiftedForm& form)
    : form_(&form), ranges_(form.size()), natural_(form.size()), isLive_(form.size()) {}

void SlotRanges::makeLive(std::span<const int> slots) {
  for (const int slot : slots) isLive_[slot] = 1;
  markOperands(*form_, isLive_);
}

bool SlotRanges::restrict(int slot, Interval allowed) {
  ranges_[slot] = intersection(ranges_[slot], allowed);
  // An end that has overflowed holds no number.
  if (!isEmpty(ranges_[slot]) && ranges_[slot].lower < kInfinity &&
      ranges_[slot].upper > -kInfinity)
    return true;
  emptied_ = slot;
  return false;
}

bool SlotRanges::restrict(const AffineForm& form, Interval allowed) {
  operations_ += 2 * std::ssize(form.entries);
  return narrowColumns(form, allowed, ranges_);
}

bool SlotRanges::encloseForward() {
  for (int i = 0; i < std::ssize(*form_); ++i) {
    const Slot& slot = (*form_)[i];
    if (!isLive(i) || slot.kind == Slot::Kind::Variable) continue;
    natural_[i] = slot.kind == Slot::Kind::Sum
                      ? rangeOf(slot.sum, ranges_)
                      : enclose(slot.op, ranges_[slot.left],
                                slot.right >= 0 ? ranges_[slot.right] : slot.exponent);
    operations_ += 2 + std::ssize(slot.sum.entries);
    if (!restrict(i, natural_[i])) return false;
  }
  return true;
}

bool SlotRanges::narrowOperandsOf(const Slot& term, Interval value) {
  Interval left = ranges_[term.left];
  Interval right = term.right >= 0 ? ranges_[term.right] : term.exponent;
  if (term.op == Op::Sign) {
    left = {value.lower > -1 ? 0 : -kInfinity, value.upper < 1 ? 0 : kInfinity};
  } else if (term.op == Op::Power && right == exactly(-1)) {
    left = exactly(1) / value;
  } else {
    narrowOperands(term.op, value, left, right);
  }
  operations_ += 4;
  return restrict(term.left, left) && (term.right < 0 || restrict(term.right, right));
}

bool SlotRanges::narrowBackward() {
  for (int i = static_cast<int>(form_->size()) - 1; i >= 0; --i) {
    const Slot& slot = (*form_)[i];
    if (!isLive(i) || slot.kind == Slot::Kind::Variable) continue;
    if (!isBinding(i) && !hasClosedDomain(slot) && slot.op != Op::Log) continue;
    if (slot.kind == Slot::Kind::Sum ? restrict(slot.sum, ranges_[i])
                                     : narrowOperandsOf(slot, ranges_[i]))
      continue;
    emptied_ = i;
    return false;
  }
  return true;
}

bool SlotRanges::excludesFarAway(const Box& directions, const std::vector<bool>& grows, double from,
                                 std::span<const AffineForm* const> margins) const {
  const GrowthArithmetic arithmetic(from);
  std::vector<Growth> values(ranges_.size());
  const auto growthOf = [&](const AffineForm& form) {
    Growth sum{form.constant};
    for (const auto& [column, coefficient] : form.entries)
      sum = arithmetic.apply(Op::Add, sum,
                             {coefficient * values[column].factor, values[column].order});
    return sum;
  };
  for (int i = 0; i < std::ssize(values); ++i) {
    const Slot& slot = (*form_)[i];
    Growth& value = values[i];
    if (slot.kind == Slot::Kind::Variable || !isLive(i)) {
      value = i < std::ssize(grows) && grows[i] ? Growth{directions[i], 1} : Growth{ranges_[i]};
      continue;
    }
    value = slot.kind == Slot::Kind::Sum
                ? growthOf(slot.sum)
                : arithmetic.apply(slot.op, values[slot.left],
                                   slot.right >= 0 ? values[slot.right] : Growth{slot.exponent});
    const Interval kept = intersection(arithmetic.atOrder(value, 0), ranges_[i]);
    if (isEmpty(kept)) return true;
    if (value.order == 0 || (value.order > 0 && kept.isBounded())) value = {kept};
  }
  return std::ranges::any_of(margins, [&](const AffineForm* margin) {
    return arithmetic.atOrder(growthOf(*margin), 0).upper < 0;
  });
}

bool hasClosedDomain(const Slot& term) {
  const Interval exponent = term.exponent;
  switch (term.op) {
    case Op::Sqrt:
    case Op::Asin:
    case Op::Acos:
    case Op::Atan2: return true;
    case Op::Power:
      return term.right >= 0 || exponent.width() > 0 || exponent.lower == 0 ||
             (exponent.lower > 0 && exponent.lower != std::floor(exponent.lower));
    default: return false;
  }
}

}  // namespace bilevel
