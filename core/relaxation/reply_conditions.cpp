#include "core/relaxation/reply_conditions.h"

#include <algorithm>
#include <cmath>

#include "core/expression/degree.h"
#include "core/expression/derivative.h"
#include "core/model/followers.h"
#include "core/tolerances.h"

namespace bilevel {

ReplyConditions::ReplyConditions(const Problem& problem, const Level& follower, int firstMultiplier,
                                 Graph& graph, Lifter& lifter, const LiftedForm& form) {
  std::vector<int> continuous = follower.variables;
  std::erase_if(continuous, [&](int v) {
    return problem.variables[v].isInteger ||
           std::ranges::count(problem.prices, v, &Price::variable) > 0;
  });
  const auto isContinuous = [&](int v) { return std::ranges::count(continuous, v) > 0; };
  directions_.resize(continuous.size());
  std::vector<NodeId> lagrangian = partials(graph, follower.objective, continuous);
  for (std::size_t j = 0; j < continuous.size(); ++j)
    directions_[j].objectiveSlope = lifter.formOf(lagrangian[j]);

  for (const int index : follower.constraints) {
    const Constraint& constraint = problem.constraints[index];
    const std::vector<NodeId> slopes = partials(graph, constraint.function, continuous);
    std::vector<std::pair<int, AffineForm>> nonzero;
    for (int j = 0; j < std::ssize(slopes); ++j) {
      if (graph.constantValue(slopes[j]) != 0) nonzero.emplace_back(j, lifter.formOf(slopes[j]));
    }
    if (nonzero.empty()) continue;
    Row row{index, lifter.sumSlotOf(constraint.function), constraint.relation == Relation::Equal,
            polynomialDegrees(graph, {&constraint.function, 1}, isContinuous).front() <= 1};
    const AffineForm& first = nonzero.front().second;
    const auto price = std::ranges::find(problem.prices, index, &Price::constraint);
    if (price != problem.prices.end()) {
      const NodeId worth = graph.multiply(graph.constant(pricePerMultiplier(problem, *price)),
                                          graph.variable(firstMultiplier + index));
      priceLinks_.push_back(
          lifter.sumSlotOf(graph.subtract(graph.variable(price->variable), worth)));
    }
    if (price == problem.prices.end() && row.isAffine && nonzero.size() == 1 &&
        first.entries.empty() && !first.constant.contains(0)) {
      row.bounded = nonzero.front().first;
      row.isUpperBound = first.constant.lower > 0;
    } else {
      row.multiplier = firstMultiplier + index;
      for (auto& [j, slope] : nonzero) {
        lagrangian[j] =
            graph.add(lagrangian[j], graph.multiply(graph.variable(row.multiplier), slopes[j]));
        directions_[j].rowSlopes.emplace_back(rows_.size(), std::move(slope));
      }
    }
    rows_.push_back(row);
  }
  for (std::size_t j = 0; j < continuous.size(); ++j)
    directions_[j].slot = lifter.sumSlotOf(lagrangian[j]);

  std::vector<int> roots{lifter.sumSlotOf(follower.objective)};
  if (follower.statedObjective) roots.push_back(lifter.sumSlotOf(*follower.statedObjective));
  for (const int index : follower.constraints)
    roots.push_back(lifter.sumSlotOf(problem.constraints[index].function));
  findEdges(roots, continuous, form);
}

/// The edge of a domain is a constraint that nobody wrote down, and has no multiplier here.
void ReplyConditions::findEdges(std::span<const int> roots, std::span<const int> continuous,
                                const LiftedForm& form) {
  std::vector<char> isPart(form.size());
  for (const int root : roots) isPart[root] = 1;
  markOperands(form, isPart);
  for (int i = 0; i < std::ssize(form); ++i) {
    if (isPart[i] == 0 || !hasClosedDomain(form[i])) continue;
    std::vector<char> isOperand(form.size());
    isOperand[i] = 1;
    markOperands(form, isOperand);
    for (std::size_t j = 0; j < continuous.size(); ++j) {
      if (isOperand[continuous[j]] != 0) directions_[j].edges.push_back(i);
    }
  }
}

bool ReplyConditions::mayBind(const Row& row, std::span<const Tightness> sides,
                              const SlotRanges& ranges) {
  return sides[row.constraint] != Tightness::Slack && ranges[row.slot].upper >= 0;
}

/// What the bounds that may bind leave for each slope of the Lagrangian.
std::vector<Interval> ReplyConditions::allowedSlopes(std::span<const Tightness> sides,
                                                     const SlotRanges& ranges) const {
  std::vector<Interval> allowed(directions_.size(), exactly(0));
  for (const Row& row : rows_) {
    if (row.bounded < 0 || !mayBind(row, sides, ranges)) continue;
    if (row.isEquality || row.isUpperBound) allowed[row.bounded].lower = -kInfinity;
    if (row.isEquality || !row.isUpperBound) allowed[row.bounded].upper = kInfinity;
  }
  return allowed;
}

bool ReplyConditions::wakeSmoothDirections(Status& status, SlotRanges& ranges) const {
  const auto isInside = [&](int edge) {
    const Slot& term = ranges.form()[edge];
    if (term.op == Op::Power) return ranges[term.left].lower > 0;
    return regularityOf(term.op, ranges[term.left],
                        ranges[term.right >= 0 ? term.right : term.left]) != Regularity::Broken;
  };
  status.isSmooth.resize(directions_.size());
  std::vector<int> woken;
  const auto wake = [&](const AffineForm& slope) {
    for (const LinearEntry& entry : slope.entries) woken.push_back(entry.column);
  };
  for (std::size_t j = 0; j < directions_.size(); ++j) {
    const Direction& direction = directions_[j];
    if (status.isSmooth[j] != 0 || !std::ranges::all_of(direction.edges, isInside)) continue;
    status.isSmooth[j] = 1;
    woken.push_back(direction.slot);
    wake(direction.objectiveSlope);
    for (const auto& [row, slope] : direction.rowSlopes) wake(slope);
  }
  if (woken.empty()) return true;
  woken.insert(woken.end(), priceLinks_.begin(), priceLinks_.end());
  ranges.makeLive(woken);
  return ranges.encloseForward();
}

/// Every best reply has Fritz John multipliers, in which the objective has a weight w ≥ 0. Scaled
/// so that the others reach 1, they meet linear rows. If these keep w above some w₀ > 0, then KKT
/// multipliers exist, and none exceeds 1/w₀. Returns that, or infinity.
double ReplyConditions::boundOnMultipliers(std::span<const int> binding,
                                           std::span<const Interval> allowed, const Status& status,
                                           const SlotRanges& ranges) const {
  const int weight = static_cast<int>(binding.size());
  std::vector<Range> columns;
  std::vector<LinearEntry> inequalities;
  for (int k = 0; k < weight; ++k) {
    const bool isEquality = rows_[binding[k]].isEquality;
    columns.push_back({isEquality ? -1.0 : 0.0, 1});
    if (!isEquality) inequalities.push_back({k, exactly(1)});
  }
  columns.push_back({0, 1});
  LinearProgram program(columns);
  for (std::size_t j = 0; j < directions_.size(); ++j) {
    if (status.isSmooth[j] == 0 || allowed[j] == Interval{}) continue;
    std::vector<LinearEntry> entries{
        {weight, rangeOf(directions_[j].objectiveSlope, ranges.all())}};
    for (const auto& [row, slope] : directions_[j].rowSlopes) {
      const auto place = std::ranges::find(binding, row);
      if (place != binding.end())
        entries.push_back(
            {static_cast<int>(place - binding.begin()), rangeOf(slope, ranges.all())});
    }
    const auto isFinite = [](const LinearEntry& entry) { return entry.coefficient.isBounded(); };
    if (!std::ranges::all_of(entries, isFinite)) continue;
    // The multipliers of each side's inequalities have one sign, so the worst end is known.
    for (const bool isUpper : {false, true}) {
      if (std::isinf(isUpper ? allowed[j].upper : allowed[j].lower)) continue;
      std::vector<LinearEntry> side = entries;
      for (auto& [column, coefficient] : side) {
        if (columns[column].lower == 0)
          coefficient = exactly(isUpper ? coefficient.lower : coefficient.upper);
      }
      program.addRow(side, isUpper ? kNonPositive : kNonNegative);
    }
  }
  const int total = program.addRow(inequalities, {0, 1});
  const LinearEntry objective{weight, exactly(1)};
  program.setObjective({&objective, 1});
  double least = 1;
  const auto isPositive = [&] {
    program.solve();
    least = std::min(least, program.certify().provedBound());
    return least > 0;
  };
  if (!inequalities.empty()) {
    program.setRow(total, exactly(1));
    if (!isPositive()) return kInfinity;
    program.setRow(total, {0, 1});
  }
  for (int k = 0; k < weight; ++k) {
    if (!rows_[binding[k]].isEquality) continue;
    for (const double end : {-1.0, 1.0}) {
      program.setColumn(k, exactly(end));
      if (!isPositive()) return kInfinity;
    }
    program.setColumn(k, columns[k]);
  }
  return OutwardRounding::div_up(1, least);
}

bool ReplyConditions::imposeComplementarity(std::span<const Tightness> sides,
                                            SlotRanges& ranges) const {
  for (const Row& row : rows_) {
    if (row.isEquality || !mayBind(row, sides, ranges)) continue;
    bool binds = row.multiplier >= 0 && ranges[row.multiplier].lower > 0;
    if (row.bounded >= 0) {
      const Interval slope = ranges[directions_[row.bounded].slot];
      const auto sharesSide = [&](const Row& other) {
        return other.bounded == row.bounded && mayBind(other, sides, ranges) &&
               (other.isEquality || other.isUpperBound == row.isUpperBound);
      };
      binds = (row.isUpperBound ? slope.upper < 0 : slope.lower > 0) &&
              std::ranges::count_if(rows_, sharesSide) == 1;
    }
    if (binds && !ranges.restrict(row.slot, exactly(0))) return false;
  }
  return true;
}

bool ReplyConditions::impose(std::span<const Tightness> sides, bool qualifies, Status& status,
                             SlotRanges& ranges) const {
  std::vector<int> binding;
  bool isPolyhedral = true;
  bool isBounded = true;
  for (int k = 0; k < std::ssize(rows_); ++k) {
    const Row& row = rows_[k];
    if (row.multiplier < 0) continue;
    const bool binds = mayBind(row, sides, ranges);
    if (!ranges.restrict(row.multiplier, !binds           ? exactly(0)
                                         : row.isEquality ? Interval{}
                                                          : kNonNegative))
      return false;
    if (!binds) continue;
    binding.push_back(k);
    isPolyhedral = isPolyhedral && row.isAffine;
    isBounded = isBounded && ranges[row.multiplier].isBounded();
  }
  if (!wakeSmoothDirections(status, ranges)) return false;
  const std::vector<Interval> allowed = allowedSlopes(sides, ranges);
  // A reply that has no multipliers has no price, and is no feasible point.
  status.hasMultipliers = status.hasMultipliers || isPolyhedral || !priceLinks_.empty();
  for (const int link : priceLinks_) {
    if (!ranges.restrict(link, exactly(0))) return false;
  }
  if (qualifies && (!status.hasMultipliers || !isBounded)) {
    const double bound = boundOnMultipliers(binding, allowed, status, ranges);
    status.hasMultipliers = status.hasMultipliers || std::isfinite(bound);
    for (const int k : binding) {
      if (!ranges.restrict(rows_[k].multiplier, {-bound, bound})) return false;
    }
  }
  if (!status.hasMultipliers) return true;
  for (std::size_t j = 0; j < directions_.size(); ++j) {
    if (status.isSmooth[j] != 0 && !ranges.restrict(directions_[j].slot, allowed[j])) return false;
  }
  return imposeComplementarity(sides, ranges);
}

std::optional<int> ReplyConditions::constraintToDecide(std::span<const Tightness> sides,
                                                       const Status& status,
                                                       const SlotRanges& ranges,
                                                       std::span<const double> values) const {
  const auto shareOfRange = [&](int slot, double value) {
    return value / std::min(magnitude(ranges[slot]), 1 + std::abs(value));
  };
  const auto slackOf = [&](const Row& row) {
    return values.empty() ? 1 : shareOfRange(row.slot, -values[row.slot]);
  };
  const auto multiplierOf = [&](const Row& row) {
    if (!status.hasMultipliers) return row.isAffine ? 0.0 : 1.0;
    if (values.empty()) return 1.0;
    if (row.multiplier >= 0) return shareOfRange(row.multiplier, values[row.multiplier]);
    const auto takesIt = [&](const Row& other) {
      return other.bounded == row.bounded && mayBind(other, sides, ranges) &&
             (other.isEquality || other.isUpperBound == row.isUpperBound) &&
             !(slackOf(other) > tolerance::kTinyMove);
    };
    if (status.isSmooth[row.bounded] == 0 || std::ranges::any_of(rows_, takesIt)) return 0.0;
    const int slot = directions_[row.bounded].slot;
    return shareOfRange(slot, row.isUpperBound ? -values[slot] : values[slot]);
  };
  std::optional<int> chosen;
  double worst = tolerance::kTinyMove;
  for (const Row& row : rows_) {
    if (row.isEquality || !mayBind(row, sides, ranges) || ranges[row.slot].lower >= 0) continue;
    const double miss = multiplierOf(row) * slackOf(row);
    if (miss > worst && slackOf(row) > 0) std::tie(chosen, worst) = std::pair(row.constraint, miss);
  }
  return chosen;
}

}  // namespace bilevel
