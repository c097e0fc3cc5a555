#include "core/linear/linear_program.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/expression/rounding.h"

namespace bilevel {
namespace {

// These steer the pivots, in the tableau's units. No proof depends on them.
constexpr double kFeasible = 1e-10;
constexpr double kLeastPivot = 1e-9;
constexpr double kNoCost = 1e-12;
/// Where an unknown rests that would fall for ever.
constexpr double kArtificialEnd = 1e6;

Interval timesNumber(Interval x, double factor) {
  if (factor < 0) std::swap(x.lower, x.upper);
  return {OutwardRounding::mul_down(x.lower, factor), OutwardRounding::mul_up(x.upper, factor)};
}

}  // namespace

double LinearProgram::Certificate::provedBound() const {
  if (!leaking.empty() || std::isnan(bound)) return -kInfinity;
  if (!isOfInfeasibility) return bound;
  return bound > 0 ? kInfinity : -kInfinity;
}

LinearProgram::LinearProgram(std::vector<Range> columns)
    : columnCount_(static_cast<int>(columns.size())), costs_(columns.size()) {
  /// A narrower column is measured as if it were this wide, relative to its value.
  constexpr double kNarrowest = 1e-7;
  for (int j = 0; j < columnCount_; ++j) {
    const double origin = std::clamp(0.0, columns[j].lower, columns[j].upper);
    const double size = 1 + std::abs(origin);
    Unknown& unknown = unknowns_.emplace_back(
        Unknown{.origin = origin,
                .scale = std::clamp(columns[j].width(), kNarrowest * size, size),
                .place = j});
    allow(unknown, columns[j]);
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
  return std::span(entries_).subspan(rowStarts_[row], rowStarts_[row + 1] - rowStarts_[row]);
}

/// Adds factor·unknown, written in the nonbasic unknowns.
void LinearProgram::addInSlots(int unknown, double factor, double* slots) const {
  const int place = unknowns_[unknown].place;
  if (!unknowns_[unknown].isBasic) {
    slots[place] += factor;
    return;
  }
  const double* from = line(place);
  for (int j = 0; j < columnCount_; ++j) slots[j] += factor * from[j];
}

int LinearProgram::addRow(std::span<const LinearEntry> entries, Range allowed) {
  const int row = rowCount();
  Unknown own{.scale = 0, .place = row, .isBasic = true};
  for (const auto& [column, coefficient] : entries) {
    own.origin += coefficient.middle() * unknowns_[column].origin;
    own.scale = std::max(own.scale, std::abs(coefficient.middle()) * unknowns_[column].scale);
  }
  if (own.scale == 0) own.scale = 1;
  allow(own, allowed);
  tableau_.resize(tableau_.size() + columnCount_);
  for (const auto& [column, coefficient] : entries)
    addInSlots(column, coefficient.middle() * unknowns_[column].scale / own.scale, line(row));
  basic_.push_back(static_cast<int>(unknowns_.size()));
  unknowns_.push_back(own);
  entries_.insert(entries_.end(), entries.begin(), entries.end());
  rowStarts_.push_back(static_cast<int>(entries_.size()));
  return row;
}

void LinearProgram::setObjective(std::span<const LinearEntry> entries) {
  objective_.assign(entries.begin(), entries.end());
  objectiveScale_ = 0;
  for (const auto& [column, coefficient] : entries) {
    objectiveScale_ =
        std::max(objectiveScale_, std::abs(coefficient.middle()) * unknowns_[column].scale);
  }
  if (objectiveScale_ == 0) objectiveScale_ = 1;
  std::ranges::fill(costs_, 0);
  for (const auto& [column, coefficient] : entries) {
    addInSlots(column, coefficient.middle() * unknowns_[column].scale / objectiveScale_,
               costs_.data());
  }
}

/// Makes any basis dual feasible.
void LinearProgram::restAtCheapestEnds() {
  std::vector<double> values(columnCount_);
  for (int j = 0; j < columnCount_; ++j) {
    Unknown& unknown = unknowns_[nonbasic_[j]];
    const auto [lower, upper] = unknown.scaled;
    const double nearest = std::min(std::max(0.0, lower), upper);
    if (std::abs(costs_[j]) <= kNoCost) {
      costs_[j] = 0;
      if (unknown.value != lower && unknown.value != upper) unknown.value = nearest;
    } else if (costs_[j] > 0) {
      unknown.value = lower > -kInfinity ? lower : nearest - kArtificialEnd;
    } else {
      unknown.value = upper < kInfinity ? upper : nearest + kArtificialEnd;
    }
    values[j] = unknown.value;
  }
  for (int i = 0; i < rowCount(); ++i) {
    const double* slopes = line(i);
    double sum = 0;
    for (int j = 0; j < columnCount_; ++j) sum += slopes[j] * values[j];
    unknowns_[basic_[i]].value = sum;
  }
  operations_ += std::ssize(tableau_);
}

int LinearProgram::mostViolatedLine() const {
  int worst = -1;
  double worstMerit = 0;
  for (int i = 0; i < rowCount(); ++i) {
    const Unknown& unknown = unknowns_[basic_[i]];
    const double excess =
        std::max(unknown.scaled.lower - unknown.value, unknown.value - unknown.scaled.upper);
    if (!(excess > kFeasible * (1 + std::abs(unknown.value)))) continue;
    // The distance to the violated side, as in steepest edge.
    double norm = 1;
    const double* slopes = line(i);
    for (int j = 0; j < columnCount_; ++j) norm += slopes[j] * slopes[j];
    if (excess * excess > worstMerit * norm)
      std::tie(worst, worstMerit) = std::pair(i, excess * excess / norm);
  }
  return worst;
}

/// Harris's ratio test, for a basic unknown that must move to `side`.
int LinearProgram::enteringSlot(int index, double side) const {
  const double* slopes = line(index);
  const auto costOfMove = [&](int j) {
    const Unknown& unknown = unknowns_[nonbasic_[j]];
    const bool rises = side * slopes[j] > 0;
    const bool canMove =
        rises ? unknown.value < unknown.scaled.upper : unknown.value > unknown.scaled.lower;
    if (std::abs(slopes[j]) < kLeastPivot || !canMove) return kInfinity;
    const double cost = rises ? costs_[j] : -costs_[j];
    // At an artificial end an unknown could go on, but gains by it.
    const bool isInside =
        unknown.value > unknown.scaled.lower && unknown.value < unknown.scaled.upper;
    return isInside && cost < -kLeastPivot ? kInfinity : std::max(cost, 0.0);
  };
  double limit = kInfinity;
  for (int j = 0; j < columnCount_; ++j) {
    if (slopes[j] != 0) limit = std::min(limit, (costOfMove(j) + kNoCost) / std::abs(slopes[j]));
  }
  int chosen = -1;
  for (int j = 0; j < columnCount_ && limit < kInfinity; ++j) {
    const bool isLarger = std::abs(slopes[j]) > (chosen < 0 ? 0 : std::abs(slopes[chosen]));
    if (isLarger && costOfMove(j) <= limit * std::abs(slopes[j])) chosen = j;
  }
  return chosen;
}

void LinearProgram::pivot(int index, int slot, double target) {
  double* own = line(index);
  Unknown& leaving = unknowns_[basic_[index]];
  Unknown& entering = unknowns_[nonbasic_[slot]];
  const double inverse = 1 / own[slot];
  const double move = (target - leaving.value) * inverse;
  for (int j = 0; j < columnCount_; ++j) own[j] *= -inverse;
  own[slot] = inverse;
  const auto eliminate = [&](double* other) {
    const double factor = std::exchange(other[slot], 0);
    for (int j = 0; j < columnCount_; ++j) other[j] += factor * own[j];
    operations_ += columnCount_;
  };
  for (int i = 0; i < rowCount(); ++i) {
    if (i == index || line(i)[slot] == 0) continue;
    unknowns_[basic_[i]].value += line(i)[slot] * move;
    eliminate(line(i));
  }
  eliminate(costs_.data());
  leaving.value = target;
  entering.value += move;
  std::swap(leaving.place, entering.place);
  std::swap(leaving.isBasic, entering.isBasic);
  std::swap(basic_[index], nonbasic_[slot]);
}

LinearProgram::End LinearProgram::solve() {
  constexpr int kPivotsPerUnknown = 6;
  blockedLine_ = -1;
  const auto restsArtificially = [&](int unknown) {
    const auto& [lower, upper] = unknowns_[unknown].scaled;
    const double value = unknowns_[unknown].value;
    return value > lower && value < upper && std::abs(value) > kArtificialEnd / 2;
  };
  restAtCheapestEnds();
  // Values that came by way of an artificial end have lost digits, and are computed again.
  bool isRough = std::ranges::any_of(nonbasic_, restsArtificially);
  for (auto left = kPivotsPerUnknown * std::ssize(unknowns_); left > 0; --left) {
    const int index = mostViolatedLine();
    if (index < 0 && std::exchange(isRough, false)) {
      restAtCheapestEnds();
      continue;
    }
    if (index < 0)
      return std::ranges::any_of(nonbasic_, restsArtificially) ? End::Unbounded : End::Optimal;
    const Unknown& violated = unknowns_[basic_[index]];
    const bool rises = violated.value < violated.scaled.lower;
    const int slot = enteringSlot(index, rises ? 1 : -1);
    if (slot < 0) {
      blockedLine_ = index;
      return End::Infeasible;
    }
    pivot(index, slot, rises ? violated.scaled.lower : violated.scaled.upper);
  }
  return End::Unfinished;
}

double LinearProgram::value(int column) const {
  const Unknown& unknown = unknowns_[column];
  return std::min(std::max(unknown.origin + unknown.scale * unknown.value, unknown.allowed.lower),
                  unknown.allowed.upper);
}

/// `slopes` writes the objective, or the blocked unknown, in the nonbasic ones, in units of
/// `scale`.
LinearProgram::Certificate LinearProgram::certifyWith(std::span<const double> slopes,
                                                      double scale) const {
  Certificate proof{.bound = 0,
                    .duals = std::vector<double>(rowCount()),
                    .reducedCosts = std::vector(columnCount_, exactly(0)),
                    .isOfInfeasibility = blockedLine_ >= 0};
  for (int j = 0; j < columnCount_; ++j) {
    const int row = nonbasic_[j] - columnCount_;
    if (row >= 0 && std::abs(slopes[j]) > kNoCost / 100)
      proof.duals[row] = slopes[j] * scale / unknowns_[nonbasic_[j]].scale;
  }
  if (!proof.isOfInfeasibility) {
    for (const auto& [column, coefficient] : objective_) proof.reducedCosts[column] = coefficient;
  } else if (basic_[blockedLine_] >= columnCount_) {
    const Unknown& blocked = unknowns_[basic_[blockedLine_]];
    proof.duals[basic_[blockedLine_] - columnCount_] =
        (blocked.value < blocked.scaled.lower ? scale : -scale) / blocked.scale;
  }
  for (int i = 0; i < rowCount(); ++i) {
    double& dual = proof.duals[i];
    const double end = dual > 0 ? row(i).lower : row(i).upper;
    if (!std::isfinite(end) || !std::isfinite(dual)) dual = 0;
    if (dual == 0) continue;
    proof.bound = OutwardRounding::add_down(proof.bound, OutwardRounding::mul_down(dual, end));
    for (const auto& [column, coefficient] : entriesOf(i)) {
      Interval& cost = proof.reducedCosts[column];
      const Interval term = timesNumber(coefficient, -dual);
      cost = {OutwardRounding::add_down(cost.lower, term.lower),
              OutwardRounding::add_up(cost.upper, term.upper)};
    }
  }
  for (int j = 0; j < columnCount_; ++j) {
    const Interval cost = proof.reducedCosts[j];
    if (cost == exactly(0)) continue;
    const double lowest = (cost * column(j)).lower;
    if (std::isfinite(lowest)) {
      proof.bound = OutwardRounding::add_down(proof.bound, lowest);
    } else {
      proof.leaking.push_back(j);
      proof.leak = OutwardRounding::add_up(proof.leak, magnitude(cost));
    }
  }
  return proof;
}

LinearProgram::Certificate LinearProgram::certify() const {
  std::vector<double> slopes = costs_;
  double scale = objectiveScale_;
  if (blockedLine_ >= 0) {
    const Unknown& blocked = unknowns_[basic_[blockedLine_]];
    std::ranges::fill(slopes, 0);
    addInSlots(basic_[blockedLine_], blocked.value < blocked.scaled.lower ? -1 : 1, slopes.data());
    scale = 1;
  }
  Certificate proof = certifyWith(slopes, scale);
  if (proof.leaking.empty()) return proof;
  // A basic column's reduced cost is 0 but for rounding. Where it has one finite end, a small tilt
  // gives the cost the sign that this end can use (Jansson, 2004).
  constexpr double kTilt = 1e-11;
  for (int j = 0; j < columnCount_; ++j) {
    const auto [lower, upper] = column(j);
    if (unknowns_[j].isBasic && std::isfinite(lower) != std::isfinite(upper) &&
        proof.reducedCosts[j] != exactly(0))
      addInSlots(j, std::isfinite(lower) ? -kTilt : kTilt, slopes.data());
  }
  Certificate tilted = certifyWith(slopes, scale);
  return tilted.leaking.size() < proof.leaking.size() ? tilted : proof;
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
