#include "core/numerics/penalty_function.h"

#include <algorithm>
#include <cmath>

namespace bilevel {
namespace {

double finiteOrZero(double value) { return std::isfinite(value) ? value : 0; }

}  // namespace

int PenaltyTerm::governingRow(const Vector& rows) const {
  return shape == Shape::Complementarity && rows[row + 1] > rows[row] ? row + 1 : row;
}

double PenaltyTerm::valueAt(const Vector& rows) const {
  const double value = rows[governingRow(rows)];
  return shape == Shape::PositivePart ? std::max(value, 0.0) : std::abs(value);
}

Vector PenaltyFunction::variablesAt(const Vector& x) const {
  if (axes.size() == 0) return x;
  return origin + axes * x;
}

Vector PenaltyFunction::rowsAt(const Vector& x) const {
  return functions.values(asSpan(variablesAt(x)));
}

double PenaltyFunction::value(const Vector& rows) const {
  double sum = rows[0];
  for (const PenaltyTerm& term : terms) sum += weightOf(term) * term.valueAt(rows);
  return sum;
}

double PenaltyFunction::infeasibility(const Vector& rows) const {
  double sum = 0;
  for (const PenaltyTerm& term : terms) {
    if (term.isConstraint) sum += term.valueAt(rows);
  }
  return sum;
}

bool PenaltyFunction::isFeasible(const PenaltyPoint& point, double tolerance) const {
  return std::ranges::all_of(terms, [&](const PenaltyTerm& term) {
    const int row = term.governingRow(point.rows);
    const double allowed = tolerance * std::max(1.0, point.steepness[row]) + point.rounding[row];
    return !term.isConstraint || term.valueAt(point.rows) <= allowed;
  });
}

double PenaltyFunction::noise(const PenaltyPoint& point) const {
  double sum = point.rounding[0];
  for (const PenaltyTerm& term : terms) {
    const int row = term.governingRow(point.rows);
    const bool isSlack =
        term.shape == PenaltyTerm::Shape::PositivePart && point.rows[row] < -point.rounding[row];
    if (!isSlack) sum += weightOf(term) * point.rounding[row];
  }
  return sum;
}

std::optional<PenaltyPoint> PenaltyFunction::at(Vector x) const {
  const Vector variables = variablesAt(x);
  PenaltyPoint point{.x = std::move(x)};
  point.rows = functions.values(asSpan(variables));
  if (!variables.allFinite() || !point.rows.allFinite()) return std::nullopt;
  point.jacobian = functions.jacobian(asSpan(variables));
  // Steps mix the coordinates, so even one that should be 0 carries an error.
  Vector sizes = variables.cwiseAbs().cwiseMax(std::min(1.0, maxNorm(variables)));
  if (axes.size() > 0) sizes = sizes.cwiseMax(axes.cwiseAbs() * point.x.cwiseAbs());
  point.rounding = kSumRounding * (point.rows.cwiseAbs() + point.jacobian.cwiseAbs() * sizes);
  if (axes.size() > 0) point.jacobian = point.jacobian * axes;
  point.steepness = point.jacobian.rowwise().norm();
  if (!point.steepness.allFinite()) return std::nullopt;
  return point;
}

Matrix PenaltyFunction::hessian(const PenaltyPoint& point, const Vector& weights) const {
  Matrix sum = functions.hessian(asSpan(variablesAt(point.x)), weights).unaryExpr(&finiteOrZero);
  if (axes.size() == 0) return sum;
  return axes.transpose() * sum * axes;
}

Vector PenaltyFunction::curvatures(const PenaltyPoint& point, const Vector& direction) const {
  const Vector change = axes.size() == 0 ? direction : Vector(axes * direction);
  return functions.curvatures(asSpan(variablesAt(point.x)), change).unaryExpr(&finiteOrZero);
}

}  // namespace bilevel
