#include "core/methods/duals.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>

#include "core/expression/degree.h"
#include "core/global/sensitivity.h"
#include "core/methods/reduction/worst_indices.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/numerics/bounded_least_squares.h"
#include "core/numerics/epigraph.h"
#include "core/numerics/random.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// A term of a level's Lagrangian: its objective, a constraint, an ℓ1 residual, one side of a kink,
/// or a requirement at one index.
struct LagrangianTerm {
  enum class Kind { Objective, Inequality, Equality, Residual };

  Kind kind = Kind::Objective;
  double value = 0;
  double reach = 0;  ///< its change, to first order, when each variable moves by its size
  std::vector<std::pair<int, double>> slopes;  ///< by the level's own variables
  /// What a multiplier of 1 adds to the multipliers of the user's constraints.
  std::vector<std::pair<int, double>> shares;
  std::optional<double> price;  ///< the multiplier, where the point holds it
};

using LagrangianTerms = std::vector<LagrangianTerm>;

/// Turns a multiplier into a dual, and back.
double dualSign(const Level& level, const Constraint& constraint) {
  return level.sense == Sense::Maximize ? -constraint.rightSideSlope : constraint.rightSideSlope;
}

/// The terms of one level, as functions of the point.
class LevelLagrangian {
 public:
  LevelLagrangian(const Problem& problem, const Level& level, const Point& point,
                  const StopCondition& stop)
      : problem_(problem), level_(level) {
    compile(point);
    if (!problem.follower && !problem.forAlls.empty()) {
      scaling_ = ScaledProblem::at(problem, point);
      indices_ =
          findWorstIndices(scaling_->problem(), scaling_->toScaled(point), {}, {.stop = stop})
              .maxima;
    }
  }

  /// The first term is the objective.
  [[nodiscard]] LagrangianTerms termsAt(const Point& decisions) const {
    const Point point = epigraph_ ? epigraph_->lift(decisions) : decisions;
    LagrangianTerms terms(functions_.rowCount());
    const Vector values = functions_.values(point);
    for (int row = 0; row < values.size(); ++row) terms[row] = {kinds_[row], values[row]};
    const auto [entries, slopes] = functions_.slopes(point);
    for (std::size_t k = 0; k < slopes.size(); ++k)
      addSlope(terms[entries[k].row], functions_.variables()[entries[k].first], slopes[k], point);
    for (std::size_t k = 0; k < level_.constraints.size(); ++k) {
      const int index = level_.constraints[k];
      terms[k + 1].shares = {{index, 1}};
      const auto price = std::ranges::find(problem_.prices, index, &Price::constraint);
      if (price != problem_.prices.end())
        terms[k + 1].price = dualSign(level_, problem_.constraints[index]) * point[price->variable];
    }
    for (const LowerIndex& index : indices_) terms.push_back(requirementTerm(index, decisions));
    return terms;
  }

  /// One more than the highest variable of any term.
  [[nodiscard]] int variableCount() const { return functions_.variables().back() + 1; }

 private:
  void compile(const Point& point) {
    using Kind = LagrangianTerm::Kind;
    const bool isL1 = problem_.l1 && !problem_.follower;
    std::vector<int> variables = problem_.decisionVariables();
    isOwn_.resize(variables.size());
    for (const int v : level_.variables) isOwn_[v] = true;
    for (const Price& price : problem_.prices) isOwn_[price.variable] = false;

    const Graph* graph = &problem_.graph;
    std::vector<Condition> conditions = problem_.conditions(level_.constraints);
    std::vector<NodeId> rows{isL1 ? problem_.l1->smooth : level_.objective};
    for (const Condition& condition : conditions) rows.push_back(condition.function);
    if (hasKinks(*graph, rows)) {
      Epigraph epigraph(Program(*graph, rows.front(), conditions, variables), point,
                        kMostLiftedKinks);
      if (epigraph.program()) {
        const Program& lifted = *epigraph_.emplace(std::move(epigraph)).program();
        graph = &lifted.graph();
        conditions = lifted.conditions();
        rows = lifted.rows();
        variables = lifted.variables();
        isOwn_.resize(variables.back() + 1, true);
      }
    }
    kinds_ = {Kind::Objective};
    for (const Condition& condition : conditions)
      kinds_.push_back(condition.relation == Relation::Equal ? Kind::Equality : Kind::Inequality);
    for (std::size_t k = 0; isL1 && k < problem_.l1->terms.size(); ++k)
      rows.push_back(problem_.l1->terms[k].residual);
    kinds_.resize(rows.size(), Kind::Residual);
    functions_ = Functions(*graph, rows, variables, Functions::Order::First);
  }

  void addSlope(LagrangianTerm& term, int variable, double slope, const Point& point) const {
    if (isOwn_[variable] && slope != 0) term.slopes.emplace_back(variable, slope);
    if (variable < problem_.decisionCount() && std::isfinite(slope))
      term.reach += std::abs(slope) * sizeAt(problem_.variables[variable], point[variable]);
  }

