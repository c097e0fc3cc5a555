#include "core/relaxation/value_ceiling.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/quadratic_program.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// Drops the last digits, so that a slope of 1 or of 0 that was computed is exact again.
double withoutNoise(double slope) {
  constexpr double kGrid = 0x1p26;
  return std::round(slope * kGrid) / kGrid;
}

/// The moves d, as columns, that minimize ½dᵀ·hessian·d + pullᵀd subject to rows·d + push = 0.
std::optional<Matrix> constrainedMoves(const Matrix& hessian, const Matrix& rows,
                                       const Matrix& pulls, const Matrix& pushes) {
  /// Makes level directions and dependent rows harmless.
  constexpr double kDamping = 1e-11;
  const auto size = hessian.rows();
  const auto count = rows.rows();
  const double scale = 1 + hessian.norm();
  Matrix system(size + count, size + count);
  system << hessian / scale + kDamping * Matrix::Identity(size, size), rows.transpose(), rows,
      -kDamping * Matrix::Identity(count, count);
  Matrix sides(size + count, pulls.cols());
  sides << -pulls / scale, -pushes;
  if (!system.allFinite() || !sides.allFinite()) return std::nullopt;
  const std::optional<Matrix> moves = solveSquareForEach(system, sides, 0);
  if (!moves || !moves->allFinite()) return std::nullopt;
  return moves->topRows(size).unaryExpr(&withoutNoise);
}

}  // namespace

ValueCeiling::ValueCeiling(const Problem& problem, const Program& inner,
                           std::span<const NodeId> carried)
    : inner_(inner) {
  const Graph& graph = inner.graph();
  const std::vector<NodeId> rows = inner.rows();
  const auto isInteger = [&](int v) { return problem.variables[v].isInteger; };
  for (const int v : inner.variables()) (isInteger(v) ? whole_ : continuous_).push_back(v);
  std::vector<NodeId> roots = rows;
  roots.insert(roots.end(), carried.begin(), carried.end());
  for (const NodeId id : graph.reachable(roots)) {
    if (graph[id].op == Op::Variable && std::ranges::count(inner.variables(), graph[id].left) == 0)
      parameters_.push_back(graph[id].left);
  }
  std::vector<int> moving = continuous_;
  moving.insert(moving.end(), parameters_.begin(), parameters_.end());
  functions_ = Functions(graph, rows, moving);
  Lifter lifter(graph, static_cast<int>(problem.variables.size()), Lifter::Constants::Exact, form_);
  for (const NodeId row : rows) rows_.push_back(lifter.sumSlotOf(row));
  bounded_ = {rows_.front()};
  for (const NodeId function : carried) bounded_.push_back(lifter.sumSlotOf(function));
  for (int i = 0; i < std::ssize(inner.conditions()); ++i) {
    const Condition& condition = inner.conditions()[i];
    // Whole numbers cannot step aside from the rounding of 0.1·y ≤ 0.3, which the user means to
    // hold.
    const bool isOnLattice = std::ranges::all_of(graph.variablesOf(condition.function), isInteger);
    allowances_.push_back(
        isOnLattice ? tolerance::kRoundingMove * magnitude(form_[rows_[i + 1]].sum.constant) : 0);
    if (isEquality(i)) equalities_.push_back(i);
  }
}

bool ValueCeiling::isEquality(int condition) const {
  return inner_.conditions()[condition].relation == Relation::Equal;
}

int ValueCeiling::cost() const {
  return 4 * functions_.tape().length() *
         static_cast<int>(parameters_.size() + equalities_.size() + 4);
}

