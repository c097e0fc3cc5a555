#include "core/methods/semismooth_newton/optimality_system.h"

#include <algorithm>
#include <cmath>

#include "core/tolerances.h"

namespace bilevel {
namespace {

struct NcpValue {
  double value = 0;
  double byFirst = 0;
  double bySecond = 0;
};

NcpValue evaluateNcp(Ncp ncp, double a, double b) {
  if (ncp == Ncp::Minimum) {
    const double share = a < b ? 1 : a > b ? 0 : 0.5;
    return {-std::min(b, a), -share, share - 1};
  }
  const double length = std::hypot(a, b);
  if (length == 0) return {0, -1, -1};
  // The second form does not cancel where one argument dwarfs the other.
  const double value = a + b <= 0 ? length - a - b : -2 * a * b / (length + a + b);
  return {value, a / length - 1, b / length - 1};
}

/// Calls `add(i, j, value)` for the entries of Σ weights[row] ∇²row, on both sides of the diagonal.
template <class Add>
void forEachCurvature(const Functions& functions, std::span<const double> point,
                      const Vector& weights, const Add& add) {
  const auto [entries, values] = functions.secondSlopes(point);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const auto [row, i, j] = entries[k];
    const double value = weights[row] == 0 ? 0 : weights[row] * values[k];
    add(i, j, value);
    if (i != j) add(j, i, value);
  }
}

}  // namespace

OptimalitySystem::OptimalitySystem(const Problem& problem, const ReducedPoint& point)
    : problem_(&problem),
      form_(&problem.derived<SemiInfiniteForm>()),
      decisionCount_(problem.decisionCount()),
      finiteCount_(static_cast<int>(form_->constraints.size())),
      size_(decisionCount_ + finiteCount_) {
  for (int j = form_->equalityCount; j < finiteCount_; ++j) {
    pairs_.push_back({decisionCount_ + j, form_->constraints[j]});
  }
  for (const LowerIndex& index : point.indices) {
    const auto& worstCase = worstCaseOf(problem, index);
    const std::vector<int>& where = problem.forAlls[worstCase.block].where;
    const int dimension = static_cast<int>(index.position.size());
    slots_.push_back({index.worstCase, size_, size_ + 1, dimension, size_ + 1 + dimension,
                      static_cast<int>(index.multipliers.size())});
    pairs_.push_back({size_, worstCase.requirement});
    size_ += 1 + dimension;
    const auto& conditions = smoothLowerLevel(problem, index.worstCase).conditions();
    for (std::size_t j = 0; j < conditions.size(); ++j, ++size_) {
      if (conditions[j].relation == Relation::Equal) continue;
      pairs_.push_back({size_, j < where.size() ? where[j] : worstCase.requirement, true});
    }
  }
}

Vector OptimalitySystem::pack(const ReducedPoint& point) const {
  Vector z(size_);
  z.head(decisionCount_) = toVector(point.x);
  z.segment(decisionCount_, finiteCount_) = point.multipliers.head(finiteCount_);
  for (int i = 0; i < std::ssize(slots_); ++i) {
    const Slot& slot = slots_[i];
    z[slot.multiplier] = point.multipliers[finiteCount_ + i];
    z.segment(slot.position, slot.dimension) = point.indices[i].position;
    z.segment(slot.whereMultipliers, slot.whereCount) = point.indices[i].multipliers;
  }
  return z;
}

LowerIndex OptimalitySystem::indexIn(const Vector& z, const Slot& slot) {
  return {slot.worstCase, z.segment(slot.position, slot.dimension),
          z.segment(slot.whereMultipliers, slot.whereCount)};
}

ReducedPoint OptimalitySystem::unpack(const Iterate& iterate) const {
  ReducedPoint point{.x = toPoint(iterate.z.head(decisionCount_)),
                     .multipliers = Vector(finiteCount_ + std::ssize(slots_))};
  point.multipliers.head(finiteCount_) = iterate.z.segment(decisionCount_, finiteCount_);
  for (const Slot& slot : slots_) {
    point.multipliers[finiteCount_ + std::ssize(point.indices)] = iterate.z[slot.multiplier];
    point.indices.push_back(indexIn(iterate.z, slot));
    point.indices.back().value = iterate.smooth[slot.multiplier];
  }
  return point;
}

OptimalitySystem::Iterate OptimalitySystem::at(Vector z) const {
  const int n = decisionCount_;
  const auto x = asSpan(z).first(n);
  Vector smooth(size_);
  const Vector upper = form_->upper.values(x);
  smooth.head(n) = form_->upper.gradient(x, lagrangianWeights(-z.segment(n, finiteCount_)));
  smooth.segment(n, finiteCount_) = upper.tail(finiteCount_);
  for (const Slot& slot : slots_) {
    const LowerIndex index = indexIn(z, slot);
    const Point point = withIndex(*problem_, x, index);
    const Functions& lower = form_->lower[slot.worstCase];
    const Vector values = lower.values(point);
    const Vector slopes = lower.gradient(point, lagrangianWeights(index.multipliers));
    smooth.head(n) += z[slot.multiplier] * slopes.head(n);
    smooth[slot.multiplier] = values[0];
    smooth.segment(slot.position, slot.dimension) = slopes.tail(slot.dimension);
    smooth.segment(slot.whereMultipliers, slot.whereCount) = values.tail(slot.whereCount);
  }
  Iterate iterate{std::move(z), std::move(smooth), kNaN};
  if (std::isfinite(upper[0]) && iterate.smooth.allFinite()) {
    iterate.merit = residual(iterate, Ncp::FischerBurmeister).squaredNorm() / 2;
  }
  return iterate;
}