  /// The worst value of a requirement near one index. The walls that hold the index have their
  /// share in its slopes, and in its multiplier.
  [[nodiscard]] LagrangianTerm requirementTerm(const LowerIndex& index, const Point& point) const {
    const Problem& scaled = scaling_->problem();
    const auto& worstCase = worstCaseOf(scaled, index);
    const Constraint& requirement = scaled.constraints[worstCase.requirement];
    const LocalSolution worst{.point = withIndex(scaled, scaling_->toScaled(point), index),
                              .multipliers = index.multipliers};
    const Vector slopes = -leaderSlopes(scaled, smoothLowerLevel(scaled, index.worstCase), worst,
                                        requirement.magnitude.size);
    LagrangianTerm term{LagrangianTerm::Kind::Inequality, index.value};
    for (int v = 0; v < slopes.size(); ++v)
      addSlope(term, v, slopes[v] / scaled.variables[v].unit.factor, point);
    term.shares = {{worstCase.requirement, 1 / requirement.unit.factor}};
    const std::vector<int>& where = scaled.forAlls[worstCase.block].where;
    for (int k = 0; k < std::ssize(where); ++k)
      term.shares.emplace_back(where[k],
                               -index.multipliers[k] / scaled.constraints[where[k]].unit.factor);
    return term;
  }

  const Problem& problem_;
  const Level& level_;
  std::vector<bool> isOwn_;
  std::optional<Epigraph> epigraph_;
  Functions functions_;
  std::vector<LagrangianTerm::Kind> kinds_;
  std::shared_ptr<const ScaledProblem> scaling_;
  std::vector<LowerIndex> indices_;
};

/// Solves ∇Lagrangian = 0 for the multipliers, by least squares within their signs.
class MultiplierFit {
 public:
  MultiplierFit(const Problem& problem, const LevelLagrangian& lagrangian, const Point& point)
      : problem_(problem),
        lagrangian_(lagrangian),
        point_(point),
        terms_(lagrangian.termsAt(point)),
        sizes_(Vector::Zero(lagrangian.variableCount())) {
    const int count = problem.decisionCount();
    for (int v = 0; v < count; ++v) sizes_[v] = sizeAt(problem.variables[v], point[v]);
    // The variable of a lifted kink is as large as the kink's sides.
    for (const LagrangianTerm& term : terms_) {
      if (term.shares.empty() && term.kind == LagrangianTerm::Kind::Inequality &&
          !term.slopes.empty()) {
        const auto [v, slope] = *std::ranges::max_element(term.slopes);
        if (v >= count) sizes_[v] = std::max(sizes_[v], term.reach / std::abs(slope));
      }
    }
  }

  [[nodiscard]] const LagrangianTerms& terms() const { return terms_; }

  /// One for each term, if a move of that many sizes explains all that they leave of the KKT
  /// conditions.
  [[nodiscard]] std::optional<Vector> within(double move, const StopCondition& stop) const {
    Vector multipliers = Vector::Zero(std::ssize(terms_));
    std::vector<int> unknown;
    std::vector<Range> ranges;
    for (int k = 0; k < std::ssize(terms_); ++k) {
      const auto range = rangeOf(terms_[k], move);
      if (!range) return std::nullopt;
      if (range->width() == 0) multipliers[k] = range->lower;
      if (range->width() == 0) continue;
      unknown.push_back(k);
      ranges.push_back(*range);
    }
    const Vector known = gradient(terms_, multipliers);
    if (!known.allFinite()) return std::nullopt;
    const double scale = maxNorm(known);
    if (scale > 0 && !unknown.empty()) {
      Matrix columns = Matrix::Zero(known.size(), std::ssize(unknown));
      Vector factors(columns.cols());
      for (int j = 0; j < columns.cols(); ++j) {
        for (const auto& [v, slope] : terms_[unknown[j]].slopes) columns(v, j) = slope * sizes_[v];
        const double length = columns.col(j).norm();
        if (!std::isfinite(length)) return std::nullopt;
        factors[j] = length > 0 ? scale / length : 1;
        columns.col(j) *= factors[j] / scale;
        ranges[j] = {ranges[j].lower / factors[j], ranges[j].upper / factors[j]};
      }
      const Vector solution = boundedLeastSquares(columns, -known / scale, ranges, stop);
      for (int j = 0; j < columns.cols(); ++j)
        multipliers[unknown[j]] =
            std::abs(solution[j]) < tolerance::kNoise ? 0 : solution[j] * factors[j];
    }
    return holds(multipliers, move) ? std::optional(multipliers) : std::nullopt;
  }

