#include "core/numerics/sqp.h"

#include <algorithm>
#include <cmath>
#include <list>
#include <utility>

#include "core/numerics/convex_hessian.h"
#include "core/numerics/epigraph.h"
#include "core/numerics/quadratic_program.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

constexpr double kFeasibleEnough = tolerance::kExactMove;  // relative to the point's size
constexpr double kNegligibleStep = tolerance::kExactMove / 10;
/// An objective below this is about to overflow in the squares of its slopes.
constexpr double kLowestObjective = -1e100;

/// Line-search SQP on an ℓ1 merit function with one weight for each condition, a second-order
/// correction, and restoration steps where the linearized conditions contradict each other.
class Sqp {
 public:
  using End = LocalSolution::End;

  /// Whether its memory has the right sizes already.
  [[nodiscard]] bool suits(const Program& program) const {
    return size_ == std::ssize(program.variables()) && count_ == std::ssize(program.conditions());
  }

  LocalSolution run(const Program& program, Point start, const SqpOptions& options) {
    begin(program, std::move(start), options.region);
    std::optional<End> end;
    if (!values_.allFinite()) end = End::Unfinished;
    while (!end && state_.iterations < options.maxIterations && !options.stop.reached()) {
      end = iterate();
      ++state_.iterations;
      if (options.observer) {
        seen_.point = point_;
        describe(end, seen_);
        options.observer(seen_);
      }
      if (!end && hasRunOff()) end = End::Diverged;
    }
    LocalSolution solution{std::move(point_)};
    describe(end, solution);
    return solution;
  }

 private:
  /// What each run learns as it goes.
  struct RunState {
    double reach = 10;  // how far a step may go where the model is flat, in sizes of the point
    double quadraticTerms = 0;  // their size, which may cancel in the objective
    double lastStepLength = 0;
    double farAway = 0;
    bool hasBeenFeasible = false;
    bool hasRetreated = false;
    int iterations = 0;
    int stalls = 0;
    int restorations = 0;
  };

  void begin(const Program& program, Point start, std::span<const Range> region) {
    program_ = &program;
    size_ = static_cast<int>(program.variables().size());
    count_ = static_cast<int>(program.conditions().size());
    state_ = {};
    program.simpleBounds(start, bounds_);
    point_ = std::move(start);
    order_.clear();
    for (const bool equalities : {true, false}) {
      if (!equalities) model_.equalityCount = static_cast<int>(order_.size());
      for (int i = 0; i < count_; ++i) {
        if (isEquality(i) == equalities) order_.push_back(i);
      }
    }
    // What is far depends on the fixed variables too, such as a leader that is far out already.
    constexpr double kFurtherThanStart = 1e3;
    state_.farAway = tolerance::kFarAway;
    for (const double value : point_)
      state_.farAway = std::max(state_.farAway, kFurtherThanStart * std::abs(value));
    region_ = region.first(std::min<std::size_t>(region.size(), size_));
    model_.rows.setZero(count_ + 2 * std::ssize(region_), size_);
    model_.offsets.resize(model_.rows.rows());
    for (int j = 0; j < std::ssize(region_); ++j) {
      model_.rows(count_ + 2 * j, j) = 1;
      model_.rows(count_ + 2 * j + 1, j) = -1;
      bounds_[j] = {std::max(bounds_[j].lower, region_[j].lower),
                    std::min(bounds_[j].upper, region_[j].upper)};
    }
    multipliers_.setZero(count_);
    weights_.setZero(count_);
    solution_.step.setZero(size_);
    tryMove(solution_.step, 0);
    acceptTrial();
  }

  [[nodiscard]] bool isEquality(int i) const {
    return program_->conditions()[i].relation == Relation::Equal;
  }

  [[nodiscard]] double excess(const Vector& values, int i) const {
    return violationOf(program_->conditions()[i].relation, values[i + 1]);
  }

  [[nodiscard]] double pointSize() const {
    double largest = 0;
    for (const int v : program_->variables()) largest = std::max(largest, std::abs(point_[v]));
    return 1 + largest;
  }

  [[nodiscard]] bool hasRunOff() const {
    for (int j = 0; j < size_; ++j) {
      const double value = point_[program_->variables()[j]];
      const bool isBounded = std::isfinite(value > 0 ? bounds_[j].upper : bounds_[j].lower);
      if (std::abs(value) > state_.farAway && !isBounded) return true;
    }
    return values_[0] < kLowestObjective;
  }

