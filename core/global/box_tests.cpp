#include "core/global/box_tests.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/expression/derivative.h"
#include "core/global/far_away.h"
#include "core/numerics/quadratic_program.h"

namespace bilevel {
namespace {

/// A lower bound of slope·d + ½·curvature·d² over the offsets d.
double lowestOfParabola(Interval slope, double curvature, Interval offsets) {
  const Interval half = exactly(curvature) * exactly(0.5);
  const double factored = (offsets * (slope + half * offsets)).lower;
  const double termwise = (slope * offsets + half * enclose(Op::Square, offsets)).lower;
  const double vertex =
      curvature > 0 ? (-enclose(Op::Square, slope) / (exactly(4) * half)).lower : -kInfinity;
  return std::max({factored, termwise, vertex});
}

/// A lower bound on the eigenvalues of every symmetric matrix within `radii` of `middle`. The last
/// term is many times the backward error of the symmetric QR algorithm.
double lowestEigenvalue(const Matrix& middle, const Matrix& radii) {
  if (!middle.allFinite() || !radii.allFinite()) return -kInfinity;
  const double spread = radii.rowwise().sum().maxCoeff();
  return symmetricSpectrum(middle).values[0] - spread -
         1e-14 * middle.rows() * (middle.norm() + spread);
}

}  // namespace

Box pointBox(const Point& point) {
  Box box(point.size());
  std::ranges::transform(point, box.begin(), exactly);
  return box;
}

double pivotOf(Interval x) {
  if (x.lower < 0 && x.upper > 0 && x.width() > 1e3) return 0;
  const double near = std::min(std::abs(x.lower), std::abs(x.upper));
  // A huge interval is split by its order of magnitude.
  if (x.width() <= 1e3 * (1 + near)) return x.middle();
  const double step = std::min(1 + 3 * near, 1e300);
  return x.upper > -x.lower ? x.lower + step : x.upper - step;
}

BoxTests::BoxTests(const Program& program, double bound)
    : program_(program),
      rows_(program.derived<IntervalRows>()),
      slopes_(program.derived<IntervalSlopes>()),
      curvatures_(program.derived<IntervalCurvatures>()),
      variables_(program.variables()),
      allowed_{{-kInfinity, bound}} {
  for (const Condition& condition : program.conditions()) {
    allowed_.push_back(condition.relation == Relation::Equal ? exactly(0) : kNonPositive);
  }
}

double BoxTests::cost() const {
  const double size = static_cast<double>(variables_.size());
  return 8.0 * rows_.length() + 3.0 * slopes_.tape.length() + curvatures_.tape.length() +
         size * size * (size + static_cast<double>(allowed_.size())) / 4;
}

double BoxTests::lowestObjective(const Box& box) const {
  return rows_.evaluate(box).outputs[0].lower;
}

bool BoxTests::propagate(Box& box) const {
  for (int pass = 0; pass < 8; ++pass) {
    const Box before = box;
    if (!rows_.narrow(box, allowed_)) return false;
    const bool paid = std::ranges::any_of(variables_, [&](int v) {
      return box[v].width() < 0.8 * before[v].width() ||
             (!box[v].isBounded() && box[v] != before[v]);
    });
    if (!paid) break;
  }
  return true;
}

/// Σ weight·(row − its limit), which is at most 0 at an offender.
Interval BoxTests::weightedExcess(const Box& box, const Vector& weights) const {
  const std::vector<Interval> values = rows_.evaluate(box).outputs;
  Interval sum = exactly(0);
  for (int row = 0; row < weights.size(); ++row) {
    if (weights[row] == 0) continue;
    sum = sum + exactly(weights[row]) * (values[row] - exactly(allowed_[row].upper));
  }
  return isEmpty(sum) ? Interval{} : sum;
}

std::vector<Interval> BoxTests::weightedSlopes(const Box& box, const Vector& weights) const {
  const std::vector<Interval> values = slopes_.tape.evaluate(box).outputs;
  std::vector<Interval> sums(variables_.size(), exactly(0));
  for (std::size_t k = 0; k < values.size(); ++k) {
    const auto& entry = slopes_.entries[k];
    if (weights[entry.row] == 0) continue;
    const Interval slope = isEmpty(values[k]) ? Interval{} : values[k];
    sums[entry.first] = sums[entry.first] + exactly(weights[entry.row]) * slope;
  }
  return sums;
}

/// The multipliers of: minimize the largest linearized excess over the box, in units of the box.
Vector BoxTests::separatingWeights(const Box& box, const Point& centre,
                                   const std::vector<Regularity>& regularity) const {
  const int size = static_cast<int>(variables_.size());
  const Vector values = program_.functions().values(centre);
  Matrix slopes = program_.functions().jacobian(centre);
  for (int j = 0; j < size; ++j) slopes.col(j) *= box[variables_[j]].width() / 2;

  std::vector<std::pair<int, double>> sides;  // a row, and the factor that makes it "≤ 0" in units
  for (int row = 0; row < values.size(); ++row) {
    const double reach = slopes.row(row).lpNorm<1>();
    const double excess = values[row] - allowed_[row].upper;
    const bool usable = regularity[row] != Regularity::Broken && std::isfinite(reach + excess);
    if (!usable || reach < 1e-200) continue;
    if (excess > -reach) sides.emplace_back(row, 1 / reach);
    if (allowed_[row].lower == 0) sides.emplace_back(row, -1 / reach);
  }
  Vector weights = Vector::Zero(values.size());
  if (sides.size() == 1) weights[sides[0].first] = sides[0].second;
  if (sides.size() <= 1) return weights;

  const int count = static_cast<int>(sides.size());
  QuadraticProgram model{1e-6 * Matrix::Identity(size + 1, size + 1), Vector::Unit(size + 1, size),
                         Matrix::Zero(count + 2 * size, size + 1), -Vector::Ones(count + 2 * size)};
  for (int k = 0; k < count; ++k) {
    const auto [row, factor] = sides[k];
    model.rows.row(k) << factor * slopes.row(row), -1;
    model.offsets[k] = factor * (values[row] - allowed_[row].upper);
  }
  for (int j = 0; j < size; ++j) {
    model.rows(count + 2 * j, j) = 1;
    model.rows(count + 2 * j + 1, j) = -1;
  }
  if (const auto solution = solveQuadraticProgram(model)) {
    for (int k = 0; k < count; ++k) {
      weights[sides[k].first] += sides[k].second * std::max(0.0, solution->multipliers[k]);
    }
  }
  return weights;
}

bool BoxTests::shrinkByMeanValue(Box& box) const {
  if (!std::ranges::all_of(variables_, [&](int v) { return box[v].isBounded(); })) return true;
  Point centre(box.size());
  std::ranges::transform(box, centre.begin(),
                         [](Interval x) { return x.width() > 0 ? x.middle() : x.lower; });
  const Vector weights = separatingWeights(box, centre, rows_.evaluate(box).regularity);
  if (weights.isZero(0)) return true;

  // At an offender, atCentre + Σ slope·(y − centre) ≤ 0 for some slopes within these.
  const std::vector<Interval> slopes = weightedSlopes(box, weights);
  std::vector<Interval> lowestTerms;
  Interval lowest = exactly(weightedExcess(pointBox(centre), weights).lower);
  for (std::size_t j = 0; j < slopes.size(); ++j) {
    const int v = variables_[j];
    lowestTerms.push_back(exactly((slopes[j] * (box[v] - exactly(centre[v]))).lower));
    lowest = lowest + lowestTerms.back();
  }
  if (!std::isfinite(lowest.lower)) return true;
  if (lowest.lower > 0) return false;
  for (std::size_t j = 0; j < slopes.size(); ++j) {
    if (slopes[j].contains(0)) continue;
    const int v = variables_[j];
    const Interval term{-kInfinity, (lowestTerms[j] - lowest).upper};
    box[v] = intersection(box[v], exactly(centre[v]) + term / slopes[j]);
    if (isEmpty(box[v])) return false;
  }
  return true;
}

/// Diagonals that lie below every Hessian of the weighted sum on the box: Gershgorin's, and the
/// lowest eigenvalue where that adds anything.
std::vector<Vector> BoxTests::curvatureFloors(const Box& box, const Vector& weights) const {
  const int size = static_cast<int>(variables_.size());
  const std::vector<Interval> values = curvatures_.tape.evaluate(box).outputs;
  std::vector<Interval> hessian(static_cast<std::size_t>(size) * size, exactly(0));
  for (std::size_t k = 0; k < values.size(); ++k) {
    const auto& [row, first, second] = curvatures_.entries[k];
    // A fixed coordinate adds nothing, and its derivatives may not exist.
    const bool moves = box[variables_[first]].width() > 0 && box[variables_[second]].width() > 0;
    if (weights[row] == 0 || !moves) continue;
    if (isEmpty(values[k])) return {};
    Interval& sum = hessian[first * size + second];
    sum = sum + exactly(weights[row]) * values[k];
  }
  Vector discs(size);
  Matrix middle(size, size);
  Matrix radii = Matrix::Zero(size, size);
  for (int i = 0; i < size; ++i) {
    middle(i, i) = hessian[i * size + i].lower;
    Interval disc = exactly(middle(i, i));
    for (int j = 0; j < size; ++j) {
      if (j == i) continue;
      const Interval entry = hessian[std::max(i, j) * size + std::min(i, j)];
      middle(i, j) = entry.middle();
      radii(i, j) = magnitude(entry - exactly(entry.middle()));
      disc = disc - Interval{0, magnitude(entry)};
    }
    discs[i] = disc.lower;
  }
  if ((discs.array() > 0).all() || middle.isDiagonal(0)) return {discs};
  return {discs, Vector::Constant(size, lowestEigenvalue(middle, radii))};
}

bool BoxTests::lagrangianExcludes(const Box& box, const Point& guess,
                                  const Vector& multipliers) const {
  if (!std::isfinite(allowed_[0].upper) || !multipliers.allFinite()) return false;
  Vector weights(multipliers.size() + 1);
  weights << 1, multipliers;
  const std::vector<Regularity> regularity = rows_.evaluate(box).regularity;
  for (int row = 0; row < weights.size(); ++row) {
    if (allowed_[row].lower < 0) weights[row] = std::max(0.0, weights[row]);
    if (weights[row] != 0 && regularity[row] != Regularity::Smooth) return false;
  }
  Box centre = box;
  for (const int v : variables_)
    centre[v] = exactly(std::clamp(guess[v], box[v].lower, box[v].upper));
  const Interval atCentre = weightedExcess(centre, weights);
  if (atCentre.lower <= 0) return false;
  const std::vector<Interval> slopes = weightedSlopes(centre, weights);
  return std::ranges::any_of(curvatureFloors(box, weights), [&](const Vector& floors) {
    if (!floors.allFinite()) return false;
    Interval sum = atCentre;
    for (std::size_t j = 0; j < slopes.size(); ++j) {
      const int v = variables_[j];
      sum = sum + Interval{lowestOfParabola(slopes[j], floors[j], box[v] - centre[v]), kInfinity};
    }
    return sum.lower > 0;
  });
}

bool BoxTests::excludesBeyond(const Box& box, double radius) const {
  std::vector<bool> grows(box.size());
  for (const int v : variables_) grows[v] = !box[v].isBounded();
  return excludesFarPoints(box, grows, radius, [&](const Box& directions) {
    const std::vector<Interval> values = rows_.evaluateFarAway(directions, grows, radius);
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (isEmpty(intersection(values[row], allowed_[row]))) return true;
    }
    return false;
  });
}

