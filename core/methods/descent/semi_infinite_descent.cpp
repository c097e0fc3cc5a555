#include "core/methods/descent/semi_infinite_descent.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/check/domains.h"
#include "core/methods/descent/semi_infinite_model.h"
#include "core/methods/descent/semi_infinite_structure.h"
#include "core/methods/descent/semi_infinite_witness.h"
#include "core/methods/reduction/saddle.h"
#include "core/methods/step_log.h"
#include "core/model/kinds.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

constexpr double kAcceptedRatio = 0.05;
constexpr double kTightViolation = tolerance::kExactMove;

/// The lower level loses its precision sooner than a single level does.
constexpr double kDivergedSize = tolerance::kFarAway * tolerance::kMostExplained;

/// A point with its lower level solved.
struct Candidate {
  ReducedPoint point;  ///< maximizers first, then carried indices
  int maximaCount = 0;
  std::optional<int> emptyBlock;
  double objective = 0;
  QuadraticProgram model;  ///< in the problem's own units, without a Hessian
};

class ReducedDescent {
 public:
  using Kind = DescentEnd::Kind;

  ReducedDescent(const Problem& problem, const MethodContext& context,
                 std::span<const Range> region)
      : problem_(problem),
        context_(context),
        region_(region),
        integers_(integersAmong(problem, problem.leader.variables)),
        form_(problem.derived<SemiInfiniteForm>()),
        finite_(static_cast<int>(form_.constraints.size())),
        log_(problem, context),
        units_(finite_ + std::ssize(form_.lower)) {}

  DescentEnd run() {
    auto start = evaluate(context_.start, {}, Effort::Thorough);
    if (!start) return {.point = {.x = context_.start}};
    adopt(std::move(*start));
    radius_ = size() / 2;
    const double farAway = std::max(kDivergedSize, 1e3 * size());
    slopeAtStart_ = std::clamp(current_.model.gradient.norm(), 1e-12, 1.0);
    log_.record([&] { return describeSearch("starts"); });
    while (!log_.limitReached()) {
      if (hasRunOff(farAway)) return end(Kind::Diverged);
      if (iterate()) continue;
      if (violation() > kFeasibilityTolerance) {
        if (leavesFlatViolation()) continue;
        return end(Kind::Infeasible);
      }
      if (findsWorseIndex()) continue;
      if (!isStationary()) return end(Kind::Stuck);
      if (!integers_.empty()) return end(Kind::Converged);
      const auto way = wayOffSaddle(problem_, current_.point, context_.stop);
      if (!way) return end(context_.stop.reached() ? Kind::Unfinished : Kind::Converged);
      if (!leavesSaddle(*way)) return end(Kind::Stuck);
    }
    return end(Kind::Unfinished);
  }

 private:
  enum class Effort { Quick, Thorough };

  [[nodiscard]] double size() const { return 1 + maxNorm(toVector(current_.point.x)); }
  [[nodiscard]] double violation() const {
    return largestViolation(current_.model.offsets, form_.equalityCount);
  }

  /// A row that is flatter here than elsewhere needs a longer move for the same violation.
  [[nodiscard]] double distanceFromFeasible() const {
    const Vector slopes =
        current_.model.rows.rowwise().norm().cwiseMin(1).cwiseMax(tolerance::kMostExplained);
    return largestViolation(current_.model.offsets.cwiseQuotient(slopes), form_.equalityCount);
  }

  [[nodiscard]] bool hasRunOff(double farAway) const {
    const Point& x = current_.point.x;
    return std::ranges::any_of(problem_.leader.variables, [&](int v) {
      const Range& bounds = problem_.variables[v].bounds;
      return std::abs(x[v]) > farAway && !std::isfinite(x[v] > 0 ? bounds.upper : bounds.lower);
    });
  }

  /// How far each variable may move: within the trust region, and within the caller's region.
  [[nodiscard]] std::vector<Range> stepLimits() const {
    const Point& x = current_.point.x;
    std::vector<Range> limits(x.size(), {-radius_, radius_});
    for (std::size_t v = 0; v < region_.size(); ++v) {
      limits[v] = {std::clamp(region_[v].lower - x[v], -radius_, 0.0),
                   std::clamp(region_[v].upper - x[v], 0.0, radius_)};
    }
    return limits;
  }