  /// Fills in all but the point.
  void describe(std::optional<End> end, LocalSolution& solution) const {
    solution.objective = values_[0];
    solution.violation = program_->violation(values_);
    solution.multipliers = multipliers_;
    solution.end = end.value_or(End::Unfinished);
    solution.iterations = state_.iterations;
  }

  std::optional<End> iterate() {
    linearize();
    const bool feasible = distanceFromFeasible(values_) <= kFeasibleEnough * pointSize();
    if (feasible && !state_.hasRetreated) {
      lastFeasible_ = point_;
      state_.hasBeenFeasible = true;
    }
    if (solveQuadraticProgram(model_, solution_) || (feasible && solveForgivingViolations())) {
      for (int k = 0; k < count_; ++k) multipliers_[order_[k]] = solution_.multipliers[k];
      if (isNegligible(solution_.step)) {
        if (tryMove(solution_.step, 1)) acceptTrial();
        return End::Converged;
      }
      const Search search = searchAlong(solution_.step);
      if (search == Search::Moved) return std::nullopt;
      if (search == Search::AtRounding && feasible) return End::Converged;
    }
    if (feasible) return End::Unfinished;
    multipliers_.setZero();
    weights_.setZero();
    return restore() || retreat() ? std::nullopt : std::optional(End::Infeasible);
  }

  /// A condition with a small multiplier hardly counts in the merit, so a step can leave the
  /// feasible set for a place with no way back. The run returns, and from then on weighs them all.
  bool retreat() {
    if (!state_.hasBeenFeasible || std::exchange(state_.hasRetreated, true)) return false;
    point_ = lastFeasible_;
    program_->functions().values(point_, values_);
    state_.restorations = 0;
    return true;
  }

  void linearize() {
    program_->functions().jacobian(point_, jacobian_);
    makeFinite(jacobian_, 1e8);
    lengths_ = jacobian_.rowwise().norm();
    model_.gradient = jacobian_.row(0);
    for (int k = 0; k < count_; ++k) {
      model_.rows.row(k) = jacobian_.row(order_[k] + 1);
      model_.offsets[k] = values_[order_[k] + 1];
    }
    for (int j = 0; j < std::ssize(region_); ++j) {
      const double value = point_[program_->variables()[j]];
      model_.offsets[count_ + 2 * j] = value - region_[j].upper;
      model_.offsets[count_ + 2 * j + 1] = region_[j].lower - value;
    }
    const double flat = lengths_[0] / (state_.reach * pointSize());
    state_.quadraticTerms = convexHessian_.compute(
        *program_, {point_, multipliers_, jacobian_, lengths_}, flat, model_.hessian);
  }

  /// At a degenerate point, violations as small as rounding can make the linearization
  /// inconsistent.
  bool solveForgivingViolations() {
    for (int k = 0; k < count_; ++k) {
      model_.offsets[k] = k < model_.equalityCount ? 0 : std::min(0.0, model_.offsets[k]);
    }
    return solveQuadraticProgram(model_, solution_);
  }

  [[nodiscard]] bool isNegligible(const Vector& step) const {
    // Next to a pole, the shortest step still changes the objective.
    if (std::abs(model_.gradient.dot(step)) > 1e-4 * (1 + std::abs(values_[0]))) return false;
    for (int j = 0; j < size_; ++j) {
      const double size = 1 + std::abs(point_[program_->variables()[j]]);
      if (std::abs(step[j]) > kNegligibleStep * size) return false;
    }
    return true;
  }

  /// Sets the trial point, within the simple bounds. False if something is undefined there.
  bool tryMove(const Vector& step, double length) {
    trial_ = point_;
    for (int j = 0; j < size_; ++j) {
      double& value = trial_[program_->variables()[j]];
      value = std::min(std::max(value + length * step[j], bounds_[j].lower), bounds_[j].upper);
    }
    program_->functions().values(trial_, trialValues_);
    return trialValues_.allFinite();
  }

  void acceptTrial() {
    std::swap(point_, trial_);
    values_.swap(trialValues_);
  }

  [[nodiscard]] double merit(const Vector& values) const {
    double sum = values[0];
    for (int i = 0; i < count_; ++i) sum += weights_[i] * excess(values, i);
    return sum;
  }

  enum class Search { Moved, AtRounding, Failed };

