#include "core/methods/gqp/gqp.h"

#include <algorithm>
#include <cmath>

#include "core/methods/feasible_directions/feasible_directions.h"

namespace bilevel {
namespace {

/// Δh = P∇f̃⁰(h), where P projects onto the steps that keep the active models equal to each other.
Vector correctionLine(const BallModel& model, const CenterDirection& centers) {
  const Vector slope = model.slopes.row(0).transpose() + model.curvature * centers.step;
  const std::vector<int> active = centers.activeRows();
  if (active.empty()) return Vector::Zero(slope.size());
  Matrix differences(active.size() - 1, slope.size());
  for (int k = 1; k < std::ssize(active); ++k) {
    differences.row(k - 1) = model.slopes.row(active[k]) - model.slopes.row(active[0]);
  }
  const Matrix basis = subspacesOfRows(differences).null;
  return basis * (basis.transpose() * slope);
}

/// The τ that minimizes f̃⁰(h + τΔh) within all the balls, (4.6), or 0 if the line misses them.
double bestCorrection(const BallModel& model, const Vector& step, const Vector& line) {
  // Along the line, model j is values[j] + slopes[j]·τ + square·τ².
  const Vector values = model.at(step);
  const Vector slopes = (model.slopes * line).array() + model.curvature * step.dot(line);
  const double square = model.curvature / 2 * line.squaredNorm();
  if (square == 0) return 0;
  Range inside;
  for (int j = 1; j < values.size(); ++j) {
    const double discriminant = slopes[j] * slopes[j] - 4 * square * values[j];
    if (discriminant <= 0) return 0;
    const double pivot = -(slopes[j] + std::copysign(std::sqrt(discriminant), slopes[j])) / 2;
    inside.lower = std::max(inside.lower, std::min(pivot / square, values[j] / pivot));
    inside.upper = std::min(inside.upper, std::max(pivot / square, values[j] / pivot));
  }
  if (inside.lower > inside.upper) return 0;
  return std::clamp(-slopes[0] / (2 * square), inside.lower, inside.upper);
}

/// Subprocedure 4.1, and the step rule (5.1).
SearchPlan alongCorrected(const BallModel& model, const CenterDirection& centers, double alpha) {
  const Vector line = correctionLine(model, centers);
  const double correction = bestCorrection(model, centers.step, line);
  const Vector direction = centers.step + correction * line;
  const Vector predicted = model.at(direction);
  // In phase I the objective may have to rise, and α then allows more than the model's rise.
  return {.direction = direction,
          .objectiveRate = predicted[0] + (1 - alpha) * std::abs(predicted[0]),
          .violationRate = std::min(0.0, alpha * (violationAmong(predicted) - model.violation())),
          .correction = correction};
}

std::vector<Term> gqpTerms() {
  std::vector<Term> terms = feasibleDirectionTerms();
  terms.insert(terms.end(),
               {{"model discs",
                 "The model of each constraint allows a disc of steps. Where the variables are "
                 "scaled, it is drawn as an ellipse."},
                {"correction",
                 "A move from the direction of centers, which keeps to the middle of the model "
                 "discs, toward their edge."},
                {"τ", "The length of the correction along its line. It is 0 if there is none."}});
  return terms;
}

}  // namespace

Method gqpMethod() {
  return {.name = "gqp",
          .summary = "Feasible directions that run to the edge of a model made of discs",
          .source = "Wiest and Polak (1990)",
          .options = feasibleDirectionOptions(),
          .defaultMaxIterations = 2000,
          .refusal = feasibleDirectionRefusal,
          .run = runFeasibleDirections<alongCorrected>,
          .terms = gqpTerms()};
}

}  // namespace bilevel