std::optional<ValueCeiling::Plane> ValueCeiling::planeAt(const LocalSolution& at,
                                                         const Matrix& jacobian,
                                                         Motion motion) const {
  const auto size = std::ssize(continuous_);
  const auto count = std::ssize(parameters_);
  const auto equalities = std::ssize(equalities_);
  Plane plane{at.point, Matrix::Zero(size, count), Matrix::Zero(size, equalities),
              Vector::Zero(equalities)};
  for (const int v : whole_) plane.point[v] = std::round(plane.point[v]);
  const std::vector<Range> bounds = inner_.simpleBounds(at.point);
  for (std::size_t j = 0; j < bounds.size(); ++j) {
    double& value = plane.point[inner_.variables()[j]];
    if (std::ranges::count(whole_, inner_.variables()[j]) == 0)
      value = std::min(std::max(value, bounds[j].lower), bounds[j].upper);
  }
  if (size == 0 || (motion == Motion::Still && equalities == 0)) return plane;

  const Vector values = functions_.values(at.point);
  std::vector<int> active;  // rows of `jacobian`, the equalities first
  active.reserve(values.size());
  for (const int i : equalities_) active.push_back(i + 1);
  Vector weights = Vector::Zero(values.size());
  weights[0] = motion == Motion::Optimal ? 1 : 0;
  for (int row = 1; row < values.size(); ++row) {
    const double steepness = jacobian.row(row).head(size).norm();
    if (row <= at.multipliers.size()) weights[row] = at.multipliers[row - 1];
    if (!isEquality(row - 1) && steepness > 0 && values[row] > -tolerance::kNestedMove * steepness)
      active.push_back(row);
  }
  const Matrix rows = jacobian(active, Eigen::all);
  const Matrix identity = Matrix::Identity(size, size);
  if (equalities > 0) {
    const auto across = constrainedMoves(identity, rows.leftCols(size), plane.across,
                                         -Matrix::Identity(rows.rows(), equalities));
    if (!across) return std::nullopt;
    plane.across = *across;
  }
  if (motion == Motion::Still || count == 0) return plane;
  const Matrix hessian = functions_.hessian(at.point, weights);
  const auto slopes = constrainedMoves(hessian.topLeftCorner(size, size), rows.leftCols(size),
                                       hessian.topRightCorner(size, count), rows.rightCols(count));
  if (!slopes) return std::nullopt;
  plane.slopes = *slopes;
  return plane;
}

std::optional<AffineEnclosure> ValueCeiling::enclosureOn(const Box& box, const Plane& plane) const {
  Box offsets;
  for (const int v : parameters_) offsets.push_back(box[v] - exactly(plane.point[v]));
  for (const double reach : plane.reach) offsets.push_back({-reach, reach});
  Vector slopes = Vector::Zero(std::ssize(offsets));
  AffineEnclosure values(form_, std::move(offsets));
  for (const int v : whole_) values.setVariable(v, exactly(plane.point[v]), asSpan(slopes));
  for (int k = 0; k < std::ssize(parameters_); ++k) {
    const int v = parameters_[k];
    slopes.setZero();
    slopes[k] = box[v].width() > 0 ? 1 : 0;
    values.setVariable(v, exactly(plane.point[v]), asSpan(slopes), box[v]);
  }
  for (int j = 0; j < std::ssize(continuous_); ++j) {
    slopes.head(plane.slopes.cols()) = plane.slopes.row(j);
    slopes.tail(plane.across.cols()) = plane.across.row(j);
    values.setVariable(continuous_[j], exactly(plane.point[continuous_[j]]), asSpan(slopes));
  }
  if (!values.evaluate()) return std::nullopt;
  return values;
}

/// Along a parameter with no bound, the solution moves only if that leaves the conditions bounded.
void ValueCeiling::stopRunaways(const Box& box, Plane& plane) const {
  for (int k = 0; k < std::ssize(parameters_); ++k) {
    if (box[parameters_[k]].isBounded() || plane.slopes.col(k).isZero(0)) continue;
    Box line = box;
    for (const int v : parameters_) {
      if (v != parameters_[k]) line[v] = exactly(plane.point[v]);
    }
    const std::optional<AffineEnclosure> values = enclosureOn(line, plane);
    const auto runsAway = [&](int slot) { return values->range(slot).upper == kInfinity; };
    if (!values || std::any_of(rows_.begin() + 1, rows_.end(), runsAway))
      plane.slopes.col(k).setZero();
  }
}

/// What an equality's function is, apart from the part that its own s gives.
Interval ValueCeiling::besideOwnOffset(const Box& box, const Plane& plane,
                                       const AffineEnclosure& values, int equality) const {
  const int slot = rows_[equalities_[equality] + 1];
  const int count = static_cast<int>(parameters_.size());
  Interval sum = values.constant(slot);
  for (int k = 0; k < count; ++k)
    sum =
        sum + values.slope(slot, k) * (box[parameters_[k]] - exactly(plane.point[parameters_[k]]));
  for (int e = 0; e < plane.reach.size(); ++e) {
    if (e != equality)
      sum = sum + values.slope(slot, count + e) * Interval{-plane.reach[e], plane.reach[e]};
  }
  return sum;
}

