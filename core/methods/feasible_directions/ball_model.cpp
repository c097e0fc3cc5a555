#include "core/methods/feasible_directions/ball_model.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/quadratic_program.h"

namespace bilevel {

Vector BallModel::at(const Vector& step) const {
  return (offsets + slopes * step).array() + curvature / 2 * step.squaredNorm();
}

double violationAmong(const Vector& values) {
  return values.size() > 1 ? std::max(0.0, values.tail(values.size() - 1).maxCoeff()) : 0;
}

std::vector<int> CenterDirection::activeRows() const {
  std::vector<int> rows;
  for (int j = 1; j < weights.size(); ++j) {
    if (weights[j] > 0) rows.push_back(j);
  }
  return rows;
}

std::optional<CenterDirection> directionOfCenters(const BallModel& model) {
  // Minimize t + ½γ‖h‖², where t bounds the linear parts less ψ₊. The solver needs curvature in t
  // too, so a slight proximal term is added, and moved to the solution until it has no effect.
  const auto n = model.slopes.cols();
  const auto count = model.slopes.rows();
  Eigen::Index highest = 0;
  const double violation = model.offsets.maxCoeff(&highest);
  const double unit = std::max(model.slopes.row(highest).norm(), 1e-100);  // of t
  const double proximity = 1e-4 * model.curvature;
  QuadraticProgram program{model.curvature * Matrix::Identity(n + 1, n + 1), Vector::Zero(n + 1),
                           Matrix(count, n + 1), model.offsets.array() - violation};
  program.hessian(n, n) = proximity;
  program.rows.leftCols(n) = model.slopes;
  program.rows.col(n).setConstant(-unit);
  std::optional<QuadraticSolution> solution;
  double anchor = 0;
  for (int round = 0; round < 4; ++round) {
    program.gradient[n] = unit - proximity * anchor;
    solution = solveQuadraticProgram(program);
    if (!solution) return std::nullopt;
    if (std::abs(solution->multipliers.sum() - 1) <= 1e-13) break;
    anchor = solution->step[n];
  }
  CenterDirection direction{solution->step.head(n), solution->multipliers};
  direction.weights = direction.weights.cwiseMax(0) / direction.weights.sum();
  direction.optimality = std::min(0.0, model.at(direction.step).maxCoeff() - violation);
  return direction;
}

}  // namespace bilevel
