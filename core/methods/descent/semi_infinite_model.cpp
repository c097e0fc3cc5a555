#include "core/methods/descent/semi_infinite_model.h"

#include <algorithm>
#include <cmath>

#include "core/methods/reduction/reduced_problem.h"

namespace bilevel {
namespace {

/// Restoring as fast as possible would shrink a design to nothing, where its area has no slope.
constexpr double kShareOfRestoration = 0.3;

/// `model` with the rows of the box at its end. If its rows may yield, each equality gets a mirror
/// image after them.
QuadraticProgram boxed(const QuadraticProgram& model, std::span<const Range> box, bool yielding) {
  const auto n = model.gradient.size();
  const auto count = model.offsets.size();
  const int mirrored = yielding ? model.equalityCount : 0;
  QuadraticProgram result{model.hessian, model.gradient, Matrix(count + mirrored + 2 * n, n),
                          Vector(count + mirrored + 2 * n), model.equalityCount - mirrored};
  result.rows.topRows(count) = model.rows;
  result.rows.middleRows(count, mirrored) = -model.rows.topRows(mirrored);
  result.rows.middleRows(count + mirrored, n).setIdentity();
  result.rows.bottomRows(n) = -Matrix::Identity(n, n);
  result.offsets.head(count) = model.offsets;
  result.offsets.segment(count, mirrored) = -model.offsets.head(mirrored);
  for (int j = 0; j < n; ++j) {
    result.offsets[count + mirrored + j] = -box[j].upper;
    result.offsets[count + mirrored + n + j] = box[j].lower;
  }
  return result;
}

/// The least violation that the rows of `elastic` allow, where row i yields by `give[i]` of it.
std::optional<double> leastViolation(QuadraticProgram elastic, const Vector& give) {
  const auto n = elastic.gradient.size();
  elastic.rows.conservativeResizeLike(Matrix::Zero(elastic.rows.rows(), n + 1));
  elastic.rows.col(n) = -give;
  elastic.gradient = Vector::Zero(n + 1);
  elastic.hessian = 1e-6 * Matrix::Identity(n + 1, n + 1);
  elastic.hessian(n, n) = 1;
  const auto solution = solveQuadraticProgram(elastic);
  return solution ? std::optional(solution->step[n]) : std::nullopt;
}

}  // namespace

void convexifyModel(QuadraticProgram& model, const Vector& multipliers, double radius) {
  Matrix& hessian = model.hessian;
  if (!hessian.allFinite()) hessian.setZero();
  const double floor = std::max(1e-5 * model.gradient.norm() / radius, 1e-12);
  hessian.diagonal().array() += floor + 1e-14 * hessian.diagonal().array().abs();
  if (choleskyFactor(hessian)) return;
  // Stiffening the model across the binding rows leaves its minimum on them where it is.
  Matrix stiffness = Matrix::Zero(hessian.rows(), hessian.cols());
  for (int i = 0; i < multipliers.size(); ++i) {
    if (multipliers[i] == 0) continue;
    const Vector normal = model.rows.row(i).normalized();
    stiffness += normal * normal.transpose();
  }
  const double largest = hessian.cwiseAbs().maxCoeff();
  for (const double factor : {2.0, 20.0}) {
    if (!choleskyFactor(hessian + factor / 2 * largest * stiffness)) continue;
    hessian += factor * largest * stiffness;
    return;
  }
  raiseEigenvalues(hessian, std::max(floor, 1e-12 * largest));
}

std::optional<BoxedStep> stepWithinBox(const QuadraticProgram& model, std::span<const Range> box,
                                       std::span<const int> firmRows) {
  const auto count = model.offsets.size();
  auto solution = solveQuadraticProgram(boxed(model, box, false));
  if (!solution) {
    QuadraticProgram relaxed = boxed(model, box, true);
    Vector give = Vector::Zero(relaxed.offsets.size());
    give.head(count + model.equalityCount).setOnes();
    for (const int row : firmRows) give[row] = 0;
    const auto least = leastViolation(relaxed, give);
    if (!least) return std::nullopt;
    const double now = largestViolation(model.offsets, model.equalityCount);
    relaxed.offsets -= (now - kShareOfRestoration * (now - *least) + 1e-14) * give;
    solution = solveQuadraticProgram(relaxed);
    if (!solution) return std::nullopt;
    solution->multipliers.head(model.equalityCount) -=
        solution->multipliers.segment(count, model.equalityCount);
  }
  const Vector& step = solution->step;
  return BoxedStep{step, solution->multipliers.head(count),
                   -model.gradient.dot(step) - step.dot(model.hessian * step) / 2,
                   largestViolation(model.offsets + model.rows * step, model.equalityCount)};
}

}  // namespace bilevel
