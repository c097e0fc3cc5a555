#include "core/methods/semismooth_newton/optimality_system.h"

#include <algorithm>
#include <cmath>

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
  smooth.head(n) =
      form_->upper.jacobian(x).transpose() * lagrangianWeights(-z.segment(n, finiteCount_));
  smooth.segment(n, finiteCount_) = upper.tail(finiteCount_);
  for (const Slot& slot : slots_) {
    const LowerIndex index = indexIn(z, slot);
    const Point point = withIndex(*problem_, x, index);
    const Functions& lower = form_->lower[slot.worstCase];
    const Vector values = lower.values(point);
    const Vector slopes = lower.jacobian(point).transpose() * lagrangianWeights(index.multipliers);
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

void OptimalitySystem::smoothJacobian(const Iterate& iterate, Matrix& jacobian) const {
  const int n = decisionCount_;
  const auto x = asSpan(iterate.z).first(n);
  jacobian.setZero(size_, size_);
  const Matrix normals = form_->upper.jacobian(x).bottomRows(finiteCount_);
  jacobian.topLeftCorner(n, n) =
      form_->upper.hessian(x, lagrangianWeights(-iterate.z.segment(n, finiteCount_)));
  jacobian.block(0, n, n, finiteCount_) = normals.transpose();
  jacobian.block(n, 0, finiteCount_, n) = normals;
  for (const Slot& slot : slots_) addIndexJacobian(iterate.z, slot, jacobian);
}

void OptimalitySystem::addIndexJacobian(const Vector& z, const Slot& slot, Matrix& jacobian) const {
  const int n = decisionCount_;
  const auto [worstCase, mu, y, m, gamma, q] = slot;
  const LowerIndex index = indexIn(z, slot);
  const Point point = withIndex(*problem_, asSpan(z).first(n), index);
  const Vector weights = lagrangianWeights(index.multipliers);
  const Matrix slopes = form_->lower[worstCase].jacobian(point);
  const Matrix hessian = form_->lower[worstCase].hessian(point, weights);
  // ∇f + Σ μ ∇ₓL
  jacobian.topLeftCorner(n, n) += z[mu] * hessian.topLeftCorner(n, n);
  jacobian.block(0, mu, n, 1) = slopes.leftCols(n).transpose() * weights;
  jacobian.block(0, y, n, m) = z[mu] * hessian.topRightCorner(n, m);
  jacobian.block(0, gamma, n, q) = -z[mu] * slopes.bottomLeftCorner(q, n).transpose();
  // g
  jacobian.block(mu, 0, 1, n) = slopes.topLeftCorner(1, n);
  jacobian.block(mu, y, 1, m) = slopes.topRightCorner(1, m);
  // ∇ᵧL
  jacobian.block(y, 0, m, n) = hessian.bottomLeftCorner(m, n);
  jacobian.block(y, y, m, m) = hessian.bottomRightCorner(m, m);
  jacobian.block(y, gamma, m, q) = -slopes.bottomRightCorner(q, m).transpose();
  // v
  jacobian.block(gamma, 0, q, n) = slopes.bottomLeftCorner(q, n);
  jacobian.block(gamma, y, q, m) = slopes.bottomRightCorner(q, m);
}

void OptimalitySystem::generalizedJacobian(const Iterate& iterate, const Matrix& smooth, Ncp ncp,
                                           Matrix& jacobian) const {
  Vector rowFactors = Vector::Ones(size_);
  Vector diagonal = Vector::Zero(size_);
  for (const Pair& pair : pairs_) {
    const int k = pair.unknown;
    const NcpValue psi = evaluateNcp(ncp, iterate.z[k], -iterate.smooth[k]);
    rowFactors[k] = -psi.bySecond;
    diagonal[k] = psi.byFirst;
  }
  jacobian.noalias() = rowFactors.asDiagonal() * smooth;
  jacobian.diagonal() += diagonal;
}

OptimalitySystem::Degeneracy OptimalitySystem::degeneracy(const Iterate& iterate) const {
  constexpr double kAsGoodAsZero = 1e-6;
  Degeneracy found;
  for (const auto& [k, constraint, lower] : pairs_) {
    if (std::hypot(iterate.z[k], iterate.smooth[k]) > kAsGoodAsZero) continue;
    std::vector<std::string>& labels = lower ? found.lower : found.upper;
    const std::string& label = problem_->constraints[constraint].label;
    if (std::ranges::find(labels, label) == labels.end()) labels.push_back(label);
  }
  return found;
}

}  // namespace bilevel
