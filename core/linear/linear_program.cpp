#include "core/linear/linear_program.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bilevel {
namespace {

// These steer the pivots, in the tableau's units. No proof depends on them.
constexpr double kFeasible = 1e-10;
constexpr double kLeastPivot = 1e-9;
constexpr double kNoCost = 1e-12;
/// Values that have moved this far have lost digits, and are computed again.
constexpr double kLongMove = 1e4;
/// After this many pivots for each unknown, Bland's rule takes over, which cannot cycle.
constexpr int kPivotsBeforeBland = 3;
constexpr int kMostPivots = 30;

double powerOfTwoBelow(double size) {
  return std::isnormal(size) ? std::ldexp(1.0, std::ilogb(size)) : 1;
}

/// to += factor·from. The pointers differ, which lets the loop use vector instructions.
void addMultiple(double* __restrict to, double factor, const double* __restrict from, int count) {
  for (int j = 0; j < count; ++j) to[j] += factor * from[j];
}

/// Four sums at once, since one would wait for each addition.
double dotProduct(const double* a, const double* b, int count) {
  double sums[4] = {};
  int j = 0;
  for (; j + 4 <= count; j += 4) {
    sums[0] += a[j] * b[j];
    sums[1] += a[j + 1] * b[j + 1];
    sums[2] += a[j + 2] * b[j + 2];
    sums[3] += a[j + 3] * b[j + 3];
  }
  for (; j < count; ++j) sums[0] += a[j] * b[j];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

}  // namespace

LinearProgram::LinearProgram(std::vector<Range> columns)
    : columnCount_(static_cast<int>(columns.size())),
      rows_(std::make_shared<Rows>()),
      costs_(columns.size()) {
  /// A narrower column is measured as if it were this wide, relative to its value.
  constexpr double kNarrowest = 1e-7;
  for (int j = 0; j < columnCount_; ++j) {
    const double origin =
        isEmpty(columns[j]) ? 0 : std::clamp(0.0, columns[j].lower, columns[j].upper);
    const double size = 1 + std::abs(origin);
    const double scale = std::clamp(columns[j].width(), kNarrowest * size, size);
    allow(unknowns_.emplace_back(
              Unknown{.origin = origin, .scale = powerOfTwoBelow(scale), .place = j}),
          columns[j]);
    nonbasic_.push_back(j);
  }
}

void LinearProgram::allow(Unknown& unknown, Range allowed) {
  unknown.allowed = allowed;
  unknown.scaled = {(allowed.lower - unknown.origin) / unknown.scale,
                    (allowed.upper - unknown.origin) / unknown.scale};
}

void LinearProgram::setColumn(int column, Range allowed) { allow(unknowns_[column], allowed); }

void LinearProgram::setRow(int row, Range allowed) {
  allow(unknowns_[columnCount_ + row], allowed);
}

std::span<const LinearEntry> LinearProgram::entriesOf(int row) const {
  const int start = rows_->starts[row];
  return std::span(rows_->entries).subspan(start, rows_->starts[row + 1] - start);
}

std::size_t LinearProgram::bytes() const {
  return sizeof(*this) + tableau_.size() * sizeof(double) + unknowns_.size() * sizeof(Unknown) +
         objective_.size() * sizeof(LinearEntry) +
         rows_->entries.size() * sizeof(LinearEntry);  // if it has added a row
}

/// Adds factor·unknown, written in the nonbasic unknowns.
void LinearProgram::addInSlots(int unknown, double factor, double* slots) const {
  const int place = unknowns_[unknown].place;
  if (unknowns_[unknown].isBasic) {
    addMultiple(slots, factor, line(place), columnCount_);
  } else {
    slots[place] += factor;
  }
}

void LinearProgram::writeInSlots(std::span<const LinearEntry> entries, double scale,
                                 double* slots) const {
  std::fill_n(slots, columnCount_, 0);
  for (const auto& [column, coefficient] : entries)
    addInSlots(column, coefficient.middle() * unknowns_[column].scale / scale, slots);
}

int LinearProgram::addRow(std::span<const LinearEntry> entries, Range allowed) {
  const int row = rowCount();
  Unknown own{.scale = 0, .place = row, .isBasic = true};
  for (const auto& [column, coefficient] : entries) {
    own.origin += coefficient.middle() * unknowns_[column].origin;
    own.scale = std::max(own.scale, std::abs(coefficient.middle()) * unknowns_[column].scale);
  }
  own.scale = powerOfTwoBelow(own.scale);
  allow(own, allowed);
  tableau_.resize(tableau_.size() + columnCount_);
  writeInSlots(entries, own.scale, line(row));
  basic_.push_back(static_cast<int>(unknowns_.size()));
  unknowns_.push_back(own);
  if (rows_.use_count() > 1) rows_ = std::make_shared<Rows>(*rows_);
  rows_->entries.insert(rows_->entries.end(), entries.begin(), entries.end());
  rows_->starts.push_back(static_cast<int>(rows_->entries.size()));
  return row;
}

void LinearProgram::setObjective(std::span<const LinearEntry> entries) {
  objective_.assign(entries.begin(), entries.end());
  double largest = 0;
  for (const auto& [column, coefficient] : entries)
    largest = std::max(largest, std::abs(coefficient.middle()) * unknowns_[column].scale);
  objectiveScale_ = powerOfTwoBelow(largest);
  writeInSlots(objective_, objectiveScale_, costs_.data());
}

void LinearProgram::dropLooseRows(int first) {
  auto rows = std::make_shared<Rows>();
  std::vector<Unknown> kept(unknowns_.begin(), unknowns_.begin() + columnCount_);
  for (int i = 0; i < rowCount(); ++i) {
    if (i >= first && unknowns_[columnCount_ + i].isBasic) continue;
    kept.push_back(unknowns_[columnCount_ + i]);
    rows->entries.insert(rows->entries.end(), entriesOf(i).begin(), entriesOf(i).end());
    rows->starts.push_back(static_cast<int>(rows->entries.size()));
  }
  std::vector<double> tableau;
  tableau.reserve((kept.size() - columnCount_) * columnCount_);
  basic_.clear();
  for (int k = 0; k < std::ssize(kept); ++k) {
    Unknown& unknown = kept[k];
    if (!unknown.isBasic) {
      nonbasic_[unknown.place] = k;
      continue;
    }
    tableau.insert(tableau.end(), line(unknown.place), line(unknown.place) + columnCount_);
    unknown.place = rowCount();
    basic_.push_back(k);
  }
  unknowns_ = std::move(kept);
  rows_ = std::move(rows);
  tableau_ = std::move(tableau);
  blockedLine_ = -1;
}

void LinearProgram::rebuild() {
  std::vector<bool> wasBasic;
  for (int k = 0; k < std::ssize(unknowns_); ++k) {
    Unknown& unknown = unknowns_[k];
    wasBasic.push_back(std::exchange(unknown.isBasic, k >= columnCount_));
    unknown.place = unknown.isBasic ? k - columnCount_ : k;
    (unknown.isBasic ? basic_ : nonbasic_)[unknown.place] = k;
  }
  for (int i = 0; i < rowCount(); ++i)
    writeInSlots(entriesOf(i), unknowns_[columnCount_ + i].scale, line(i));
  for (int j = 0; j < columnCount_; ++j) {
    int chosen = -1;
    double largest = kLeastPivot;
    for (int i = 0; i < rowCount() && wasBasic[j]; ++i) {
      if (wasBasic[basic_[i]] || !(std::abs(line(i)[j]) > largest)) continue;
      chosen = i;
      largest = std::abs(line(i)[j]);
    }
    if (chosen >= 0) exchange(chosen, j);
  }
  writeInSlots(objective_, objectiveScale_, costs_.data());
  pivotsSinceRebuild_ = 0;
}

/// Makes any basis dual feasible. An unknown whose cheaper end is missing or far stays where it is,
/// and its cost is changed to suit. Returns whether one was.
bool LinearProgram::restAtCheapestEnds() {
  /// A changed cost is not 0, and differs from the others, so that the ratio test has no ties.
  constexpr double kShiftedCost = 1e-6;
  bool isShifted = false;
  for (int j = 0; j < columnCount_; ++j) {
    Unknown& unknown = unknowns_[nonbasic_[j]];
    const auto [lower, upper] = unknown.scaled;
    const double nearest = std::min(std::max(0.0, lower), upper);
    const double cheapest = costs_[j] > 0 ? lower : upper;
    const bool hasCost = std::abs(costs_[j]) > kNoCost;
    if (hasCost && (std::abs(cheapest - nearest) < kLongMove || unknown.value == cheapest)) {
      unknown.value = cheapest;
      continue;
    }
    if (unknown.value != lower && unknown.value != upper) unknown.value = nearest;
    if (!hasCost) continue;
    const int side = unknown.value == lower ? 1 : unknown.value == upper ? -1 : 0;
    costs_[j] = side * kShiftedCost * (columnCount_ + j) / columnCount_;
    isShifted = true;
  }
  return isShifted;
}

void LinearProgram::computeBasicValues() {
  thread_local std::vector<double> values;
  values.resize(columnCount_);
  for (int j = 0; j < columnCount_; ++j) values[j] = unknowns_[nonbasic_[j]].value;
  for (int i = 0; i < rowCount(); ++i)
    unknowns_[basic_[i]].value = dotProduct(line(i), values.data(), columnCount_);
  operations_ += std::ssize(tableau_);
}

int LinearProgram::violatedLine(bool byNumber) const {
  int worst = -1;
  double worstMerit = 0;
  for (int i = 0; i < rowCount(); ++i) {
    const Unknown& unknown = unknowns_[basic_[i]];
    const double excess = -std::min(unknown.room(true), unknown.room(false));
    if (!(excess > kFeasible * (1 + std::abs(unknown.value)))) continue;
    // The distance to the violated side, as in steepest edge.
    const double merit = byNumber
                             ? 1.0 / (1 + basic_[i])
                             : excess * excess / (1 + dotProduct(line(i), line(i), columnCount_));
    if (merit > worstMerit) std::tie(worst, worstMerit) = std::pair(i, merit);
  }
  return worst;
}

/// Harris's ratio test, for a basic unknown that must move to `side`.
int LinearProgram::enteringSlot(int index, double side, bool byNumber) const {
  struct Candidate {
    int slot;
    double slope;
    double cost;
  };
  thread_local std::vector<Candidate> candidates;
  candidates.clear();
  const double* slopes = line(index);
  double limit = kInfinity;
  for (int j = 0; j < columnCount_; ++j) {
    const double slope = std::abs(slopes[j]);
    const bool rises = side * slopes[j] > 0;
    if (!(slope >= kLeastPivot) || !(unknowns_[nonbasic_[j]].room(rises) > 0)) continue;
    const double cost = std::max(rises ? costs_[j] : -costs_[j], 0.0);
    if (cost > limit * slope) continue;
    limit = std::min(limit, (cost + kNoCost / 2) / slope);
    candidates.push_back({j, slope, cost});
  }
  int chosen = -1;
  double best = 0;
  for (const auto& [slot, slope, cost] : candidates) {
    const double merit = byNumber ? 1.0 / (1 + nonbasic_[slot]) : slope;
    if (cost <= limit * slope && merit > best) std::tie(chosen, best) = std::pair(slot, merit);
  }
  return chosen;
}

/// A nonbasic unknown that can move so that the objective falls.
int LinearProgram::gainingSlot(bool byNumber) const {
  int chosen = -1;
  double best = 0;
  for (int j = 0; j < columnCount_; ++j) {
    if (!(std::abs(costs_[j]) > kNoCost) || !(unknowns_[nonbasic_[j]].room(costs_[j] < 0) > 0))
      continue;
    const double merit = byNumber ? 1.0 / (1 + nonbasic_[j]) : std::abs(costs_[j]);
    if (merit > best) std::tie(chosen, best) = std::pair(j, merit);
  }
  return chosen;
}

/// Harris's ratio test, for a nonbasic unknown that moves to `side`. None if it reaches its own end
/// first, or has none.
int LinearProgram::leavingLine(int slot, double side, bool byNumber) const {
  const auto roomOf = [&](int i) {
    const double slope = side * line(i)[slot];
    if (!(std::abs(slope) >= kLeastPivot)) return kInfinity;
    return std::max(unknowns_[basic_[i]].room(slope > 0), 0.0);
  };
  double limit = kInfinity;
  for (int i = 0; i < rowCount(); ++i)
    limit = std::min(limit, (roomOf(i) + kFeasible / 2) / std::abs(line(i)[slot]));
  if (unknowns_[nonbasic_[slot]].room(side > 0) <= limit) return -1;
  int chosen = -1;
  double best = 0;
  for (int i = 0; i < rowCount(); ++i) {
    const double slope = std::abs(line(i)[slot]);
    const double merit = byNumber ? 1.0 / (1 + basic_[i]) : slope;
    if (merit > best && roomOf(i) <= limit * slope) std::tie(chosen, best) = std::pair(i, merit);
  }
  return chosen;
}

void LinearProgram::move(int slot, double distance) {
  unknowns_[nonbasic_[slot]].value += distance;
  for (int i = 0; i < rowCount(); ++i) unknowns_[basic_[i]].value += line(i)[slot] * distance;
}

void LinearProgram::exchange(int index, int slot) {
  double* own = line(index);
  const double inverse = 1 / own[slot];
  for (int j = 0; j < columnCount_; ++j) own[j] *= -inverse;
  own[slot] = inverse;
  const auto eliminate = [&](double* other) {
    if (other[slot] == 0) return;
    addMultiple(other, std::exchange(other[slot], 0), own, columnCount_);
    operations_ += columnCount_;
  };
  for (int i = 0; i < rowCount(); ++i) {
    if (i != index) eliminate(line(i));
  }
  eliminate(costs_.data());
  Unknown& leaving = unknowns_[basic_[index]];
  Unknown& entering = unknowns_[nonbasic_[slot]];
  std::swap(leaving.place, entering.place);
  std::swap(leaving.isBasic, entering.isBasic);
  std::swap(basic_[index], nonbasic_[slot]);
  ++pivotsSinceRebuild_;
}

void LinearProgram::pivot(int index, int slot, double target) {
  Unknown& leaving = unknowns_[basic_[index]];
  const double distance = (target - leaving.value) / line(index)[slot];
  const bool isLong = std::max(std::abs(distance), std::abs(target - leaving.value)) > kLongMove;
  move(slot, distance);
  leaving.value = target;
  exchange(index, slot);
  if (isLong) computeBasicValues();
}

/// The dual simplex method.
LinearProgram::End LinearProgram::reachFeasibility() {
  const int count = static_cast<int>(unknowns_.size());
  for (int pivots = 0; pivots <= kMostPivots * count; ++pivots) {
    const bool byNumber = pivots > kPivotsBeforeBland * count;
    const int index = violatedLine(byNumber);
    if (index < 0) return End::Optimal;
    const Unknown& violated = unknowns_[basic_[index]];
    const bool rises = violated.value < violated.scaled.lower;
    const int slot = enteringSlot(index, rises ? 1 : -1, byNumber);
    if (slot < 0) {
      blockedLine_ = index;
      return End::Infeasible;
    }
    pivot(index, slot, rises ? violated.scaled.lower : violated.scaled.upper);
  }
  return End::Unfinished;
}

/// The primal simplex method.
LinearProgram::End LinearProgram::descend() {
  const int count = static_cast<int>(unknowns_.size());
  for (int pivots = 0; pivots <= kMostPivots * count; ++pivots) {
    const bool byNumber = pivots > kPivotsBeforeBland * count;
    const int slot = gainingSlot(byNumber);
    if (slot < 0) return End::Optimal;
    const double side = costs_[slot] < 0 ? 1 : -1;
    if (const int index = leavingLine(slot, side, byNumber); index >= 0) {
      const Range ends = unknowns_[basic_[index]].scaled;
      pivot(index, slot, side * line(index)[slot] > 0 ? ends.upper : ends.lower);
      continue;
    }
    Unknown& entering = unknowns_[nonbasic_[slot]];
    const double end = side > 0 ? entering.scaled.upper : entering.scaled.lower;
    if (!std::isfinite(end)) {
      raySlot_ = slot;
      return End::Unbounded;
    }
    entering.value = end;
    computeBasicValues();
  }
  return End::Unfinished;
}

LinearProgram::End LinearProgram::solve() {
  /// A rebuild takes at most one pivot for each row.
  constexpr int kPivotsPerRebuild = 8;
  constexpr int kFewPivots = 50;
  blockedLine_ = raySlot_ = -1;
  hasEmptyRange_ = std::ranges::any_of(unknowns_, isEmpty, &Unknown::allowed);
  if (hasEmptyRange_) return End::Infeasible;
  if (pivotsSinceRebuild_ > kFewPivots + kPivotsPerRebuild * std::min(rowCount(), columnCount_))
    rebuild();
  const bool isShifted = restAtCheapestEnds();
  computeBasicValues();
  End end = reachFeasibility();
  if (isShifted) writeInSlots(objective_, objectiveScale_, costs_.data());
  if (end == End::Optimal) end = descend();
  if (end == End::Unbounded && pivotsSinceRebuild_ > 0) {
    // The cost along a level ray may be the error of old pivots.
    rebuild();
    computeBasicValues();
    raySlot_ = -1;
    end = descend();
  }
  return end;
}

double LinearProgram::valueOf(int unknown) const {
  const Unknown& own = unknowns_[unknown];
  if (own.value <= own.scaled.lower) return own.allowed.lower;
  if (own.value >= own.scaled.upper) return own.allowed.upper;
  return std::min(std::max(own.origin + own.scale * own.value, own.allowed.lower),
                  own.allowed.upper);
}

std::vector<double> LinearProgram::ray() const {
  std::vector<double> direction(columnCount_);
  for (int j = 0; j < columnCount_ && raySlot_ >= 0; ++j) {
    const Unknown& unknown = unknowns_[j];
    const double rate = unknown.isBasic             ? line(unknown.place)[raySlot_]
                        : unknown.place == raySlot_ ? 1
                                                    : 0;
    if (std::abs(rate) >= kLeastPivot)
      direction[j] = (costs_[raySlot_] < 0 ? rate : -rate) * unknown.scale;
  }
  return direction;
}

double LinearProgram::slope(int column, int moved) const {
  const Unknown& follows = unknowns_[column];
  const Unknown& leads = unknowns_[moved];
  if (!follows.isBasic || leads.isBasic) return 0;
  const double rate = line(follows.place)[leads.place];
  return std::abs(rate) < kLeastPivot ? 0 : rate * follows.scale / leads.scale;
}

double LinearProgram::penalty(int unknown, double target) const {
  const Unknown& own = unknowns_[unknown];
  const double distance = (target - own.origin) / own.scale - own.value;
  if (!own.isBasic) return std::abs(distance * costs_[own.place]) * objectiveScale_;
  if (distance == 0) return 0;
  const int slot = enteringSlot(own.place, distance > 0 ? 1 : -1, false);
  if (slot < 0) return kInfinity;
  return std::abs(distance * costs_[slot] / line(own.place)[slot]) * objectiveScale_;
}

double LinearProgram::columnPenalty(int column, double target) const {
  return penalty(column, target);
}

double LinearProgram::rowPenalty(int row, double target) const {
  return penalty(columnCount_ + row, target);
}

}  // namespace bilevel