int BoxTests::columnToSplit(const Box& box) const {
  const auto relativeWidth = [&](int j) {
    const Interval x = box[variables_[j]];
    return std::min(x.width(), 1e300) /
           (1 + std::min(std::abs(x.lower), std::min(std::abs(x.upper), 1e150)));
  };
  // Each row shares one vote among the columns, by how much of its range they cause.
  const std::vector<Interval> slopes = slopes_.tape.evaluate(box).outputs;
  const std::vector<Interval> values = rows_.evaluate(box).outputs;
  const auto smear = [&](std::size_t k) {
    const double width = std::min(box[variables_[slopes_.entries[k].first]].width(), 1e100);
    return std::min(magnitude(slopes[k]), 1e100) * width;
  };
  std::vector<double> totals(allowed_.size(), 1e-300);
  for (std::size_t k = 0; k < slopes.size(); ++k) totals[slopes_.entries[k].row] += smear(k);
  std::vector<double> votes(variables_.size());
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const auto& [row, column, unused] = slopes_.entries[k];
    const bool alwaysHolds = row > 0 && intersection(values[row], allowed_[row]) == values[row];
    if (!alwaysHolds) votes[column] += smear(k) / totals[row];
  }
  int best = 0;
  for (int j = 1; j < std::ssize(votes); ++j) {
    const auto merit = [&](int column) { return votes[column] * std::sqrt(relativeWidth(column)); };
    if (merit(j) > merit(best)) best = j;
  }
  return best;
}

}  // namespace bilevel