 private:
  /// Nothing if the term is violated.
  static std::optional<Range> rangeOf(const LagrangianTerm& term, double move) {
    using Kind = LagrangianTerm::Kind;
    if (term.kind == Kind::Objective) return Range{1, 1};
    if (term.price) return Range{*term.price, *term.price};
    const bool binds = std::abs(term.value) <= move * term.reach;
    if (term.kind == Kind::Residual) {
      const double sign = std::copysign(1, term.value);
      return binds ? Range{-1, 1} : Range{sign, sign};
    }
    if (binds) return Range{term.kind == Kind::Equality ? -kInfinity : 0, kInfinity};
    if (term.kind == Kind::Inequality && term.value < 0) return Range{0, 0};
    return std::nullopt;
  }

  /// Of the Lagrangian, by moves in sizes.
  [[nodiscard]] Vector gradient(const LagrangianTerms& terms, const Vector& multipliers) const {
    Vector sum = Vector::Zero(sizes_.size());
    for (int k = 0; k < multipliers.size(); ++k) {
      if (multipliers[k] == 0) continue;
      for (const auto& [v, slope] : terms[k].slopes) sum[v] += multipliers[k] * slope * sizes_[v];
    }
    return sum;
  }

  [[nodiscard]] bool holds(const Vector& multipliers, double move) const {
    // Where no multipliers exist, as for y² ≤ 0, huge ones fit a point beside the solution. They
    // show in that the least move changes the constraints' pull by this share of the objective's.
    constexpr double kUnsteadyShare = 0.1;
    // Moves in random directions, since one direction may leave a slope unchanged.
    constexpr int kProbes = 4;
    Vector ofConstraints = multipliers;
    Vector gross = Vector::Zero(sizes_.size());
    for (int k = 0; k < multipliers.size(); ++k) {
      if (terms_[k].shares.empty()) ofConstraints[k] = 0;
      if (multipliers[k] == 0) continue;
      for (const auto& [v, slope] : terms_[k].slopes)
        gross[v] += std::abs(multipliers[k] * slope) * sizes_[v];
    }
    const Vector residual = gradient(terms_, multipliers);
    const Vector pull = gradient(terms_, ofConstraints);
    Vector explained = Vector::Zero(sizes_.size());
    Random random(1);
    for (int probe = 0; probe < kProbes; ++probe) {
      Point moved = point_;
      for (int v = 0; v < problem_.decisionCount(); ++v)
        moved[v] += std::max(move, tolerance::kNestedMove) * sizes_[v] *
                    (random.below(2) == 0 ? -1 : 1) * random.uniform(1, 2);
      const LagrangianTerms terms = lagrangian_.termsAt(moved);
      const Vector change = (gradient(terms, multipliers) - residual).cwiseAbs();
      if (!change.allFinite()) continue;
      if (maxNorm(gradient(terms, ofConstraints) - pull) > kUnsteadyShare * maxNorm(pull))
        return false;
      explained = explained.cwiseMax(change);
    }
    const Vector allowed = explained + tolerance::kMostExplained * gross;
    return (residual.array().abs() <= allowed.array() + tolerance::kSameValue * maxNorm(gross))
        .all();
  }

  const Problem& problem_;
  const LevelLagrangian& lagrangian_;
  const Point& point_;
  LagrangianTerms terms_;
  Vector sizes_;
};

void addDualsOf(const Problem& problem, const Level& level, const Point& point,
                const StopCondition& stop, std::vector<double>& duals) {
  const auto isInteger = [&](int v) { return problem.variables[v].isInteger; };
  if (level.variables.empty() || std::ranges::any_of(level.variables, isInteger)) return;
  const LevelLagrangian lagrangian(problem, level, point, stop);
  const MultiplierFit fit(problem, lagrangian, point);
  // The shortest move first, so that a constraint that is nearly binding gets no multiplier.
  for (const double move :
       {tolerance::kExactMove, tolerance::kNestedMove, tolerance::kMostExplained}) {
    const auto multipliers = fit.within(move, stop);
    if (!multipliers) continue;
    for (int k = 0; k < multipliers->size(); ++k) {
      for (const auto& [index, share] : fit.terms()[k].shares) {
        if (std::isnan(duals[index])) duals[index] = 0;
        if ((*multipliers)[k] != 0)
          duals[index] += dualSign(level, problem.constraints[index]) * share * (*multipliers)[k];
      }
    }
    return;
  }
}

}  // namespace

std::vector<double> dualsAt(const Problem& problem, const Point& point, const StopCondition& stop) {
  std::vector<double> duals(problem.constraints.size(), kNaN);
  if (duals.empty()) return duals;
  for (const Level& follower : problem.followers()) {
    if (!follower.constraints.empty()) addDualsOf(problem, follower, point, stop, duals);
  }
  if (!problem.follower && std::ranges::none_of(problem.variables, &Variable::isInteger))
    addDualsOf(problem, problem.leader, point, stop, duals);
  for (const Price& price : problem.prices) duals[price.constraint] = point[price.variable];
  return duals;
}

}  // namespace bilevel