  [[nodiscard]] QuadraticProgram linearized(const ReducedPoint& point) const {
    QuadraticProgram model = linearizeReduced(problem_, point);
    for (const int v : integers_) {
      model.gradient[v] = 0;
      model.rows.col(v).setZero();
    }
    return model;
  }

  /// Nothing where a function is undefined, or a requirement has no maximum.
  [[nodiscard]] std::optional<Candidate> evaluate(Point x, std::span<const LowerIndex> known,
                                                  Effort effort) const {
    for (std::size_t v = 0; v < region_.size(); ++v)
      x[v] = std::clamp(x[v], region_[v].lower, region_[v].upper);
    for (const int v : integers_) x[v] = std::round(context_.start[v]) + 0.0;
    x = withinBounds(problem_, std::move(x));
    if (undefinedRow(form_.upper, x)) return std::nullopt;
    std::vector<LowerIndex> carried;
    for (const LowerIndex& index : known) {
      if (auto moved = carryIndex(problem_, index, x)) carried.push_back(std::move(*moved));
    }
    SearchEffort search{.seed = context_.seed + log_.iterations(), .stop = context_.stop};
    if (effort == Effort::Quick) {
      search.samples = 32;
      search.descents = 2;
    }
    WorstIndices worst = findWorstIndices(problem_, x, carried, search);
    if (worst.runaway || (worst.emptyBlock && !isTrulyEmpty(x))) return std::nullopt;
    Candidate candidate{.point = {std::move(x), std::move(worst.maxima)},
                        .emptyBlock = worst.emptyBlock};
    std::vector<LowerIndex>& indices = candidate.point.indices;
    candidate.maximaCount = static_cast<int>(indices.size());
    for (LowerIndex& index : carried) {
      if (!containsIndex(indices, index)) indices.push_back(std::move(index));
    }
    candidate.objective = form_.upper.values(candidate.point.x)[0];
    candidate.model = linearized(candidate.point);
    if (!candidate.model.rows.allFinite() || !candidate.model.offsets.allFinite()) {
      return std::nullopt;
    }
    return candidate;
  }

  /// A search also finds no index where a requirement, or the index set, is undefined.
  [[nodiscard]] bool isTrulyEmpty(const Point& x) const {
    for (int k = 0; k < std::ssize(form_.lower); ++k) {
      if (undefinedOnAllIndices(problem_, k, problem_.padded(x), context_.stop)) return false;
    }
    return true;
  }

  /// The indices that bind, which are worth carrying to the next point.
  [[nodiscard]] std::vector<LowerIndex> bindingIndices() const {
    std::vector<LowerIndex> binding;
    for (int i = 0; i < std::ssize(current_.point.indices); ++i) {
      if (current_.point.multipliers[finite_ + i] > 0) binding.push_back(current_.point.indices[i]);
    }
    return binding;
  }

  /// Moves to `next`. Each multiplier passes to the nearest maximizer of its requirement.
  void adopt(Candidate next) {
    next.point.multipliers = inheritedMultipliers(
        problem_, current_.point, std::span(next.point.indices).first(next.maximaCount));
    next.point.multipliers.conservativeResizeLike(Vector::Zero(next.model.offsets.size()));
    current_ = std::move(next);
    path_.push_back(current_.point.x);
    if (current_.emptyBlock && violation() <= kFeasibilityTolerance &&
        (!lowestWithEmptySet_ ||
         current_.objective < problem_.leaderValueAt(lowestWithEmptySet_->point)))
      lowestWithEmptySet_ = {current_.point.x, *current_.emptyBlock};
    units_.setOnes();
    for (int row = 0; row < current_.model.offsets.size(); ++row) {
      double& unit = units_[unitOf(current_, row)];
      unit = std::max(unit, current_.model.rows.row(row).norm());
    }
  }

  [[nodiscard]] int unitOf(const Candidate& candidate, int row) const {
    return row < finite_ ? row : finite_ + candidate.point.indices[row - finite_].worstCase;
  }