/// Where each equality changes sign along its own s, some s meets them all (Poincaré and Miranda).
bool ValueCeiling::isFeasible(const Box& box, const Plane& plane,
                              const AffineEnclosure& values) const {
  for (int i = 0; i < std::ssize(allowances_); ++i) {
    if (!isEquality(i) && !(values.range(rows_[i + 1]).upper <= allowances_[i])) return false;
  }
  for (int e = 0; e < std::ssize(equalities_); ++e) {
    const int slot = rows_[equalities_[e] + 1];
    if (magnitude(values.range(slot)) <= allowances_[equalities_[e]]) continue;
    const Interval own = values.slope(slot, static_cast<int>(parameters_.size()) + e);
    if (!((own * exactly(plane.reach[e])).lower >=
          magnitude(besideOwnOffset(box, plane, values, e))))
      return false;
  }
  return true;
}

/// Shifts the plane by the shortest move that mends its excesses, to first order, with a share
/// `margin` to spare; and widens the reach of the equalities.
bool ValueCeiling::moveInside(const Box& box, const AffineEnclosure& values, const Matrix& jacobian,
                              double margin, Plane& plane) const {
  const auto size = std::ssize(continuous_);
  if (size == 0) return false;
  const double rounding = tolerance::kRoundingMove * (1 + maxNorm(toVector(plane.point)));
  const Vector before = plane.reach;
  Vector reach = before;
  for (int e = 0; e < reach.size(); ++e) {
    reach[e] = (1 + margin) * magnitude(besideOwnOffset(box, plane, values, e)) + rounding;
    if (!std::isfinite(reach[e])) return false;
  }
  plane.reach = reach.cwiseMax(before);
  const auto count = std::ssize(allowances_);
  QuadraticProgram shift{Vector::Ones(size), Vector::Zero(size), Matrix(count, size),
                         Vector::Zero(count), static_cast<int>(equalities_.size())};
  int equality = 0;
  int inequality = shift.equalityCount;
  for (int i = 0; i < count; ++i) {
    const int row = isEquality(i) ? equality++ : inequality++;
    shift.rows.row(row) = jacobian.row(i + 1).head(size);
    if (isEquality(i)) continue;
    const double excess = values.range(rows_[i + 1]).upper - allowances_[i] +
                          (shift.rows.row(row) * plane.across).cwiseAbs().dot(plane.reach - before);
    shift.offsets[row] =
        excess > 0 ? (1 + margin) * excess + rounding * shift.rows.row(row).norm() : excess;
  }
  if (!shift.offsets.allFinite() || !shift.rows.allFinite()) return false;
  // The solver's tolerances suit a move near 1.
  const double unit = count > 0 ? shift.offsets.maxCoeff() : 0;
  if (unit <= 0) return plane.reach != before;
  shift.offsets /= unit;
  const std::optional<QuadraticSolution> move = solveQuadraticProgram(shift);
  if (!move) return false;
  for (int j = 0; j < size; ++j) plane.point[continuous_[j]] += unit * withoutNoise(move->step[j]);
  return true;
}

AffineForm ValueCeiling::ceilingOf(int slot, const Plane& plane,
                                   const AffineEnclosure& values) const {
  const int count = static_cast<int>(parameters_.size());
  AffineForm ceiling{values.constant(slot)};
  for (int k = 0; k < count; ++k) {
    const Interval slope = values.slope(slot, k);
    addMultiple(ceiling, slope, parameters_[k]);
    ceiling.constant = ceiling.constant - slope * exactly(plane.point[parameters_[k]]);
  }
  for (int e = 0; e < plane.reach.size(); ++e) {
    ceiling.constant = ceiling.constant +
                       values.slope(slot, count + e) * Interval{-plane.reach[e], plane.reach[e]};
  }
  if (!std::isfinite(ceiling.constant.upper)) ceiling = {values.range(slot)};
  ceiling.constant.lower = ceiling.constant.upper;
  return ceiling;
}

std::vector<AffineForm> ValueCeiling::over(const Box& box, const LocalSolution& at,
                                           Motion motion) const {
  const Matrix jacobian = functions_.jacobian(at.point);
  std::optional<Plane> plane = planeAt(at, jacobian, motion);
  if (!plane) return {};
  stopRunaways(box, *plane);
  for (const double margin : {0.1, 0.5, 1.0, 1.0}) {
    const std::optional<AffineEnclosure> values = enclosureOn(box, *plane);
    if (!values) break;
    if (!isFeasible(box, *plane, *values)) {
      if (!moveInside(box, *values, jacobian, margin, *plane)) break;
      continue;
    }
    std::vector<AffineForm> ceilings;
    for (const int slot : bounded_) {
      ceilings.push_back(ceilingOf(slot, *plane, *values));
      if (!ceilings.back().constant.isBounded()) return {};
    }
    return ceilings;
  }
  return {};
}

}  // namespace bilevel