  Search searchAlong(const Vector& step) {
    const auto needed = 1.5 * multipliers_.cwiseAbs();
    weights_ = needed.cwiseMax((weights_ + needed) / 2);
    constexpr double kWeightAfterRetreat =
        10;  // times the multiplier of a condition that binds alone
    for (int i = 0; i < count_ && state_.hasRetreated; ++i)
      weights_[i] = std::max(weights_[i], kWeightAfterRetreat * lengths_[0] / unitOf(i));
    const double before = merit(values_);
    const double slope = model_.gradient.dot(step) - (before - values_[0]);
    const double rounding =
        4e-16 * (std::abs(before) + state_.quadraticTerms +
                 (lengths_[0] + weights_.dot(lengths_.tail(count_))) * pointSize());
    // A long step for no gain would only drift along a flat direction.
    const double stepLength = maxNorm(step);
    if (-slope <= rounding && stepLength > 0.1 * pointSize() &&
        program_->violation(values_) <= 1e-12)
      return Search::AtRounding;
    // Beside a pole the slope makes even a leap across it look like rounding.
    const double forgiven = std::min(rounding, 1e-3 * (1 + std::abs(before)));
    const auto isGood = [&](double length) {
      return merit(trialValues_) <= before + 1e-4 * length * slope + forgiven;
    };
    const double longest = std::min(1.0, 10 * pointSize() / maxNorm(step));
    double length = longest;
    for (int attempt = 0; attempt < 4 || (attempt < 30 && length * stepLength > 1e-14); ++attempt) {
      const bool defined = tryMove(step, length);
      const double rise = defined ? merit(trialValues_) - before - length * slope : kInfinity;
      if (defined && (isGood(length) || (length == 1 && tryCorrected(step) && isGood(1)))) {
        // Toward a flat minimum the steps go on shrinking after the gains have vanished in
        // rounding.
        const bool closesIn = length == 1 && stepLength < 0.95 * state_.lastStepLength;
        state_.stalls = merit(trialValues_) < before - rounding || closesIn ? 0 : state_.stalls + 1;
        state_.lastStepLength = length * stepLength;
        state_.reach =
            std::clamp(length == longest ? 10 * state_.reach : state_.reach * length, 1e-3, 1e6);
        acceptTrial();
        if (state_.stalls < 3) return Search::Moved;
        break;
      }
      length *= std::clamp(-slope * length / (2 * std::max(rise, 1e-300)), 0.1, 0.5);
    }
    return -slope <= 1e4 * rounding ? Search::AtRounding : Search::Failed;
  }

  /// Bends a full step back onto curved conditions, which would otherwise refuse it.
  bool tryCorrected(const Vector& step) {
    if (program_->violation(trialValues_) == 0) return false;
    for (int k = 0; k < count_; ++k) {
      model_.offsets[k] = trialValues_[order_[k] + 1] - model_.rows.row(k).dot(step);
    }
    return solveQuadraticProgram(model_, corrected_) &&
           (corrected_.step - step).lpNorm<Eigen::Infinity>() <= maxNorm(step) &&
           tryMove(corrected_.step, 1);
  }

  [[nodiscard]] double unitOf(int i) const { return std::max(lengths_[i + 1], 1e-3); }

  [[nodiscard]] double distanceFromFeasible(const Vector& values) const {
    double worst = 0;
    for (int i = 0; i < count_; ++i) worst = std::max(worst, excess(values, i) / unitOf(i));
    return worst;
  }

  /// Minimizes ½t² + ½·damping·‖step‖², where t bounds the linearized distances from feasibility.
  /// Linear conditions that hold already are kept.
  void modelRestoration(QuadraticProgram& model) const {
    model.hessian.setOnes(size_ + 1, 1);
    model.gradient.setZero(size_ + 1);
    model.rows.resize(count_ + model_.equalityCount, size_ + 1);
    model.offsets.resize(count_ + model_.equalityCount);
    int row = 0;
    for (int i = 0; i < count_; ++i) {
      const bool kept =
          program_->functions().isAffine(i + 1) && !isEquality(i) && values_[i + 1] <= 0;
      for (const double sign : {1.0, -1.0}) {
        if (sign < 0 && !isEquality(i)) continue;
        model.rows.row(row).head(size_) = sign / unitOf(i) * jacobian_.row(i + 1);
        model.rows(row, size_) = kept ? 0 : -1;
        model.offsets[row++] = sign / unitOf(i) * values_[i + 1];
      }
    }
  }

