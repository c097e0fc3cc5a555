#include "core/methods/local_reduction/conceptual_reduction.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/descent/semi_infinite_model.h"
#include "core/methods/step_log.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

class ConceptualReduction {
 public:
  using Kind = DescentEnd::Kind;

  ConceptualReduction(const Problem& problem, const MethodContext& context)
      : problem_(problem),
        context_(context),
        form_(problem.derived<SemiInfiniteForm>()),
        log_(problem, context) {
    point_.x = context.start;
  }

  DescentEnd run() {
    if (undefinedRow(form_.upper, point_.x) || !searchIndexSets({})) return end(Kind::Unfinished);
    path_.push_back(point_.x);
    log_.record([&] { return describe("starts", describeSearch()); });
    const int stepsPerSearch = context_.options.integer("steps");
    for (int taken = 0; !log_.limitReached();) {
      const std::vector<LowerIndex> before = point_.indices;
      const Move move = sqpStep();  // (ii)
      if (move.length == 0 && taken == 0) return end(move.end);
      taken = move.length == 0 ? 0 : (taken + 1) % stepsPerSearch;
      const bool hasMaximizers = taken > 0 || searchIndexSets(before);  // (iii), and (i)
      path_.push_back(point_.x);
      log_.record([&] { return describeMove(move.length, taken == 0 && hasMaximizers); });
      if (!hasMaximizers) return end(violation(point_) > 0 ? Kind::Infeasible : Kind::Stuck);
      if (maxNorm(toVector(point_.x)) > tolerance::kFarAway) return end(Kind::Diverged);
    }
    return end(Kind::Unfinished);
  }

 private:
  struct Move {
    double length = 0;       ///< the share of the SQP step; 0 if the point stays
    Kind end = Kind::Stuck;  ///< why it stays
  };

  /// False where a requirement has no maximum, or no slope at it.
  bool searchIndexSets(std::span<const LowerIndex> known) {
    WorstIndices worst =
        findWorstIndices(problem_, point_.x, known, {.seed = context_.seed, .stop = context_.stop});
    if (worst.runaway || context_.stop.reached()) return false;
    ReducedPoint next{point_.x, std::move(worst.maxima)};
    if (!linearizeReduced(problem_, next).rows.allFinite()) return false;
    next.multipliers = inheritedMultipliers(problem_, point_, next.indices);
    point_ = std::move(next);
    hasEmptyIndexSet_ = worst.emptyBlock.has_value();
    return true;
  }

  [[nodiscard]] double violation(const ReducedPoint& point) const {
    return largestViolation(linearizeReduced(problem_, point).offsets, form_.equalityCount);
  }

  [[nodiscard]] double merit(const ReducedPoint& point) const {
    return problem_.leaderValueAt(point.x) + penalty_ * violation(point);
  }

  /// The point with its maximizers followed to `x`. Nothing if one is lost on the way.
  [[nodiscard]] std::optional<ReducedPoint> followedTo(Point x) const {
    if (undefinedRow(form_.upper, x)) return std::nullopt;
    ReducedPoint moved{std::move(x), {}, point_.multipliers};
    for (const LowerIndex& index : point_.indices) {
      auto followed = climbFrom(problem_, moved.x, index, context_.stop);
      if (!followed) return std::nullopt;
      moved.indices.push_back(std::move(*followed));
    }
    return moved;
  }

  /// Also renews the multipliers.
  std::optional<BoxedStep> solveModel(double size) {
    constexpr double kLongestStep = 10;  // in sizes; a linear model may have no minimum
    QuadraticProgram model = linearizeReduced(problem_, point_);
    model.hessian = reducedHessian(problem_, point_).matrix;
    convexifyModel(model, point_.multipliers, size);
    const std::vector<Range> box(point_.x.size(), {-kLongestStep * size, kLongestStep * size});
    auto step = stepWithinBox(model, box, {});
    if (step) point_.multipliers = step->multipliers;
    return step;
  }

  Move sqpStep() {
    constexpr double kArmijoShare = 1e-4;
    const double size = 1 + maxNorm(toVector(point_.x));
    // Without multipliers the model would lack the constraints' curvature.
    if (point_.multipliers.isZero(0)) solveModel(size);
    const std::optional<BoxedStep> step = solveModel(size);
    const double before = violation(point_);
    const bool isFeasible = before <= kFeasibilityTolerance;
    const Kind failure = isFeasible ? Kind::Stuck : Kind::Infeasible;
    if (!step) return {0, failure};
    const double restored = std::max(0.0, before - step->violationLeft);
    penalty_ = std::max(penalty_ / 2, 2 * step->multipliers.lpNorm<1>());
    if (restored > 0) penalty_ = std::max(penalty_, -2 * step->objectiveGain / restored);
    const double predicted = step->objectiveGain + penalty_ * restored;
    const double current = merit(point_);
    const double reach = maxNorm(step->step) / size;
    const double rounding = tolerance::kRoundingMove * (std::abs(current) + penalty_ * size);
    if (isFeasible && (reach <= tolerance::kExactMove || predicted <= rounding))
      return {0, Kind::Converged};
    for (double length = 1; length * reach > tolerance::kRoundingMove && !context_.stop.reached();
         length /= 2) {
      auto trial = followedTo(toPoint(toVector(point_.x) + length * step->step));
      if (!trial || !(merit(*trial) < current - kArmijoShare * length * predicted)) continue;
      point_ = std::move(*trial);
      return {length};
    }
    // The lower level's own error hides the gain of so short a step.
    return {0, isFeasible && reach <= tolerance::kNestedMove ? Kind::Converged : failure};
  }

  [[nodiscard]] std::string describeSearch() const {
    if (point_.indices.empty()) return "A search of the index sets finds no local maximizer.";
    return fmt::format("A search for local maximizers finds {}. The worst index is {}.",
                       point_.indices.size(),
                       describeWorstIndex(problem_, worstAmong(problem_, point_.indices)));
  }

  [[nodiscard]] Step describe(std::string headline, std::string reason) const {
    Step step = reducedStep(problem_, point_, point_.indices);
    const QuadraticProgram model = linearizeReduced(problem_, point_);
    step.residual = std::max(violation(point_),
                             (model.gradient + model.rows.transpose() * point_.multipliers).norm());
    step.headline = std::move(headline);
    step.reason = std::move(reason);
    return step;
  }

  [[nodiscard]] Step describeMove(double length, bool hasSearched) const {
    const std::string search = hasSearched ? fmt::format(" {}", describeSearch()) : "";
    if (length == 0) return describe("searches again", "SQP gains no more." + search);
    Step step = describe(
        length == 1 ? "full SQP step" : "damped SQP step",
        fmt::format("{} SQP step improves the merit, as far as the indices that were followed "
                    "show.{}",
                    length == 1 ? "The full" : "A share of " + formatNumber(length, 3) + " of the",
                    search));
    step.trial = step.point;
    step.numbers = {{"step length", length}, {"penalty", penalty_}};
    return step;
  }

  [[nodiscard]] DescentEnd end(Kind kind) const {
    return {kind, point_, path_, hasEmptyIndexSet_, log_.iterations()};
  }

  const Problem& problem_;
  const MethodContext& context_;
  const SemiInfiniteForm& form_;
  StepLog log_;
  ReducedPoint point_;
  std::vector<Point> path_;
  double penalty_ = 0;
  bool hasEmptyIndexSet_ = false;
};

}  // namespace

DescentEnd reduceAsPrinted(const Problem& problem, const MethodContext& context) {
  return ConceptualReduction(problem, context).run();
}

}  // namespace bilevel
