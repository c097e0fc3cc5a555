#include "core/global/violation.h"

#include <algorithm>
#include <cmath>

#include "core/global/box_tests.h"
#include "core/global/inner_programs.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/numerics/convex_hessian.h"
#include "core/numerics/quadratic_program.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// The rows of InnerPrograms::outer.
struct OuterIntervals : IntervalTape {
  explicit OuterIntervals(const Problem& problem) : IntervalTape(problem.graph, rowsOf(problem)) {}

  static std::vector<NodeId> rowsOf(const Problem& problem) {
    std::vector<NodeId> rows{problem.leader.objective};
    for (const int index : problem.derived<InnerPrograms>().outerConstraints)
      rows.push_back(problem.constraints[index].function);
    return rows;
  }
};

/// The slope that stands for a vertical one, in sizes of the row for a size of the variable.
constexpr double kVerticalSlope = tolerance::kMostExplained / tolerance::kTinyMove;

/// What the moves of a variable are shares of. An integer cannot move, so its tiny move is only
/// what rounding does to the numbers around it, as when 0.3/0.1 is to be 3.
double rangeOfMoves(const Variable& variable, double value) {
  if (!variable.isInteger) return sizeAt(variable, value);
  return (tolerance::kExactMove + tolerance::kRoundingMove * std::abs(value)) /
         tolerance::kTinyMove;
}

Vector sizesAt(const Problem& problem, const Point& point) {
  Vector sizes(problem.decisionCount());
  for (int v = 0; v < sizes.size(); ++v) sizes[v] = rangeOfMoves(problem.variables[v], point[v]);
  return sizes;
}

/// For each outer row, its change to first order when every variable moves by its size.
Vector reachesAt(const Problem& problem, const Point& point) {
  const Functions& outer = problem.derived<InnerPrograms>().outer;
  const Vector sizes = sizesAt(problem, point);
  Vector reaches = Vector::Zero(outer.rowCount());
  const auto [entries, slopes] = outer.slopes(point);
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    if (!std::isnan(slopes[k]))
      reaches[entries[k].row] += std::abs(slopes[k]) * sizes[entries[k].first];
  }
  return reaches;
}

}  // namespace

Violation worstViolation(const Problem& problem, const Point& point, Whose whose) {
  const auto& programs = problem.derived<InnerPrograms>();
  const Vector values = programs.outer.values(point);
  const auto count = whose == Whose::Leader ? std::ssize(problem.leader.constraints)
                                            : std::ssize(programs.outerConstraints);
  Vector reaches;
  std::vector<Interval> enclosures;
  Violation worst;
  for (int row = 1; row <= count; ++row) {
    const int index = programs.outerConstraints[row - 1];
    const Constraint& constraint = problem.constraints[index];
    const double amount = violationOf(constraint.relation, values[row]);
    if (amount == 0) continue;
    if (!std::isfinite(amount)) return {kInfinity, kInfinity, index};
    if (reaches.size() == 0) reaches = reachesAt(problem, point);
    // Beside a pole the slope would explain any violation.
    const double steepest = problem.graph[constraint.function].definedEverywhere
                                ? std::numeric_limits<double>::max()
                                : kVerticalSlope * constraint.magnitude.size;
    double move =
        amount / std::clamp(reaches[row], tolerance::kNoise * amount, std::max(steepest, amount));
    if (move > tolerance::kExactMove &&
        amount < constraint.magnitude.size * tolerance::kMostExplained) {
      if (enclosures.empty())
        enclosures = problem.derived<OuterIntervals>().evaluate(pointBox(point)).outputs;
      if (amount <= enclosures[row].width()) move = tolerance::kRoundingMove;
    }
    if (move > worst.move) worst = {move, amount * constraint.unit.factor, index};
  }
  return worst;
}

bool oneMoveMeetsAll(const Problem& problem, const Point& point, std::span<const LinearRow> further,
                     double move) {
  // The share of a violation that may remain, for the curvature that a linear model leaves out.
  constexpr double kLeftOver = 1e-3;
  // The shortest move may be this much longer in one variable than the most even one.
  constexpr double kUnevenness = 4;
  const auto& programs = problem.derived<InnerPrograms>();
  const Vector values = programs.outer.values(point);
  const auto constraintOf = [&](int row) -> const Constraint& {
    return problem.constraints[programs.outerConstraints[row - 1]];
  };
  bool violated = std::ranges::any_of(further, [](const LinearRow& row) { return row.value > 0; });
  for (int row = 1; row < values.size(); ++row)
    violated = violated || violationOf(constraintOf(row).relation, values[row]) > 0;
  if (!violated) return true;

  const Vector sizes = sizesAt(problem, point);
  std::vector<Vector> normals;
  Point offsets;
  const auto add = [&](double value, const Vector& slopes, Relation relation, double rounding) {
    const Vector normal = move * slopes.cwiseProduct(sizes);
    const double reach = normal.lpNorm<1>();
    const double slack = rounding + reach / move * tolerance::kRoundingMove +
                         kLeftOver * violationOf(relation, value);
    for (const double side : {1, -1}) {
      if (side < 0 && relation != Relation::Equal) break;
      if (!(reach > 0) || side * value < -kUnevenness * reach) continue;
      normals.emplace_back(side / reach * normal);
      offsets.push_back((side * value - slack) / reach);
    }
  };
  const std::vector<Interval> enclosures =
      problem.derived<OuterIntervals>().evaluate(pointBox(point)).outputs;
  Matrix slopes = programs.outer.jacobian(point);
  makeFinite(slopes, kVerticalSlope);
  for (int row = 1; row < values.size(); ++row)
    add(values[row], slopes.row(row), constraintOf(row).relation, enclosures[row].width());
  for (const LinearRow& row : further)
    add(row.value, toVector(row.slopes), row.relation, row.rounding);
  if (std::ranges::all_of(offsets, [](double offset) { return offset <= 0; })) return true;

  QuadraticProgram shortest{Matrix::Ones(sizes.size(), 1), Vector::Zero(sizes.size()),
                            Matrix(std::ssize(normals), sizes.size()), toVector(offsets)};
  for (int row = 0; row < std::ssize(normals); ++row) shortest.rows.row(row) = normals[row];
  const auto solution = solveQuadraticProgram(shortest);
  return solution && maxNorm(solution->step) <= kUnevenness;
}

double fallByMove(const Problem& problem, const Point& point, std::span<const double> slopes,
                  double move) {
  double fall = 0;
  for (std::size_t v = 0; v < slopes.size(); ++v) {
    const Variable& variable = problem.variables[v];
    const double room =
        slopes[v] > 0 ? point[v] - variable.bounds.lower : variable.bounds.upper - point[v];
    const double length = std::min(room, move * sizeAt(variable, point[v]));
    if (length > 0 && !variable.isInteger && !std::isnan(slopes[v]))
      fall += std::abs(slopes[v]) * length;
  }
  return fall;
}

}  // namespace bilevel
