#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/expression/rounding.h"
#include "core/linear/linear_program.h"

// For any duals, objective = Σ dual·row + Σ reduced cost·column. Each term is bounded from its
// range, so the tableau's errors can weaken a certificate but not falsify it.
namespace bilevel {
namespace {

Interval timesNumber(Interval x, double factor) {
  if (factor < 0) std::swap(x.lower, x.upper);
  return {OutwardRounding::mul_down(x.lower, factor), OutwardRounding::mul_up(x.upper, factor)};
}

double lowestProduct(Interval a, Interval b) {
  if (std::isnan(a.lower) || std::isnan(a.upper)) return -kInfinity;
  return std::min(OutwardRounding::mul_down(b.lower < 0 ? a.upper : a.lower, b.lower),
                  OutwardRounding::mul_down(b.upper < 0 ? a.upper : a.lower, b.upper));
}

void chargeColumn(LinearProgram::Certificate& proof, int column, Range range) {
  const Interval cost = proof.reducedCosts[column];
  const double lowest = lowestProduct(cost, range);
  if (std::isfinite(lowest)) {
    proof.bound = OutwardRounding::add_down(proof.bound, lowest);
  } else {
    proof.leaking.push_back(column);
    proof.leak = OutwardRounding::add_up(proof.leak, magnitude(cost));
  }
}

}  // namespace

double LinearProgram::Certificate::provedBound() const {
  if (!leaking.empty() || std::isnan(bound)) return -kInfinity;
  if (!isOfInfeasibility) return bound;
  return bound > 0 ? kInfinity : -kInfinity;
}

/// The objective, or the blocked unknown, written in the nonbasic ones.
std::vector<double> LinearProgram::provingSlopes() const {
  if (blockedLine_ < 0) return costs_;
  std::vector<double> slopes(columnCount_);
  const Unknown& blocked = unknowns_[basic_[blockedLine_]];
  addInSlots(basic_[blockedLine_], blocked.value < blocked.scaled.lower ? -1 : 1, slopes.data());
  return slopes;
}

/// The duals and their part of the bound. The reduced costs are still the objective's own.
LinearProgram::Certificate LinearProgram::weighRows(std::span<const double> slopes) const {
  /// A smaller dual is the tableau's rounding.
  constexpr double kNoDual = 1e-14;
  Certificate proof{.bound = 0,
                    .duals = std::vector<double>(rowCount()),
                    .reducedCosts = std::vector(columnCount_, exactly(0)),
                    .isOfInfeasibility = blockedLine_ >= 0 || hasEmptyRange_};
  if (hasEmptyRange_) {
    proof.bound = 1;
    return proof;
  }
  for (int j = 0; j < columnCount_; ++j) {
    const int row = nonbasic_[j] - columnCount_;
    if (row >= 0 && std::abs(slopes[j]) > kNoDual)
      proof.duals[row] = slopes[j] * provingScale() / unknowns_[nonbasic_[j]].scale;
  }
  if (!proof.isOfInfeasibility) {
    for (const auto& [column, coefficient] : objective_) proof.reducedCosts[column] = coefficient;
  } else if (basic_[blockedLine_] >= columnCount_) {
    const Unknown& blocked = unknowns_[basic_[blockedLine_]];
    proof.duals[basic_[blockedLine_] - columnCount_] =
        (blocked.value < blocked.scaled.lower ? 1 : -1) / blocked.scale;
  }
  for (int i = 0; i < rowCount(); ++i) {
    double& dual = proof.duals[i];
    const double end = dual > 0 ? row(i).lower : row(i).upper;
    if (!std::isfinite(end) || !std::isfinite(dual)) dual = 0;
    if (dual != 0)
      proof.bound = OutwardRounding::add_down(proof.bound, OutwardRounding::mul_down(dual, end));
  }
  return proof;
}

/// Rounds each operation outward, so that an exact 0 stays one.
LinearProgram::Certificate LinearProgram::certifyExactly(std::span<const double> slopes) const {
  Certificate proof = weighRows(slopes);
  for (int i = 0; i < rowCount(); ++i) {
    if (proof.duals[i] == 0) continue;
    for (const auto& [column, coefficient] : entriesOf(i)) {
      Interval& cost = proof.reducedCosts[column];
      const Interval term = timesNumber(coefficient, -proof.duals[i]);
      cost = {OutwardRounding::add_down(cost.lower, term.lower),
              OutwardRounding::add_up(cost.upper, term.upper)};
    }
  }
  for (int j = 0; j < columnCount_; ++j) chargeColumn(proof, j, column(j));
  return proof;
}

/// Rounds to nearest, and then widens: a sum of n products errs by less than n·ε·Σ|product|.
LinearProgram::Certificate LinearProgram::certifyQuickly(std::span<const double> slopes) const {
  constexpr double kCancelled = 1e-12;
  /// An end this many times a column's size is as good as none.
  constexpr double kNoEnd = 1e7;
  /// A cost that counts as rounding is still charged over this many sizes.
  constexpr double kReach = 1e3;
  Certificate proof = weighRows(slopes);
  std::vector<double> sizes(columnCount_);
  for (int j = 0; j < columnCount_; ++j) sizes[j] = magnitude(proof.reducedCosts[j]);
  int terms = 2;
  for (int i = 0; i < rowCount(); ++i) {
    const double dual = proof.duals[i];
    if (dual == 0) continue;
    ++terms;
    for (const auto& [column, coefficient] : entriesOf(i)) {
      const double first = dual * coefficient.lower;
      const double second = dual * coefficient.upper;
      proof.reducedCosts[column].lower -= std::max(first, second);
      proof.reducedCosts[column].upper -= std::min(first, second);
      // The least normal number covers a product that underflows.
      sizes[column] += std::abs(first) + std::abs(second) + std::numeric_limits<double>::min();
    }
  }
  for (int j = 0; j < columnCount_; ++j) {
    if (sizes[j] == 0) continue;
    const double error = terms * std::numeric_limits<double>::epsilon() * sizes[j];
    Interval& cost = proof.reducedCosts[j];
    cost = {cost.lower - error, cost.upper + error};
    Range range = column(j);
    if (magnitude(cost) <= kCancelled * sizes[j] + error && std::isfinite(error)) {
      const double size = std::max(unknowns_[j].scale, std::abs(value(j)));
      if (range.lower < -kNoEnd * size) range.lower = -kReach * size;
      if (range.upper > kNoEnd * size) range.upper = kReach * size;
    }
    chargeColumn(proof, j, range);
  }
  return proof;
}

/// One step of iterative refinement: a basic column's reduced cost should be 0.
void LinearProgram::refine(std::vector<double>& slopes, const Certificate& proof) const {
  for (int j = 0; j < columnCount_; ++j) {
    if (!unknowns_[j].isBasic || unknowns_[j].place == blockedLine_) continue;
    const double residual = proof.reducedCosts[j].middle() * unknowns_[j].scale / provingScale();
    if (residual != 0) addInSlots(j, residual, slopes.data());
  }
}

LinearProgram::Certificate LinearProgram::certifyToRounding() const {
  std::vector<double> slopes = provingSlopes();
  Certificate proof = certifyQuickly(slopes);
  if (proof.leaking.empty()) return proof;
  refine(slopes, proof);
  return certifyQuickly(slopes);
}

LinearProgram::Certificate LinearProgram::certify() const {
  constexpr double kTilt = 1e-11;
  /// Beyond this many of its scales, an end makes more of a cost's rounding than a tilt loses.
  constexpr double kFarEnd = 1e6;
  std::vector<double> slopes = provingSlopes();
  Certificate proof = certifyExactly(slopes);
  // A basic column's reduced cost is 0 but for rounding. Where it has one near end, a small tilt
  // gives the cost the sign that this end can use (Jansson, 2004).
  bool isTilted = false;
  for (int j = 0; j < columnCount_; ++j) {
    const bool hasLower = unknowns_[j].scaled.lower > -kFarEnd;
    const bool hasUpper = unknowns_[j].scaled.upper < kFarEnd;
    if (!unknowns_[j].isBasic || hasLower == hasUpper || unknowns_[j].place == blockedLine_ ||
        proof.reducedCosts[j] == exactly(0))
      continue;
    addInSlots(j, hasLower ? -kTilt : kTilt, slopes.data());
    isTilted = true;
  }
  if (!isTilted) return proof;
  refine(slopes, proof);
  Certificate tilted = certifyExactly(slopes);
  const bool isBetter = tilted.leaking.size() == proof.leaking.size()
                            ? tilted.bound > proof.bound
                            : tilted.leaking.size() < proof.leaking.size();
  return isBetter ? tilted : proof;
}

bool confineColumns(LinearProgram& program, std::span<const int> columns) {
  /// Any leak below 1 would do, but a true one is rounding.
  constexpr double kMostLeak = 1e-3;
  struct Side {
    int column = 0;
    double sign = 1;
    LinearProgram::Certificate proof;  // of sign·column
  };
  std::vector<Side> sides;
  std::vector<bool> isConfined(program.columnCount());
  for (const int column : columns) {
    isConfined[column] = true;
    for (const double sign : {1.0, -1.0}) {
      const Range known = program.column(column);
      if (std::isfinite(sign > 0 ? known.lower : known.upper)) continue;
      const LinearEntry entry{column, exactly(sign)};
      program.setObjective({&entry, 1});
      program.solve();
      LinearProgram::Certificate proof = program.certify();
      if (proof.provedBound() == kInfinity) return false;
      if (proof.isOfInfeasibility || !(proof.leak < kMostLeak) || !std::isfinite(proof.bound)) {
        isConfined[column] = false;
      } else {
        sides.push_back({column, sign, std::move(proof)});
      }
    }
  }
  const auto holds = [&](const Side& side) {
    return std::ranges::all_of(side.proof.leaking, [&](int j) { return isConfined[j]; });
  };
  for (bool changed = true; std::exchange(changed, false);) {
    for (const Side& side : sides) {
      if (!isConfined[side.column] || holds(side)) continue;
      isConfined[side.column] = false;
      changed = true;
    }
  }
  // The largest magnitude M of the confined columns meets M ≤ reach + kMostLeak·M.
  double reach = 0;
  for (const int column : columns) {
    for (const double end : {program.column(column).lower, program.column(column).upper}) {
      if (isConfined[column] && std::isfinite(end)) reach = std::max(reach, std::abs(end));
    }
  }
  for (const Side& side : sides) reach = std::max(reach, std::abs(side.proof.bound));
  for (const Side& side : sides) {
    if (!holds(side)) continue;
    const double lowest =
        (exactly(side.proof.bound) - exactly(side.proof.leak) * exactly(2 * reach)).lower;
    const Range proved = side.sign > 0 ? Range{lowest, kInfinity} : Range{-kInfinity, -lowest};
    const Range kept = intersection(program.column(side.column), proved);
    if (isEmpty(kept)) return false;
    program.setColumn(side.column, kept);
  }
  return true;
}

}  // namespace bilevel