Vector OptimalitySystem::residual(const Iterate& iterate, Ncp ncp) const {
  Vector rows = iterate.smooth;
  for (const Pair& pair : pairs_) {
    const int k = pair.unknown;
    rows[k] = evaluateNcp(ncp, iterate.z[k], -iterate.smooth[k]).value;
  }
  return rows;
}

SparseSquare OptimalitySystem::smoothJacobian(const Iterate& iterate) const {
  const int n = decisionCount_;
  const auto x = asSpan(iterate.z).first(n);
  SparseSquare jacobian{size_};
  const auto add = [&](int i, int j, double value) { jacobian.entries.push_back({i, j, value}); };
  forEachCurvature(form_->upper, x, lagrangianWeights(-iterate.z.segment(n, finiteCount_)), add);
  const auto [entries, values] = form_->upper.slopes(x);
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (entries[k].row == 0) continue;
    add(entries[k].first, n + entries[k].row - 1, values[k]);
    add(n + entries[k].row - 1, entries[k].first, values[k]);
  }
  for (const Slot& slot : slots_) addIndexJacobian(iterate.z, slot, jacobian);
  return jacobian;
}

void OptimalitySystem::addIndexJacobian(const Vector& z, const Slot& slot,
                                        SparseSquare& jacobian) const {
  const int n = decisionCount_;
  const LowerIndex index = indexIn(z, slot);
  const Point point = withIndex(*problem_, asSpan(z).first(n), index);
  const Vector weights = lagrangianWeights(index.multipliers);
  const Functions& lower = form_->lower[slot.worstCase];
  const auto add = [&](int i, int j, double value) { jacobian.entries.push_back({i, j, value}); };
  // The lower level's columns are x and then y. Their rows of s are Σ μ ∇ₓL and ∇ᵧL.
  const auto unknownOf = [&](int column) {
    return column < n ? column : slot.position + column - n;
  };
  const auto factorOf = [&](int column) { return column < n ? z[slot.multiplier] : 1; };
  forEachCurvature(lower, point, weights, [&](int i, int j, double value) {
    add(unknownOf(i), unknownOf(j), factorOf(i) * value);
  });
  const auto [entries, values] = lower.slopes(point);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const int row = entries[k].row;
    const int column = entries[k].first;
    const int multiplier = row == 0 ? slot.multiplier : slot.whereMultipliers + row - 1;
    add(multiplier, unknownOf(column), values[k]);                                   // g or v
    if (column < n) add(column, slot.multiplier, weights[row] * values[k]);          // by μ
    if (row > 0) add(unknownOf(column), multiplier, -factorOf(column) * values[k]);  // by γ
  }
}

SparseSquare OptimalitySystem::generalizedJacobian(const Iterate& iterate, SparseSquare smooth,
                                                   Ncp ncp) const {
  const std::size_t smoothCount = smooth.entries.size();
  Vector rowFactors = Vector::Ones(size_);
  for (const Pair& pair : pairs_) {
    const int k = pair.unknown;
    const NcpValue psi = evaluateNcp(ncp, iterate.z[k], -iterate.smooth[k]);
    rowFactors[k] = -psi.bySecond;
    smooth.entries.push_back({k, k, psi.byFirst});
  }
  for (auto& entry : std::span(smooth.entries).first(smoothCount))
    entry.value *= rowFactors[entry.row];
  return smooth;
}

OptimalitySystem::Degeneracy OptimalitySystem::degeneracy(const Iterate& iterate) const {
  constexpr double kAsGoodAsZero = 1e-6;
  // Two indices that have met are one constraint, and may share its multiplier in any way.
  const auto hasTwinWithMultiplier = [&](int k) {
    const auto slot = std::ranges::find(slots_, k, &Slot::multiplier);
    return slot != slots_.end() && std::ranges::any_of(slots_, [&](const Slot& other) {
             const LowerIndex twin = indexIn(iterate.z, other);
             return iterate.z[other.multiplier] > kAsGoodAsZero &&
                    containsIndex({&twin, 1}, indexIn(iterate.z, *slot), tolerance::kSamePoint);
           });
  };
  Degeneracy found;
  for (const auto& [k, constraint, lower] : pairs_) {
    if (std::hypot(iterate.z[k], iterate.smooth[k]) > kAsGoodAsZero || hasTwinWithMultiplier(k))
      continue;
    std::vector<std::string>& labels = lower ? found.lower : found.upper;
    const std::string& label = problem_->constraints[constraint].label;
    if (std::ranges::find(labels, label) == labels.end()) labels.push_back(label);
  }
  return found;
}

}  // namespace bilevel
