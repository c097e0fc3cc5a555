#include "core/numerics/bounded_least_squares.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace bilevel {
namespace {

struct BoxedSystem {
  BoxedSystem(const Matrix& columns, const Vector& target, std::span<const Range> bounds)
      : a(columns), b(target), lengths(a.colwise().norm()), lower(a.cols()), upper(a.cols()) {
    for (int i = 0; i < a.cols(); ++i) {
      lower[i] = bounds[i].lower;
      upper[i] = bounds[i].upper;
    }
  }

  [[nodiscard]] Vector clamped(const Vector& x) const { return x.cwiseMax(lower).cwiseMin(upper); }
  [[nodiscard]] Vector residual(const Vector& x) const { return a * x - b; }

  [[nodiscard]] std::vector<int> freeIn(const Vector& x) const {
    std::vector<int> free;
    for (int i = 0; i < x.size(); ++i) {
      if (lower[i] < x[i] && x[i] < upper[i]) free.push_back(i);
    }
    return free;
  }

  /// The shortest step to a minimum over these unknowns, whatever their bounds.
  [[nodiscard]] Vector stepIn(const std::vector<int>& free, const Vector& x) const {
    Vector step = Vector::Zero(x.size());
    if (!free.empty()) step(free) = leastSquares(a(Eigen::all, free), -residual(x), 1e-12);
    return step;
  }

  const Matrix& a;
  const Vector& b;
  Vector lengths;  // of the columns
  Vector lower;
  Vector upper;
};

/// Minimizes ‖ax − b‖² + damping·Σ lengthᵢ²(xᵢ − centreᵢ)² within the bounds, starting from a guess
/// at its residual. The residual determines x, so Newton's method runs in the space of the rows,
/// and one step can fix or free thousands of unknowns.
Vector dampedSolution(const BoxedSystem& system, const Vector& centre, double damping,
                      Vector residual) {
  constexpr int kMostSteps = 40;
  constexpr int kMostBisections = 60;
  const Eigen::Index rows = residual.size();
  const Vector compliance =
      (system.lengths.array() > 0).select(1 / (damping * system.lengths.array().square()), 0);
  const auto pull = [&](const Vector& r) -> Vector {
    return compliance.cwiseProduct(system.a.transpose() * r);
  };

  Vector unclamped = centre - pull(residual);
  for (int steps = 0; steps < kMostSteps; ++steps) {
    const Vector x = system.clamped(unclamped);
    const std::vector<int> free = system.freeIn(x);
    Matrix stacked(rows + free.size(), rows);
    stacked << Matrix::Identity(rows, rows),
        compliance(free).cwiseSqrt().asDiagonal() * system.a(Eigen::all, free).transpose();
    Vector mismatch = Vector::Zero(stacked.rows());
    mismatch.head(rows) = system.residual(x) - residual;
    const Vector step = leastSquares(stacked, mismatch, 0);

    // The dual function is convex, so its slope along the step rises.
    const Vector shift = pull(step);
    const Vector rates = system.a.transpose() * step;
    const double firstSlope = -mismatch.head(rows).dot(step);
    const auto slopeAt = [&](double t) {
      return firstSlope + t * step.squaredNorm() -
             rates.dot(system.clamped(unclamped - t * shift) - x);
    };
    Range bracket{0, 1};
    double length = 1;
    for (int bisections = 0; bisections < kMostBisections; ++bisections) {
      const double slope = slopeAt(length);
      if (std::abs(slope) <= -firstSlope / 100 || (length == 1 && slope < 0)) break;
      (slope < 0 ? bracket.lower : bracket.upper) = length;
      length = bracket.middle();
    }
    residual += length * step;
    unclamped -= length * shift;
    if (length == 1 && system.freeIn(system.clamped(unclamped)) == free) break;
  }
  return system.clamped(unclamped);
}

/// A point on or near the face of the box that holds a solution.
Vector nearSolution(const BoxedSystem& system, Vector x, const StopCondition& stop) {
  constexpr int kMostStages = 18;
  double damping = 1;
  Vector guess = Vector::Zero(system.b.size());
  for (int stage = 0; stage < kMostStages && !stop.reached(); ++stage, damping /= 10) {
    const Vector next = dampedSolution(system, x, damping, guess);
    if (!next.allFinite()) break;
    if (system.residual(next).norm() < system.residual(x).norm()) x = next;
    guess = system.residual(x);
    const Vector least = x + system.stepIn(system.freeIn(x), x);
    if (least == system.clamped(least)) break;
  }
  return x;
}

/// Moves to a minimum over the unknowns in `free`, fixing each that meets a bound on the way.
void minimizeOverFace(const BoxedSystem& system, std::vector<int> free, Vector& x,
                      const StopCondition& stop) {
  while (!stop.reached()) {
    const Vector step = system.stepIn(free, x);
    const auto boundAhead = [&](int i) { return step[i] > 0 ? system.upper[i] : system.lower[i]; };
    double length = 1;
    std::optional<int> blocked;
    for (const int i : free) {
      if (step[i] == 0 || (boundAhead(i) - x[i]) / step[i] >= length) continue;
      length = (boundAhead(i) - x[i]) / step[i];
      blocked = i;
    }
    x = system.clamped(x + length * step);
    if (!blocked) return;
    x[*blocked] = boundAhead(*blocked);
    free = system.freeIn(x);
  }
}

/// The unknown that gains most by leaving its bound, if any gains more than rounding explains.
std::optional<int> bestRelease(const BoxedSystem& system, const Vector& x) {
  const Vector downhill = -(system.a.transpose() * system.residual(x));
  double bestGain = 1e-15 * (system.b.norm() + system.lengths.dot(x.cwiseAbs()));
  std::optional<int> best;
  for (int i = 0; i < x.size(); ++i) {
    const bool pullsInward = x[i] == (downhill[i] > 0 ? system.lower[i] : system.upper[i]);
    const bool canMove = pullsInward && system.lower[i] < system.upper[i];
    if (!canMove || std::abs(downhill[i]) <= bestGain * system.lengths[i]) continue;
    bestGain = std::abs(downhill[i]) / system.lengths[i];
    best = i;
  }
  return best;
}

}  // namespace

// Lawson and Hanson's active-set method, as Busovača adapts it in §4.3. It changes one unknown at a
// time, which would take time quadratic in their number, so a large problem starts near its
// solution.
Vector boundedLeastSquares(const Matrix& a, const Vector& b, std::span<const Range> bounds,
                           const StopCondition& stop) {
  constexpr int kFewUnknowns = 24;
  const BoxedSystem system(a, b, bounds);
  Vector x = system.clamped(Vector::Zero(a.cols()));
  if (a.cols() > kFewUnknowns) x = nearSolution(system, x, stop);
  minimizeOverFace(system, system.freeIn(x), x, stop);

  while (const std::optional<int> released = bestRelease(system, x)) {
    const double before = system.residual(x).norm();
    std::vector<int> free = system.freeIn(x);
    free.push_back(*released);
    minimizeOverFace(system, std::move(free), x, stop);
    if (!(system.residual(x).norm() < before)) break;
  }
  return x;
}

}  // namespace bilevel
