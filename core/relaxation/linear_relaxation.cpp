#include "core/relaxation/linear_relaxation.h"

#include <algorithm>
#include <cmath>

namespace bilevel {
namespace {

/// A row with one entry says no more than the range of that entry.
bool isRow(const SlotRanges& ranges, int slot) {
  return ranges.isLive(slot) && ranges.form()[slot].sum.entries.size() > 1 &&
         ranges.isBinding(slot);
}

}  // namespace

LinearRelaxation::LinearRelaxation(const SlotRanges& ranges, std::span<const int> slots,
                                   std::span<const double> guide)
    : ranges_(ranges),
      form_(ranges.form()),
      columns_(form_.size(), -1),
      isUsed_(form_.size()),
      program_(chooseColumns(slots)) {
  for (int i = 0; i < std::ssize(form_); ++i) {
    const Slot& slot = form_[i];
    if (isRow(ranges_, i)) {
      const Interval kept = ranges_[i];
      const Interval natural = ranges_.natural(i);
      addRow(slot.sum, {kept.lower > natural.lower ? kept.lower : -kInfinity,
                        kept.upper < natural.upper ? kept.upper : kInfinity});
    }
    if (isUsed_[i] == 0 || slot.kind != Slot::Kind::Term || ranges_.natural(i).width() == 0)
      continue;
    if (slot.op == Op::Multiply) {
      encloseProduct(i);
    } else if (slot.op == Op::Min || slot.op == Op::Max) {
      encloseExtreme(i);
    } else if (slot.right < 0) {
      encloseCurve(i, guide.empty() ? kNaN : guide[slot.left]);
    }
  }
}

double LinearRelaxation::sizeFor(const SlotRanges& ranges) {
  constexpr double kRowsPerTerm = 4;
  double columns = 0;
  double rows = 0;
  for (int i = 0; i < std::ssize(ranges.form()); ++i) {
    const Slot::Kind kind = ranges.form()[i].kind;
    if (!ranges.isLive(i)) continue;
    columns += kind == Slot::Kind::Sum ? 0 : 1;
    rows += kind == Slot::Kind::Term ? kRowsPerTerm : isRow(ranges, i) ? 1 : 0;
  }
  return rows * columns;
}

std::vector<Range> LinearRelaxation::chooseColumns(std::span<const int> slots) {
  for (const int slot : slots) isUsed_[slot] = 1;
  for (int i = 0; i < std::ssize(form_); ++i) {
    const bool isBindingTerm =
        form_[i].kind == Slot::Kind::Term && ranges_.isLive(i) && ranges_.isBinding(i);
    if (isRow(ranges_, i) || isBindingTerm) isUsed_[i] = 1;
  }
  markOperands(form_, isUsed_);
  std::vector<Range> columns;
  for (int i = 0; i < std::ssize(form_); ++i) {
    if (isUsed_[i] == 0 || form_[i].kind == Slot::Kind::Sum) continue;
    columns_[i] = static_cast<int>(columns.size());
    columns.push_back(ranges_[i]);
  }
  return columns;
}

std::vector<LinearEntry> LinearRelaxation::inColumns(const AffineForm& form) const {
  std::vector<LinearEntry> entries = form.entries;
  for (LinearEntry& entry : entries) entry.column = columns_[entry.column];
  return entries;
}

void LinearRelaxation::addRow(const AffineForm& form, Interval allowed) {
  /// The square of a larger number overflows, and no proof needs such a row.
  constexpr double kLargest = 1e100;
  constexpr int kOperationsPerEntry = 40;
  const Interval rest = allowed - form.constant;
  const auto isUsable = [](const LinearEntry& entry) {
    return magnitude(entry.coefficient) < kLargest;
  };
  if (isEmpty(rest) || !(std::min(std::abs(rest.lower), std::abs(rest.upper)) < kLargest) ||
      !std::ranges::all_of(form.entries, isUsable))
    return;
  operations_ += kOperationsPerEntry * std::ssize(form.entries);
  program_.addRow(inColumns(form), rest);
}

void LinearRelaxation::restrict(int slot, Interval allowed) {
  program_.setColumn(columns_[slot], allowed);
}

/// term ∈ leftSlope·left + rightSlope·right + offset.
void LinearRelaxation::addPlane(int term, Interval leftSlope, Interval rightSlope,
                                Interval offset) {
  if (!leftSlope.isBounded() || !rightSlope.isBounded()) return;
  AffineForm row;
  if (leftSlope != exactly(0)) addSlot(row, -leftSlope, form_, form_[term].left);
  if (rightSlope != exactly(0)) addSlot(row, -rightSlope, form_, form_[term].right);
  if (row.entries.empty()) return;
  addMultiple(row, exactly(1), term);
  addRow(row, offset);
}

/// (a − a₀)(b − b₀) has a known sign where (a₀, b₀) is a corner of the operands' box.
void LinearRelaxation::encloseProduct(int term) {
  const Interval a = ranges_[form_[term].left];
  const Interval b = ranges_[form_[term].right];
  if (a.width() == 0) return addPlane(term, exactly(0), a, exactly(0));
  if (b.width() == 0) return addPlane(term, b, exactly(0), exactly(0));
  for (const double left : {a.lower, a.upper}) {
    for (const double right : {b.lower, b.upper}) {
      if (!std::isfinite(left) || !std::isfinite(right)) continue;
      const Interval sign = (left == a.lower) == (right == b.lower) ? kNonNegative : kNonPositive;
      addPlane(term, exactly(right), exactly(left), sign - exactly(left) * exactly(right));
    }
  }
}

/// max(a, b) = b + max(d, 0) and min(a, b) = a − max(d, 0), with d = a − b.
void LinearRelaxation::encloseExtreme(int term) {
  const Slot& slot = form_[term];
  const bool isMax = slot.op == Op::Max;
  AffineForm difference;
  addSlot(difference, exactly(1), form_, slot.left);
  addSlot(difference, exactly(-1), form_, slot.right);
  const Interval d = intersection(bilevel::rangeOf(difference, ranges_.all()),
                                  ranges_[slot.left] - ranges_[slot.right]);
  const Interval beyond = isMax ? kNonNegative : kNonPositive;
  const bool isLeft = isMax ? d.lower >= 0 : d.upper <= 0;
  const bool isRight = isMax ? d.upper <= 0 : d.lower >= 0;
  if (!isRight || isLeft) addPlane(term, exactly(1), exactly(0), isLeft ? exactly(0) : beyond);
  if (!isLeft) addPlane(term, exactly(0), exactly(1), isRight ? exactly(0) : beyond);
  if (isLeft || isRight || !d.isBounded()) return;
  const Interval share = exactly(d.upper) / (exactly(d.upper) - exactly(d.lower));
  const Interval excess{-kInfinity, (-share * exactly(d.lower)).upper};
  if (isMax) return addPlane(term, share, exactly(1) - share, excess);
  addPlane(term, exactly(1) - share, share, -excess);
}

void LinearRelaxation::encloseCurve(int term, double guide) {
  const Interval range = ranges_[form_[term].left];
  const Curve curve(form_[term], range);
  const auto add = [&](const Curve::Band& band) {
    addPlane(term, band.slope, exactly(0), band.offset);
  };
  add(curve.secant());
  if (curve.bend() == Curve::Bend::Mixed) return;
  const bool isGuided = guide > range.lower && guide < range.upper;
  const bool isKink = form_[term].op == Op::Abs;
  for (const double place : {range.lower, range.upper, isGuided ? guide : range.middle()}) {
    if (isKink && place != range.lower && place != range.upper) continue;
    // Toward an infinite end, a tangent one size beyond the rest stands for all that follow.
    const double inner = isGuided ? guide : std::clamp(0.0, range.lower, range.upper);
    if (std::isnan(place)) continue;
    add(curve.tangentAt(std::isinf(place) ? inner + std::copysign(1 + std::abs(inner), place)
                                          : place));
  }
}

void LinearRelaxation::readSolution() {
  std::vector<double>& values = solution_.emplace(form_.size());
  for (std::size_t i = 0; i < form_.size(); ++i) {
    if (form_[i].kind == Slot::Kind::Sum) {
      values[i] = valueOf(form_[i].sum, values);
    } else {
      const Interval range = ranges_[static_cast<int>(i)];
      values[i] = columns_[i] >= 0 ? program_.value(columns_[i])
                                   : std::clamp(0.0, range.lower, range.upper);
    }
  }
}

double LinearRelaxation::minimize(int slot, double sign) {
  AffineForm objective;
  addSlot(objective, exactly(sign), form_, slot);
  return minimize(objective);
}

double LinearRelaxation::minimize(const AffineForm& objective) {
  constexpr int kOperationsPerRow = 60;  // to certify, and to read the solution
  solution_.reset();
  const auto isFinite = [](const LinearEntry& entry) { return entry.coefficient.isBounded(); };
  if (!std::ranges::all_of(objective.entries, isFinite)) return -kInfinity;
  const std::vector<LinearEntry> entries = inColumns(objective);
  const auto solve = [&] {
    program_.setObjective(entries);
    if (program_.solve() == LinearProgram::End::Optimal) readSolution();
    operations_ += static_cast<std::int64_t>(kOperationsPerRow) * program_.rowCount();
    return program_.certify();
  };
  LinearProgram::Certificate proof = solve();
  if (!proof.leaking.empty() && (solution_ || proof.isOfInfeasibility)) {
    if (!confineColumns(program_, proof.leaking)) return kInfinity;
    proof = solve();
  }
  const double bound = proof.provedBound();
  return std::isfinite(bound) ? OutwardRounding::add_down(bound, objective.constant.lower) : bound;
}

bool LinearRelaxation::addTangents() {
  /// A term that misses its curve by less than this share of its range gains too little by a row.
  constexpr double kLeastMiss = 1e-4;
  if (!solution_) return false;
  const std::vector<double>& values = *solution_;
  const int before = program_.rowCount();
  for (int i = 0; i < std::ssize(form_); ++i) {
    const Slot& slot = form_[i];
    if (isUsed_[i] == 0 || slot.kind != Slot::Kind::Term || slot.right >= 0) continue;
    const double operand = values[slot.left];
    const double miss = applyOp(slot.op, operand, slot.exponent.middle()) - values[i];
    if (!(std::abs(miss) > kLeastMiss * std::min(ranges_[i].width(), 1 + std::abs(values[i]))))
      continue;
    const Curve curve(slot, ranges_[slot.left]);
    if (curve.bend() != (miss > 0 ? Curve::Bend::Convex : Curve::Bend::Concave)) continue;
    const Curve::Band band = curve.tangentAt(operand);
    addPlane(i, band.slope, exactly(0), band.offset);
  }
  return program_.rowCount() > before;
}

bool LinearRelaxation::confine(std::span<const int> variables) {
  std::vector<int> columns;
  for (const int variable : variables) {
    if (columns_[variable] >= 0 && !rangeOf(variable).isBounded())
      columns.push_back(columns_[variable]);
  }
  return columns.empty() || confineColumns(program_, columns);
}

}  // namespace bilevel
