#include "core/methods/pieces/piece_relaxation.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/expression/rounding.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

std::vector<Range> columnsOf(const Problem& problem, const ConvexObjective& objective,
                             std::span<const Range> more) {
  std::vector<int> all(problem.constraints.size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<Range> columns = boxOfConstraints(problem, all);
  columns.insert(columns.end(), more.begin(), more.end());
  columns.resize(columns.size() + objective.squares.size(), kNonNegative);
  return columns;
}

double typicalSize(const Problem& problem, const LinearForm& form) {
  double size = 0;
  for (const auto& [column, coefficient] : form.entries) {
    const double own =
        column < problem.decisionCount() ? problem.variables[column].magnitude.size : 1;
    size = std::max(size, magnitude(coefficient) * own);
  }
  return std::isnormal(size) ? std::ldexp(1.0, std::ilogb(size)) : 1;
}

double slopeAlong(const LinearForm& form, const std::vector<double>& ray) {
  return LinearForm{.entries = form.entries}.at(ray);
}

double valueAtSolution(const LinearForm& form, const LinearProgram& program) {
  double sum = form.constant.middle();
  for (const auto& [column, coefficient] : form.entries)
    sum += coefficient.middle() * program.value(column);
  return sum;
}

}  // namespace

std::vector<Range> boxOfConstraints(const Problem& problem, std::span<const int> constraints) {
  std::vector<Range> box(problem.decisionCount());
  for (const int i : constraints) {
    const LinearForm& form = problem.derived<LinearLevels>().constraints[i];
    if (form.entries.size() != 1) continue;
    Range& range = box[form.entries.front().column];
    range = meetingRange(range, rangeOfSingleColumn(form, problem.constraints[i].relation));
  }
  for (int v = 0; v < problem.decisionCount(); ++v) {
    if (problem.variables[v].isInteger) box[v] = wholeNumbersIn(box[v]);
  }
  return box;
}

void narrowTo(LinearProgram& program, ProgramPlace place, Range kept) {
  kept = meetingRange(place.rangeIn(program), kept);
  if (place.isRow) {
    program.setRow(place.index, kept);
  } else {
    program.setColumn(place.index, kept);
  }
}

LinearProgram::Certificate solveAndCertify(WarmProgram& warm) {
  warm.end = warm.program.solve();
  LinearProgram::Certificate proof = warm.program.certifyToRounding();
  if (proof.provedBound() > -kInfinity || warm.end == LinearProgram::End::Unbounded) return proof;
  warm.program.rebuild();
  warm.end = warm.program.solve();
  proof = warm.program.certifyToRounding();
  return proof.provedBound() > -kInfinity ? proof : warm.program.certify();
}

std::int64_t workSince(const LinearProgram& program, std::int64_t operations) {
  constexpr std::int64_t kOperationsPerUnit = 1500;
  /// A copy and a certificate go through all that the program holds.
  constexpr std::size_t kBytesPerUnit = 4000;
  return 1 + (program.operations() - operations) / kOperationsPerUnit +
         static_cast<std::int64_t>(program.bytes() / kBytesPerUnit);
}

PieceRelaxation::PieceRelaxation(const Problem& problem, const ConvexObjective& objective,
                                 std::span<const Range> moreColumns)
    : decisionCount_(problem.decisionCount()),
      objectiveSize_(problem.leader.magnitude.size),
      root_(columnsOf(problem, objective, moreColumns)),
      isInteger_(root_.columnCount()),
      constant_(objective.linear.constant) {
  for (int v = 0; v < decisionCount_; ++v) isInteger_[v] = problem.variables[v].isInteger;
  for (int i = 0; i < std::ssize(problem.constraints); ++i) {
    const LinearForm& form = problem.derived<LinearLevels>().constraints[i];
    if (form.entries.size() == 1 && !form.entries.front().coefficient.contains(0)) {
      const auto& [column, coefficient] = form.entries.front();
      tight_.push_back(
          {Decision::Kind::Tight, i, {column}, rangeOfSingleColumn(form, Relation::Equal)});
      slackRates_.push_back(coefficient.middle());
    } else {
      const int row = root_.addRow(form.entries, form.rowRange(problem.constraints[i].relation));
      tight_.push_back({Decision::Kind::Tight, i, {row, true}, form.rowRange(Relation::Equal)});
      slackRates_.push_back(1);
    }
  }
  LinearForm cost = objective.linear;
  int column = decisionCount_ + static_cast<int>(moreColumns.size());
  for (const auto& [weight, base] : objective.squares) {
    const Interval size = exactly(typicalSize(problem, base));
    const Interval factor = weight * size * size;
    Square& square = squares_.emplace_back(Square{.weight = factor.middle(), .column = column++});
    square.base.add(exactly(1) / size, base);
    cost.add(factor, square.column);
    for (const double at : {-1.0, 1.0}) addTangent(root_, square, at);
  }
  root_.setObjective(cost.entries);
  std::vector<Range> box(root_.columnCount());
  for (int j = 0; j < root_.columnCount(); ++j) box[j] = root_.column(j);
  lattice_ = latticeOf(cost.entries, box, isInteger_);
}