  /// For each row, what turns its value into roughly a distance.
  [[nodiscard]] Vector scales(const Candidate& candidate) const {
    Vector result(candidate.model.offsets.size());
    for (int row = 0; row < result.size(); ++row) result[row] = 1 / units_[unitOf(candidate, row)];
    return result;
  }

  [[nodiscard]] QuadraticProgram scaledModel(const Candidate& candidate) const {
    QuadraticProgram model = candidate.model;
    const Vector factors = scales(candidate);
    model.rows = factors.asDiagonal() * model.rows;
    model.offsets.array() *= factors.array();
    return model;
  }

  [[nodiscard]] double scaledViolation(const Candidate& candidate) const {
    return largestViolation(candidate.model.offsets.cwiseProduct(scales(candidate)),
                            form_.equalityCount);
  }

  [[nodiscard]] double merit(const Candidate& candidate) const {
    return candidate.objective + penalty_ * scaledViolation(candidate);
  }

  [[nodiscard]] double kktError() const {
    const QuadraticProgram& model = current_.model;
    const Vector& multipliers = current_.point.multipliers;
    const double stationarity = (model.gradient + model.rows.transpose() * multipliers).norm();
    const double slack = multipliers.cwiseProduct(model.offsets).cwiseAbs().sum() / size();
    return std::max(stationarity, slack) / std::max(model.gradient.norm(), slopeAtStart_);
  }

  /// Judges a point from which no step gains. If the region has not collapsed, the model itself
  /// has its minimum here, and an error that is left comes from poor conditioning. At a solution
  /// with no constraint qualification, the multipliers grow without limit instead.
  [[nodiscard]] bool isStationary() const {
    return kktError() <= (radius_ > 1e-3 * size() ? 1e-2 : 1e-4) ||
           maxNorm(current_.point.multipliers) > 1e4 * current_.model.gradient.norm();
  }

  /// Linear inequalities that hold already, such as bounds, never give way.
  [[nodiscard]] std::vector<int> firmRows() const {
    std::vector<int> rows;
    for (int j = form_.equalityCount; j < finite_; ++j) {
      if (form_.upper.isAffine(j + 1) && current_.model.offsets[j] <= 1e-13) rows.push_back(j);
    }
    return rows;
  }

  /// Tries one step. False where there is nothing more to gain.
  bool iterate() {
    if (radius_ < 1e-12 * size()) return false;
    QuadraticProgram model = scaledModel(current_);
    model.hessian = reducedHessian(problem_, current_.point).matrix;
    for (const int v : integers_) {
      model.hessian.row(v).setZero();
      model.hessian.col(v).setZero();
    }
    convexifyModel(model, current_.point.multipliers, radius_);
    const auto step = stepWithinBox(model, stepLimits(), firmRows());
    if (!step) {
      radius_ /= 16;
      return true;
    }
    current_.point.multipliers = step->multipliers.cwiseProduct(scales(current_));
    const bool feasible = distanceFromFeasible() <= kTightViolation;
    if (feasible && kktError() <= 1e-9) return false;
    const double before = scaledViolation(current_);
    const double restored = std::max(0.0, before - step->violationLeft);
    const bool restoring = step->violationLeft > kTightViolation;
    if (restoring && restored <= 1e-4 * before * std::min(1.0, radius_ / size())) return false;
    const double needed = 2 * step->multipliers.lpNorm<1>() + 1e-3 * slopeAtStart_;
    penalty_ = std::max({needed, (penalty_ + needed) / 4, leastPenalty_});
    if (restored > 0) penalty_ = std::max(penalty_, -2 * step->objectiveGain / restored);
    const double predicted = step->objectiveGain + penalty_ * restored;
    const double rounding = 1e-14 * (std::abs(current_.objective) + penalty_ * size());
    if (predicted <= rounding && distanceFromFeasible() <= kFeasibilityTolerance) return false;
    tryStep(step->step, predicted, restoring);
    return true;
  }