  /// One step that only lowers the violation. False where that no longer pays.
  bool restore() {
    if (++state_.restorations > 25) return false;
    modelRestoration(restoration_);
    const double before = distanceFromFeasible(values_);
    for (const double damping : {1e-8, 1e-4, 1e-2, 1.0, 10.0}) {
      restoration_.hessian.topRows(size_).setConstant(damping);
      if (!solveQuadraticProgram(restoration_, restored_)) return false;
      if (restored_.step[size_] > 0.999 * before) return false;
      const double promised = before - restored_.step[size_];
      if (tryMove(restored_.step, 1) &&
          distanceFromFeasible(trialValues_) <= before - 0.1 * promised) {
        acceptTrial();
        return true;
      }
    }
    return false;
  }

  const Program* program_ = nullptr;
  int size_ = 0;
  int count_ = 0;
  RunState state_;
  std::vector<Range> bounds_;
  std::span<const Range> region_;  // its rows follow those of the conditions in the model
  std::vector<int> order_;         // the conditions as the model holds them: equalities first
  Point point_;
  Point trial_;
  Point lastFeasible_;
  Vector values_;
  Vector trialValues_;
  Matrix jacobian_;
  Vector lengths_;  // of the Jacobian's rows
  Vector multipliers_;
  Vector weights_;
  QuadraticProgram model_;
  QuadraticProgram restoration_;
  QuadraticSolution solution_;
  QuadraticSolution corrected_;
  QuadraticSolution restored_;
  ConvexHessian convexHessian_;
  LocalSolution seen_;
};

/// Most runs take two or three iterations, so each thread keeps the memory of a few small ones.
/// A run takes its solver off the list, since an observer may start another.
LocalSolution runSqp(const Program& program, Point start, const SqpOptions& options) {
  constexpr std::size_t kMostIdle = 8;
  constexpr std::size_t kMostKeptEntries = 4096;
  const std::size_t size = program.variables().size();
  if (size * (size + program.conditions().size()) > kMostKeptEntries)
    return Sqp().run(program, std::move(start), options);
  thread_local std::list<Sqp> idle;
  std::list<Sqp> taken;
  const auto found = std::ranges::find_if(idle, [&](const Sqp& sqp) { return sqp.suits(program); });
  if (found != idle.end()) {
    taken.splice(taken.begin(), idle, found);
  } else {
    taken.emplace_back();
  }
  LocalSolution solution = taken.front().run(program, std::move(start), options);
  idle.splice(idle.begin(), taken);
  if (idle.size() > kMostIdle) idle.pop_back();
  return solution;
}

LocalSolution minimizeWithIntegersHeld(const Program& program, Point start,
                                       const SqpOptions& options) {
  for (const int v : program.integers()) start[v] = std::round(start[v]) + 0.0;  // never −0
  if (!program.hasContinuousPart()) {
    const Vector values = program.functions().values(start);
    const double violation = program.violation(values);
    return {std::move(start), values[0], violation, Vector::Zero(values.size() - 1),
            violation <= kFeasibleEnough ? Sqp::End::Converged : Sqp::End::Infeasible};
  }
  std::vector<Range> region;
  for (std::size_t j = 0; j < std::min(options.region.size(), program.variables().size()); ++j) {
    if (!program.isInteger(program.variables()[j])) region.push_back(options.region[j]);
  }
  SqpOptions held = options;
  held.region = region;
  return minimizeLocally(program.continuousPart(), std::move(start), held);
}

}  // namespace

LocalSolution minimizeLocally(const Program& program, Point start, const SqpOptions& options) {
  if (!program.integers().empty())
    return minimizeWithIntegersHeld(program, std::move(start), options);
  const auto& epigraph = program.derived<Epigraph>();
  if (!epigraph.program()) return runSqp(program, std::move(start), options);
  const auto lowered = [&](LocalSolution solution) {
    epigraph.lower(solution.point, start);
    const Vector values = program.functions().values(start);
    solution.point = start;
    solution.objective = values[0];
    solution.violation = program.violation(values);
    solution.multipliers.conservativeResize(std::ssize(program.conditions()));
    return solution;
  };
  SqpOptions lifted = options;
  if (options.observer) {
    lifted.observer = [&](const LocalSolution& iterate) { options.observer(lowered(iterate)); };
  }
  return lowered(runSqp(*epigraph.program(), epigraph.lift(start), lifted));
}

double gainFromViolation(const Program& program, const LocalSolution& solution) {
  if (solution.violation == 0 || !std::isfinite(solution.violation)) return 0;
  const Vector values = program.functions().values(solution.point);
  double gain = 0;
  for (int i = 0; i < solution.multipliers.size(); ++i) {
    gain += std::abs(solution.multipliers[i]) *
            violationOf(program.conditions()[i].relation, values[i + 1]);
  }
  return gain;
}

}  // namespace bilevel
