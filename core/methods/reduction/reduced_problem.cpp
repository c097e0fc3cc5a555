#include "core/methods/reduction/reduced_problem.h"

#include <algorithm>
#include <cmath>

#include "core/check/check.h"
#include "core/trace/activity_changes.h"

namespace bilevel {
namespace {

/// −BᵀK⁻¹B where K = [−D Nᵀ; N 0] with a positive diagonal D, which needs no large decomposition.
/// Nothing if the normals N are dependent.
std::optional<Matrix> separableMotion(const Vector& diagonal, const Matrix& normals,
                                      const Matrix& byX) {
  const Vector scales = diagonal.cwiseSqrt().cwiseInverse();
  const Matrix mixed = scales.asDiagonal() * byX.topRows(diagonal.size());
  const Matrix scaledNormals = normals * scales.asDiagonal();
  const Matrix coupling = byX.bottomRows(normals.rows()) + scaledNormals * mixed;
  const auto rates = solveSquareForEach(scaledNormals * scaledNormals.transpose(), coupling, 1e-12);
  if (!rates) return std::nullopt;
  Matrix motion = -coupling.transpose() * *rates;
  for (const auto row : mixed.rowwise()) {
    const Vector slopes = row;
    for (int j = 0; j < slopes.size(); ++j) {
      if (slopes[j] != 0) motion.col(j) += slopes[j] * slopes;
    }
  }
  return motion;
}

/// ∇²φ = Lₓₓ − BᵀK⁻¹B by the implicit function theorem, where K and B are the derivatives of the
/// lower level's KKT equations by (y, γ) and by x.
ReducedHessian valueFunctionHessian(const Problem& problem, const Point& x,
                                    const LowerIndex& index) {
  const Functions& functions = problem.derived<SemiInfiniteForm>().lower[index.worstCase];
  const Program& program = smoothLowerLevel(problem, index.worstCase);
  const auto& conditions = program.conditions();
  const Point point = withIndex(problem, x, index);
  Matrix jacobian = functions.jacobian(point);
  Matrix hessian = functions.hessian(point, lagrangianWeights(index.multipliers));
  const auto n = std::ssize(x);
  const auto m = index.position.size();
  for (int j = 0; j < m; ++j) {
    if (!program.isInteger(program.variables()[j])) continue;
    // An integer stays where it is, like a variable at a strict maximum that nothing else moves.
    jacobian.col(n + j).setZero();
    hessian.row(n + j).setZero();
    hessian.col(n + j).setZero();
    hessian(n + j, n + j) = -1;
  }
  std::vector<int> binding;
  for (int j = 0; j < std::ssize(conditions); ++j) {
    const double pull = std::abs(index.multipliers[j]) * jacobian.row(j + 1).tail(m).norm();
    if (conditions[j].relation == Relation::Equal || pull > 1e-8 * jacobian.row(0).norm()) {
      binding.push_back(j + 1);
    }
  }
  const double drift =
      (lagrangianWeights(index.multipliers).transpose() * jacobian.rightCols(m)).norm();
  if (drift > 1e-5 * (1 + jacobian.row(0).norm())) return {hessian.topLeftCorner(n, n), false};
  const auto count = std::ssize(binding);
  Matrix normals = -jacobian(binding, Eigen::all);
  for (auto normal : normals.rowwise()) normal /= std::max(normal.tail(m).norm(), 1e-100);
  Matrix byIndex = Matrix::Zero(m + count, m + count);
  byIndex.topLeftCorner(m, m) = hessian.bottomRightCorner(m, m);
  byIndex.bottomLeftCorner(count, m) = normals.rightCols(m);
  byIndex.topRightCorner(m, count) = normals.rightCols(m).transpose();
  Matrix byX(m + count, n);
  byX.topRows(m) = hessian.bottomLeftCorner(m, n);
  byX.bottomRows(count) = normals.leftCols(n);
  if (!byIndex.allFinite()) return {hessian.topLeftCorner(n, n), false};
  constexpr int kSmallestSeparable = 16;
  const Vector bending = -byIndex.diagonal().head(m);
  if (m >= kSmallestSeparable && bending.minCoeff() > 1e-8 * std::max(1.0, bending.maxCoeff()) &&
      isDiagonal(byIndex.topLeftCorner(m, m))) {
    const auto motion = separableMotion(bending, normals.rightCols(m), byX);
    if (motion) return {hessian.topLeftCorner(n, n) + *motion};
  }
  // At a regular maximizer, K has one negative eigenvalue for each variable of the index.
  const auto [values, vectors] = symmetricSpectrum(byIndex);
  const double zero = 1e-13 * maxNorm(values);
  if (values[m - 1] >= -zero || (count > 0 && values[m] <= zero)) {
    return {hessian.topLeftCorner(n, n), false};
  }
  const Matrix rotated = vectors.transpose() * byX;
  const Matrix motion = values.cwiseInverse().asDiagonal() * rotated;
  return {hessian.topLeftCorner(n, n) - rotated.transpose() * motion};
}

}  // namespace

SemiInfiniteForm::SemiInfiniteForm(const Problem& problem)
    : constraints(problem.leader.constraints) {
  const auto inequalities = std::ranges::stable_partition(
      constraints, [&](int i) { return problem.constraints[i].relation == Relation::Equal; });
  equalityCount = static_cast<int>(constraints.size() - inequalities.size());
  std::vector<NodeId> rows{problem.leader.objective};
  for (const int i : constraints) rows.push_back(problem.constraints[i].function);
  upper = Functions(problem.graph, rows, problem.decisionVariables());
  for (int k = 0; k < std::ssize(problem.derived<InnerPrograms>().worstCases); ++k) {
    const Program& program = smoothLowerLevel(problem, k);
    Graph graph = program.graph();
    rows = {graph.negate(program.objective())};
    for (const Condition& condition : program.conditions()) rows.push_back(condition.function);
    std::vector<int> variables = problem.decisionVariables();
    variables.insert(variables.end(), program.variables().begin(), program.variables().end());
    lower.emplace_back(std::move(graph), rows, std::move(variables));
  }
}

Vector lagrangianWeights(const Vector& multipliers) {
  Vector weights(multipliers.size() + 1);
  weights[0] = 1;
  weights.tail(multipliers.size()) = -multipliers;
  return weights;
}

double largestViolation(const Vector& values, int equalityCount) {
  if (values.size() == 0) return 0;
  return std::max({0.0, values.maxCoeff(), maxNorm(values.head(equalityCount))});
}

Vector inheritedMultipliers(const Problem& problem, const ReducedPoint& old,
                            std::span<const LowerIndex> maxima) {
  const auto finite = std::ssize(problem.leader.constraints);
  Vector multipliers = Vector::Zero(finite + std::ssize(maxima));
  if (old.multipliers.size() > 0) multipliers.head(finite) = old.multipliers.head(finite);
  for (int i = 0; i < std::ssize(old.indices); ++i) {
    const auto distance = [&](const LowerIndex& other) {
      if (other.worstCase != old.indices[i].worstCase) return kInfinity;
      return (other.position - old.indices[i].position).norm();
    };
    const auto nearest = std::ranges::min_element(maxima, {}, distance);
    if (nearest == maxima.end() || distance(*nearest) == kInfinity) continue;
    multipliers[finite + (nearest - maxima.begin())] += old.multipliers[finite + i];
  }
  return multipliers;
}

QuadraticProgram linearizeReduced(const Problem& problem, const ReducedPoint& point) {
  const auto& form = problem.derived<SemiInfiniteForm>();
  const auto n = std::ssize(point.x);
  const auto finite = std::ssize(form.constraints);
  const auto count = finite + std::ssize(point.indices);
  const Matrix jacobian = form.upper.jacobian(point.x);
  QuadraticProgram model{.gradient = jacobian.row(0),
                         .rows = Matrix(count, n),
                         .offsets = Vector(count),
                         .equalityCount = form.equalityCount};
  model.rows.topRows(finite) = jacobian.bottomRows(finite);
  model.offsets.head(finite) = form.upper.values(point.x).tail(finite);
  for (int i = 0; i < std::ssize(point.indices); ++i) {
    const LowerIndex& index = point.indices[i];
    const Matrix lower = form.lower[index.worstCase].jacobian(withIndex(problem, point.x, index));
    // ∇φ = ∇ₓL, (2.12).
    model.rows.row(finite + i) =
        lagrangianWeights(index.multipliers).transpose() * lower.leftCols(n);
    model.offsets[finite + i] = index.value;
  }
  return model;
}

ReducedHessian reducedHessian(const Problem& problem, const ReducedPoint& point) {
  const auto& form = problem.derived<SemiInfiniteForm>();
  const auto finite = std::ssize(form.constraints);
  ReducedHessian sum{
      form.upper.hessian(point.x, lagrangianWeights(-point.multipliers.head(finite)))};
  for (int i = 0; i < std::ssize(point.indices); ++i) {
    const double multiplier = point.multipliers[finite + i];
    if (multiplier <= 0) continue;
    const ReducedHessian part = valueFunctionHessian(problem, point.x, point.indices[i]);
    sum.matrix += multiplier * part.matrix;
    sum.exact = sum.exact && (part.exact || multiplier < 1e-9);
  }
  return sum;
}

Step reducedStep(const Problem& problem, const ReducedPoint& point,
                 std::span<const LowerIndex> older) {
  const auto& form = problem.derived<SemiInfiniteForm>();
  const Vector values = form.upper.values(point.x);
  Step step{.point = point.x, .objective = problem.leader.inUserSense(values[0]), .violation = 0};
  for (int j = 0; j < std::ssize(form.constraints); ++j) {
    const Constraint& constraint = problem.constraints[form.constraints[j]];
    const bool equality = j < form.equalityCount;
    const double value = values[j + 1];
    const double excess = violationOf(constraint.relation, value);
    step.violation = std::max(step.violation, constraint.unit.factor * excess);
    if (!equality && point.multipliers[j] + kFeasibilityTolerance < -value) continue;
    step.activities.push_back(
        constraintActivity(problem, form.constraints[j], value, point.multipliers[j]));
  }
  for (const LowerIndex& index : point.indices) {
    step.violation =
        std::max(step.violation, requirementOf(problem, index).unit.factor * index.value);
  }
  showIndices(problem, point.indices, point.multipliers.tail(std::ssize(point.indices)), older,
              step);
  return step;
}

}  // namespace bilevel