  void tryStep(const Vector& step, double predicted, bool restoring) {
    const Ball region{current_.point.x, radius_, Norm::Maximum};
    const Point tried = toPoint(toVector(region.centre) + step);
    auto trial = evaluate(withPositiveSizes(problem_, tried), bindingIndices(), Effort::Quick);
    if (trial) penalizeEscape(*trial);
    const auto ratioOf = [&](const std::optional<Candidate>& candidate) {
      return candidate ? (merit(current_) - merit(*candidate)) / predicted : -kInfinity;
    };
    double ratio = ratioOf(trial);
    if (trial && ratio < 0.5 && !restoring) {
      auto bent = corrected(*trial, step);
      if (ratioOf(bent) > std::max(ratio, kAcceptedRatio)) {
        ratio = ratioOf(bent);
        trial = std::move(bent);
      }
    }
    const bool accepted = ratio >= kAcceptedRatio;
    if (accepted) {
      adopt(std::move(*trial));
      radius_ = radiusAfter(maxNorm(step), ratio);
    } else {
      if (trial) learnFrom(*trial);
      radius_ = maxNorm(step) / 3;
    }
    log_.record([&] {
      Step shown = describeTrial(region, accepted ? current_.point.x : tried, ratio);
      shown.restoring = restoring;
      return shown;
    });
  }

  /// Where only the box limits the model, the multipliers are 0 and so is the penalty, nearly. It
  /// must not let a step buy a better objective with a large and growing violation.
  void penalizeEscape(const Candidate& trial) {
    constexpr double kLargeViolation = 0.25;  // in sizes of the point
    const double growth = scaledViolation(trial) - scaledViolation(current_);
    if (growth > 0 && scaledViolation(trial) > kLargeViolation * size())
      penalty_ = std::max(penalty_, 2 * (current_.objective - trial.objective) / growth);
  }

  /// After an accepted step. The box also follows the steps down, where it has become idle.
  [[nodiscard]] double radiusAfter(double length, double ratio) const {
    if (ratio <= 0.25) return length / 2;
    const double kept = std::min(radius_, std::max(20 * length, 0.03 * size()));
    return ratio > 0.7 ? std::max(kept, 3 * length) : kept;
  }

  /// The trial point, bent back onto curved constraints that would otherwise refuse a good step.
  [[nodiscard]] std::optional<Candidate> corrected(const Candidate& trial,
                                                   const Vector& step) const {
    if (scaledViolation(trial) == 0) return std::nullopt;
    QuadraticProgram nearest = trial.model;
    nearest.hessian = Matrix::Identity(step.size(), step.size());
    nearest.gradient.setZero();
    const auto correction = solveQuadraticProgram(nearest);
    if (!correction || correction->step.norm() > step.norm() / 2) return std::nullopt;
    return evaluate(toPoint(toVector(trial.point.x) + correction->step), trial.point.indices,
                    Effort::Quick);
  }

  /// Carries back the indices that spoiled a trial, so that the next model knows them.
  void learnFrom(const Candidate& trial) {
    ReducedPoint& point = current_.point;
    for (const LowerIndex& spoiler : std::span(trial.point.indices).first(trial.maximaCount)) {
      if (spoiler.value <= 0) continue;
      auto index = carryIndex(problem_, spoiler, point.x);
      if (index && !containsIndex(point.indices, *index)) point.indices.push_back(*index);
    }
    current_.model = linearized(point);
    point.multipliers.conservativeResizeLike(Vector::Zero(current_.model.offsets.size()));
  }

  /// The steps search the index sets only lightly, so an end needs a thorough search.
  bool findsWorseIndex() {
    auto again = evaluate(current_.point.x, current_.point.indices, Effort::Thorough);
    if (!again || largestViolation(again->model.offsets, 0) <= violation() + 10 * kTightViolation) {
      return false;
    }
    adopt(std::move(*again));
    radius_ = size() / 10;
    log_.record([&] { return describeSearch("finds a worse index"); });
    return true;
  }

