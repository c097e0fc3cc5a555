#include "core/global/resolution.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/global/box_tests.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// A proof evaluates at other points, whose rounding may be worse than here.
constexpr double kUnitsInLastPlace = 4;

double finiteOrZero(double value) { return std::isfinite(value) ? value : 0; }

/// Beside a pole, slopes and rounding would explain any value.
bool mayHavePoles(const Program& program) {
  return !program.graph()[program.objective()].definedEverywhere;
}

double roundingAt(const Program& program, const LocalSolution& at) {
  const std::vector<Interval> rows =
      program.derived<IntervalRows>().evaluate(pointBox(at.point)).outputs;
  Vector terms = Vector::Zero(std::ssize(rows));
  const auto [entries, slopes] = program.functions().slopes(at.point);
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const double value = at.point[program.variables()[entries[k].first]];
    terms[entries[k].row] += finiteOrZero(std::abs(slopes[k] * value));
  }
  const auto roundingOfRow = [&](int row) {
    return finiteOrZero(rows[row].width() + std::numeric_limits<double>::epsilon() *
                                                (terms[row] + magnitude(rows[row])));
  };
  double held = 0;
  for (int i = 0; i < at.multipliers.size(); ++i)
    held += std::abs(at.multipliers[i]) * roundingOfRow(i + 1);
  // Where no multipliers exist, the computed ones grow without limit.
  return kUnitsInLastPlace *
         (roundingOfRow(0) + std::min(held, tolerance::kExactMove * (terms[0] + 1)));
}

/// At the bottom of a narrow dip, a quadratic model promises far more change than the dip is deep.
void limitToRanges(const Problem& problem, const Program& program, const Point& point, double size,
                   Vector& variations) {
  for (int j = 0; j < variations.size(); ++j) {
    if (!(variations[j] > tolerance::kOutgrown * size)) continue;
    const int v = program.variables()[j];
    const double reach = sizeAt(problem.variables[v], point[v]);
    Box box = pointBox(point);
    box[v] = {point[v] - reach, point[v] + reach};
    const Interval range = program.derived<IntervalRows>().evaluate(box).outputs.front();
    if (!isEmpty(range)) variations[j] = std::min(variations[j], range.width());
  }
}

/// For each variable, how much the objective changes over its size, by a quadratic model; or, where
/// that is level, by the values themselves.
Vector variationsAt(const Problem& problem, const Program& program, const Point& point) {
  const Functions& functions = program.functions();
  const std::vector<int>& variables = program.variables();
  const auto sizeOf = [&](int j) {
    return sizeAt(problem.variables[variables[j]], point[variables[j]]);
  };
  Vector variations = Vector::Zero(std::ssize(variables));
  for (const bool second : {false, true}) {
    const auto [entries, values] = second ? functions.secondSlopes(point) : functions.slopes(point);
    for (std::size_t k = 0; k < values.size() && entries[k].row == 0; ++k) {
      const int j = entries[k].first;
      const double change = finiteOrZero(std::abs(values[k])) * sizeOf(j);
      variations[j] += second ? change * sizeOf(entries[k].second) / 2 : change;
    }
  }
  if (!variations.isZero(0)) return variations;
  const double here = functions.values(point)[0];
  for (int j = 0; j < variations.size(); ++j) {
    for (const double side : {-1, 1}) {
      Point beside = point;
      beside[variables[j]] += side * sizeOf(j);
      const double change = finiteOrZero(std::abs(functions.values(beside)[0] - here));
      if (change > 0 && (variations[j] == 0 || change < variations[j])) variations[j] = change;
    }
  }
  return variations;
}

}  // namespace

Resolution resolutionAt(const Problem& problem, const Program& program, const LocalSolution& at,
                        double size) {
  Vector variations = variationsAt(problem, program, at.point);
  limitToRanges(problem, program, at.point, size, variations);
  Resolution resolution{roundingAt(program, at), maxNorm(variations)};
  double least = resolution.variation > 0 ? resolution.variation : tolerance::kMostExplained * size;
  for (const double variation : variations) {
    if (variation > tolerance::kNoise * resolution.variation) least = std::min(least, variation);
  }
  resolution.leastVariation = least;
  resolution.gap = resolution.rounding + tolerance::kSameValue * least;
  if (mayHavePoles(program))
    resolution.gap = std::min(resolution.gap, tolerance::kMostExplained * size);
  return resolution;
}

double cautiousObjective(const Program& program, const LocalSolution& at) {
  const std::vector<Interval> rows =
      program.derived<IntervalRows>().evaluate(pointBox(at.point)).outputs;
  if (std::ranges::any_of(rows, isEmpty)) return at.objective;
  // The coefficients are rounded too, which far out tilts a level direction.
  const Matrix slopes = program.functions().jacobian(at.point);
  const double terms =
      slopes.row(0).cwiseAbs().dot(toVector(at.point)(program.variables()).cwiseAbs());
  double tilt = kUnitsInLastPlace * std::numeric_limits<double>::epsilon() * finiteOrZero(terms);
  if (mayHavePoles(program)) tilt = std::min(tilt, std::abs(rows[0].upper) / 2);
  double objective = rows[0].upper + tilt;
  for (int i = 0; i < std::ssize(program.conditions()); ++i) {
    const bool isEquality = program.conditions()[i].relation == Relation::Equal;
    const double violation = isEquality ? magnitude(rows[i + 1]) : rows[i + 1].upper;
    if (!(violation > 0)) continue;
    // The multiplier may be missing or noise, so the way back to the constraint has a price too.
    const double multiplier = i < at.multipliers.size() ? std::abs(at.multipliers[i]) : 0;
    const double byDistance = finiteOrZero(slopes.row(0).norm() / slopes.row(i + 1).norm());
    objective += std::min(2 * std::max(multiplier, byDistance) * violation,
                          tolerance::kMostExplained * (1 + std::abs(rows[0].upper)));
  }
  return objective;
}

bool isStrictMinimum(const Program& program, const LocalSolution& minimum, double least) {
  // The Hessian is positive on the null space of the binding rows if it is so with them stiffened.
  constexpr double kStiffness = 100;
  constexpr double kLeastShare = 1e-8;  // of the largest slope or curvature; less may be rounding
  if (minimum.end != LocalSolution::End::Converged) return false;
  if (!program.integers().empty())
    return !program.hasContinuousPart() ||
           isStrictMinimum(program.continuousPart(), minimum, least);
  const Matrix slopes = program.functions().jacobian(minimum.point);
  Vector weights(slopes.rows());
  weights << 1, minimum.multipliers;
  Matrix curvature = program.functions().hessian(minimum.point, weights);
  const double scale = std::max(slopes.row(0).norm(), curvature.cwiseAbs().maxCoeff());
  least = std::max(least, kLeastShare * scale);
  for (int row = 1; row < slopes.rows(); ++row) {
    const double length = slopes.row(row).norm();
    const bool binds =
        program.conditions()[row - 1].relation == Relation::Equal || weights[row] * length > least;
    if (!binds || length == 0) continue;
    const Vector normal = slopes.row(row) / length;
    curvature += kStiffness * scale * normal * normal.transpose();
  }
  curvature.diagonal().array() -= least;
  return curvature.allFinite() && choleskyFactor(curvature).has_value();
}

}  // namespace bilevel
