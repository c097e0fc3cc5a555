#include "core/numerics/penalty_function.h"

#include <algorithm>
#include <cmath>

namespace bilevel {
namespace {

double finiteOrZero(double value) { return std::isfinite(value) ? value : 0; }

/// The row that gives a term its value.
int governingRow(const PenaltyTerm& term, const Vector& rows) {
  const bool isPair = term.shape == PenaltyTerm::Shape::Complementarity;
  return isPair && rows[term.row + 1] > rows[term.row] ? term.row + 1 : term.row;
}

}  // namespace

double PenaltyTerm::valueAt(const Vector& rows) const {
  const double value = rows[governingRow(*this, rows)];
  return shape == Shape::PositivePart ? std::max(value, 0.0) : std::abs(value);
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

double PenaltyFunction::violation(const Vector& rows) const {
  double worst = 0;
  for (const PenaltyTerm& term : terms) {
    if (term.isConstraint) worst = std::max(worst, term.valueAt(rows));
  }
  return worst;
}

bool PenaltyFunction::isFeasible(const PenaltyPoint& point, double tolerance) const {
  return std::ranges::all_of(terms, [&](const PenaltyTerm& term) {
    const int row = governingRow(term, point.rows);
    const double allowed = tolerance * std::max(1.0, point.steepness[row]) + point.rounding[row];
    return !term.isConstraint || term.valueAt(point.rows) <= allowed;
  });
}

double PenaltyFunction::noise(const PenaltyPoint& point) const {
  double sum = point.rounding[0];
  for (const PenaltyTerm& term : terms) {
    const int row = governingRow(term, point.rows);
    const bool isSlack =
        term.shape == PenaltyTerm::Shape::PositivePart && point.rows[row] < -point.rounding[row];
    if (!isSlack) sum += weightOf(term) * point.rounding[row];
  }
  return sum;
}

std::optional<PenaltyPoint> PenaltyFunction::at(Vector x) const {
  constexpr double kRelativeError = 8 * std::numeric_limits<double>::epsilon();
  PenaltyPoint point{.x = std::move(x)};
  point.rows = functions.values(asSpan(point.x));
  if (!point.x.allFinite() || !point.rows.allFinite()) return std::nullopt;
  point.jacobian = functions.jacobian(asSpan(point.x));
  point.steepness = point.jacobian.rowwise().norm();
  if (!point.steepness.allFinite()) return std::nullopt;
  // Steps mix the coordinates, so even one that should be 0 carries an error.
  const Vector sizes = point.x.cwiseAbs().cwiseMax(std::min(1.0, maxNorm(point.x)));
  point.rounding = kRelativeError * (point.rows.cwiseAbs() + point.jacobian.cwiseAbs() * sizes);
  return point;
}

Matrix PenaltyFunction::hessian(const PenaltyPoint& point, const Vector& weights) const {
  return functions.hessian(asSpan(point.x), weights).unaryExpr(&finiteOrZero);
}

Vector PenaltyFunction::curvatures(const PenaltyPoint& point, const Vector& direction) const {
  return functions.curvatures(asSpan(point.x), direction).unaryExpr(&finiteOrZero);
}

}  // namespace bilevel