double PieceRelaxation::slackOf(const LinearProgram& program, int constraint) const {
  const Decision& tight = tight_[constraint];
  return slackRates_[constraint] * (tight.kept.middle() - tight.place.valueIn(program));
}

double PieceRelaxation::bound(WarmProgram& warm, std::span<const Decision> strict) const {
  const LinearProgram::Certificate proof = solveAndCertify(warm);
  double bound = proof.provedBound();
  if (!std::isfinite(bound)) return bound;
  for (const Decision& decision : strict) {
    const auto [index, isRow] = decision.place;
    const double rate = isRow ? std::abs(proof.duals[index]) : magnitude(proof.reducedCosts[index]);
    bound = OutwardRounding::sub_down(bound, OutwardRounding::mul_up(rate, decision.margin));
  }
  return OutwardRounding::add_down(lattice_.roundedUp(bound), constant_.lower);
}

double PieceRelaxation::shortfall(const LinearProgram& program) const {
  double sum = 0;
  for (const auto& [base, weight, column] : squares_)
    sum +=
        weight * std::max(0.0, std::pow(valueAtSolution(base, program), 2) - program.value(column));
  return sum;
}

/// column ≥ 2·at·base − at²
void PieceRelaxation::addTangent(LinearProgram& program, const Square& square, double at) {
  LinearForm tangent{-(exactly(at) * exactly(at))};
  tangent.add(exactly(2 * at), square.base);
  tangent.add(exactly(-1), square.column);
  program.addRow(tangent.entries, tangent.rowRange());
}

bool PieceRelaxation::addTangents(WarmProgram& warm) const {
  /// A tangent lies at most this many times further out than those that hold now. A far solution
  /// says little, and its tangent would be badly scaled.
  constexpr double kReachOut = 4;
  /// The simplex method would not notice a smaller miss.
  constexpr double kLeastMiss = 1e-9;
  constexpr int kTangentsPerSquare = 6;
  LinearProgram& program = warm.program;
  const bool isUnbounded = warm.end == LinearProgram::End::Unbounded;
  const std::vector<double> ray = isUnbounded ? program.ray() : std::vector<double>();
  std::vector<std::pair<const Square*, double>> tangents;
  for (const Square& square : squares_) {
    const double base = valueAtSolution(square.base, program);
    const double held = program.value(square.column);
    const double reach = kReachOut * std::sqrt(std::max(1.0, held));
    if (isUnbounded) {
      const double slope = slopeAlong(square.base, ray);
      if (std::abs(slope) > kLeastMiss && reach * reach < tolerance::kFarAway)
        tangents.emplace_back(&square, std::copysign(std::max(reach, 2 * std::abs(base)), slope));
    } else if (base * base - held > kLeastMiss * (1 + held)) {
      tangents.emplace_back(&square, std::clamp(base, -reach, reach));
    }
  }
  if (!isUnbounded && !tangents.empty() &&
      program.rowCount() > root_.rowCount() + kTangentsPerSquare * std::ssize(squares_))
    program.dropLooseRows(root_.rowCount());
  for (const auto& [square, at] : tangents) addTangent(program, *square, at);
  return !tangents.empty();
}

Point PieceRelaxation::pointOf(const LinearProgram& program) const {
  Point point(decisionCount_);
  for (int v = 0; v < decisionCount_; ++v) {
    point[v] = program.value(v);
    const double whole = std::round(point[v]) + 0;
    const double noise = isInteger_[v] ? kWholeWithin : whole == 0 ? tolerance::kRoundingMove : 0;
    if (std::abs(point[v] - whole) <= noise && program.column(v).contains(whole)) point[v] = whole;
  }
  return point;
}

std::optional<std::array<Decision, 2>> PieceRelaxation::integerSplit(
    const LinearProgram& program, const Point& point, std::span<const int> variables) const {
  /// The fractions decide where the penalties are 0, as they are on a degenerate basis.
  constexpr double kShareOfFraction = 1e-3;
  int chosen = -1;
  double largest = 0;
  for (const int v : variables) {
    if (!isInteger_[v] || point[v] == std::round(point[v])) continue;
    double merit = 1;
    for (const double whole : {std::floor(point[v]), std::ceil(point[v])}) {
      merit *= std::min(1.0, program.columnPenalty(v, whole) / objectiveSize_) +
               kShareOfFraction * std::abs(whole - point[v]);
    }
    if (merit > largest) std::tie(chosen, largest) = std::pair(v, merit);
  }
  if (chosen < 0) return std::nullopt;
  const double below = std::floor(point[chosen]) + 0;
  return std::array{Decision{Decision::Kind::Integer, chosen, {chosen}, {-kInfinity, below}},
                    Decision{Decision::Kind::Integer, chosen, {chosen}, {below + 1, kInfinity}}};
}

}  // namespace bilevel