  /// The violation has no slope in a radius r at r = 0, where only r² occurs, and yet falls as r
  /// grows. A penalty that let the run come here was too small.
  bool leavesFlatViolation() {
    constexpr int kMostVariables = 8;
    constexpr double kPenaltyGrowth = 10;
    if (escapesLeft_ <= 0) return false;
    const QuadraticProgram model = scaledModel(current_);
    int worst = 0;
    model.offsets.maxCoeff(&worst);
    int tried = 0;
    for (int v = 0; v < model.rows.cols() && tried < kMostVariables; ++v) {
      if (std::abs(model.rows(worst, v)) > tolerance::kMostExplained) continue;
      ++tried;
      for (const double share : {1.0, -1.0, 0.1, -0.1}) {
        Point aside = current_.point.x;
        aside[v] += share * problem_.variables[v].magnitude.size;
        auto trial = evaluate(std::move(aside), current_.point.indices, Effort::Quick);
        if (!trial || !(scaledViolation(*trial) < 0.99 * scaledViolation(current_))) continue;
        --escapesLeft_;
        adopt(std::move(*trial));
        radius_ = std::abs(share) * problem_.variables[v].magnitude.size / 4;
        leastPenalty_ = kPenaltyGrowth * std::max(penalty_, slopeAtStart_);
        log_.record([&] { return describeSearch("leaves a point where the violation is level"); });
        return true;
      }
    }
    return false;
  }

  bool leavesSaddle(const Vector& direction) {
    if (escapesLeft_-- <= 0) return false;
    radius_ = size() / 20;
    auto aside = evaluate(toPoint(toVector(current_.point.x) + radius_ * direction),
                          current_.point.indices, Effort::Quick);
    if (!aside) return false;
    adopt(std::move(*aside));
    log_.record([&] { return describeSearch("leaves a saddle point"); });
    return true;
  }

  /// The current point, without carried indices that do not bind.
  [[nodiscard]] Step state() const {
    Step step = reducedStep(problem_, current_.point, current_.point.indices);
    const auto idle =
        std::remove_if(step.indices.begin() + current_.maximaCount, step.indices.end(),
                       [](const TrackedIndex& index) { return index.multiplier <= 0; });
    step.indices.erase(idle, step.indices.end());
    step.residual = std::max(violation(), kktError());
    return step;
  }

  [[nodiscard]] std::string describeWorst() const {
    const auto maxima = std::span(current_.point.indices).first(current_.maximaCount);
    if (maxima.empty()) return "The index set seems empty here, so every requirement holds.";
    return fmt::format("The worst index found is {}.",
                       describeWorstIndex(problem_, worstAmong(problem_, maxima)));
  }

  [[nodiscard]] Step describeSearch(std::string headline) const {
    Step step = state();
    step.headline = std::move(headline);
    step.reason = describeWorst();
    return step;
  }

  [[nodiscard]] Step describeTrial(const Ball& region, const Point& tried, double ratio) const {
    Step step = state();
    step.trial = tried;
    step.accepted = ratio >= kAcceptedRatio;
    step.trustRegion = region;
    step.numbers = {{"ratio", ratio == -kInfinity ? kNaN : ratio}, {"penalty", penalty_}};
    step.headline = step.accepted ? "accepts the step" : "rejects the step";
    if (ratio == -kInfinity) {
      step.reason = "There a function is undefined or has no worst index, so the box shrinks.";
    } else if (step.accepted) {
      step.reason = fmt::format("The gain in merit is {} times the predicted one. {}",
                                formatNumber(ratio, 2), describeWorst());
    } else {
      step.reason =
          fmt::format("The gain in merit would be {} times the predicted one, so the box shrinks.",
                      formatNumber(ratio, 2));
    }
    return step;
  }

  [[nodiscard]] DescentEnd end(Kind kind) const {
    return {kind,
            current_.point,
            path_,
            current_.emptyBlock.has_value(),
            log_.iterations(),
            lowestWithEmptySet_};
  }

  const Problem& problem_;
  const MethodContext& context_;
  std::span<const Range> region_;
  std::vector<int> integers_;  // of the leader, which stay at the start's values
  const SemiInfiniteForm& form_;
  int finite_;  // how many rows come before those of the indices
  StepLog log_;
  Candidate current_;
  std::vector<Point> path_;
  std::optional<DescentEnd::EmptySet> lowestWithEmptySet_;
  int escapesLeft_ = 4;
  Vector units_;  // for each finite constraint and then each requirement: its slope, at least 1
  double radius_ = 1;
  double penalty_ = 0;
  double leastPenalty_ = 0;
  double slopeAtStart_ = 1;
};

}  // namespace

DescentEnd descendReduced(const Problem& problem, const MethodContext& context,
                          std::span<const Range> region) {
  return ReducedDescent(problem, context, region).run();
}

}  // namespace bilevel
