#include "core/numerics/sqp.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numerics/epigraph.h"
#include "core/numerics/quadratic_program.h"

namespace bilevel {
namespace {

constexpr double kFeasibleEnough = 1e-9;  // as a distance, relative to the point's size
constexpr double kNegligibleStep = 1e-10;
constexpr double kFarAway = 1e13;

/// An infinite slope, as of a root at 0, becomes a steep one, and an undefined one is ignored.
void makeFinite(Matrix& matrix, double steep) {
  if (matrix.allFinite()) return;
  matrix = matrix.unaryExpr([steep](double entry) {
    return std::isnan(entry) ? 0 : std::isinf(entry) ? std::copysign(steep, entry) : entry;
  });
}

/// Line-search SQP on an ℓ1 merit function with one weight for each condition, a second-order
/// correction, and restoration steps where the linearized conditions contradict each other.
class Sqp {
 public:
  using End = LocalSolution::End;

  Sqp(const Program& program, Point start)
      : program_(program),
        size_(static_cast<int>(program.variables().size())),
        count_(static_cast<int>(program.conditions().size())),
        bounds_(program.simpleBounds(start)),
        order_(count_),
        point_(std::move(start)),
        multipliers_(Vector::Zero(count_)),
        weights_(Vector::Zero(count_)) {
    std::iota(order_.begin(), order_.end(), 0);
    const auto firstInequality =
        std::stable_partition(order_.begin(), order_.end(), [&](int i) { return isEquality(i); });
    model_.equalityCount = static_cast<int>(firstInequality - order_.begin());
    model_.rows.resize(count_, size_);
    model_.offsets.resize(count_);
    tryMove(Vector::Zero(size_), 0);
    acceptTrial();
  }

  LocalSolution run(const SqpOptions& options) {
    if (!values_.allFinite()) return current(End::Unfinished);
    while (iterations_ < options.maxIterations && !options.stop.reached()) {
      const std::optional<End> end = iterate();
      ++iterations_;
      if (options.observer) options.observer(current(end.value_or(End::Unfinished)));
      if (end) return current(*end);
      if (pointSize() > kFarAway || values_[0] < -kFarAway * kFarAway)
        return current(End::Diverged);
    }
    return current(End::Unfinished);
  }

 private:
  [[nodiscard]] bool isEquality(int i) const {
    return program_.conditions()[i].relation == Relation::Equal;
  }

  [[nodiscard]] double excess(const Vector& values, int i) const {
    return violationOf(program_.conditions()[i].relation, values[i + 1]);
  }

  [[nodiscard]] double pointSize() const {
    double largest = 0;
    for (const int v : program_.variables()) largest = std::max(largest, std::abs(point_[v]));
    return 1 + largest;
  }

  [[nodiscard]] LocalSolution current(End end) const {
    return {point_, values_[0], program_.violation(values_), multipliers_, end, iterations_};
  }

  std::optional<End> iterate() {
    linearize();
    const bool feasible = distanceFromFeasible(values_) <= kFeasibleEnough * pointSize();
    auto solution = solveQuadraticProgram(model_);
    if (!solution && feasible) solution = solveForgivingViolations();
    if (solution) {
      for (int k = 0; k < count_; ++k) multipliers_[order_[k]] = solution->multipliers[k];
      if (isNegligible(solution->step)) {
        if (tryMove(solution->step, 1)) acceptTrial();
        return End::Converged;
      }
      const Search search = searchAlong(solution->step);
      if (search == Search::Moved) return std::nullopt;
      if (search == Search::AtRounding && feasible) return End::Converged;
    }
    if (feasible) return End::Unfinished;
    multipliers_.setZero();
    weights_.setZero();
    return restore() ? std::nullopt : std::optional(End::Infeasible);
  }

  void linearize() {
    jacobian_ = program_.functions().jacobian(point_);
    makeFinite(jacobian_, 1e8);
    lengths_ = jacobian_.rowwise().norm();
    model_.gradient = jacobian_.row(0);
    for (int k = 0; k < count_; ++k) {
      model_.rows.row(k) = jacobian_.row(order_[k] + 1);
      model_.offsets[k] = values_[order_[k] + 1];
    }
    Vector rowWeights(count_ + 1);
    rowWeights << 1, multipliers_;
    model_.hessian = program_.functions().hessian(point_, rowWeights);
    makeFinite(model_.hessian, 0);
    quadraticTerms_ = 0;
    for (int j = 0; j < size_; ++j) {
      quadraticTerms_ +=
          std::abs(model_.hessian(j, j)) * std::pow(point_[program_.variables()[j]], 2);
    }
    convexify(model_.hessian);
  }

  /// Makes the Hessian positive definite while changing the step as little as it can: first by
  /// stiffening it across the active conditions, which keeps Newton's rate, then by its spectrum.
  void convexify(Matrix& hessian) const {
    const double largest = size_ > 0 ? hessian.cwiseAbs().maxCoeff() : 0;
    const double flat =
        lengths_[0] / (reach_ * pointSize());  // less curvature overshoots the reach
    double floor = std::max(flat, 1e-14 * largest);
    if (floor < 1e-150) floor = 1e-8;
    const auto exceedsFloor = [&](Matrix candidate) {
      // Rounding is judged entry by entry, since variables may differ in scale by many orders.
      candidate.diagonal() *= 1 - 1e-13;
      candidate.diagonal().array() -= std::max(flat, 1e-8 * floor);
      return choleskyFactor(candidate).has_value();
    };
    if (largest > 0 && exceedsFloor(hessian)) return;
    if (!hessian.isDiagonal(0) || (hessian.diagonal().array() < 0).any()) {
      Matrix stiffness = Matrix::Zero(size_, size_);
      for (int i = 0; i < count_; ++i) {
        if (lengths_[i + 1] == 0 || (multipliers_[i] == 0 && !isEquality(i))) continue;
        const Vector normal = jacobian_.row(i + 1) / lengths_[i + 1];
        for (int j = 0; j < size_; ++j) {
          if (normal[j] != 0) stiffness.col(j) += (largest + floor) * normal[j] * normal;
        }
      }
      for (const double factor : {2.0, 200.0}) {
        if (stiffness.isZero(0) || !exceedsFloor(hessian + factor * stiffness)) continue;
        hessian += factor * stiffness;
        return;
      }
      hessian += 10 * stiffness;
    }
    // Along negative curvature the model has no minimum, so it should not hold the step back much.
    const auto positive = [floor](double value) { return std::max({value, -value / 4, floor}); };
    if (hessian.isDiagonal(0)) {
      hessian.diagonal() = hessian.diagonal().unaryExpr(positive);
      return;
    }
    const Spectrum spectrum = symmetricSpectrum(hessian);
    const Matrix scaled = spectrum.vectors * spectrum.values.unaryExpr(positive).asDiagonal();
    hessian = scaled * spectrum.vectors.transpose();
  }

  /// At a degenerate point, violations as small as rounding can make the linearization
  /// inconsistent.
  std::optional<QuadraticSolution> solveForgivingViolations() {
    for (int k = 0; k < count_; ++k) {
      model_.offsets[k] = k < model_.equalityCount ? 0 : std::min(0.0, model_.offsets[k]);
    }
    return solveQuadraticProgram(model_);
  }

  [[nodiscard]] bool isNegligible(const Vector& step) const {
    // Next to a pole, the shortest step still changes the objective.
    if (std::abs(model_.gradient.dot(step)) > 1e-4 * (1 + std::abs(values_[0]))) return false;
    for (int j = 0; j < size_; ++j) {
      const double size = 1 + std::abs(point_[program_.variables()[j]]);
      if (std::abs(step[j]) > kNegligibleStep * size) return false;
    }
    return true;
  }

  /// Sets the trial point, within the simple bounds. False if something is undefined there.
  bool tryMove(const Vector& step, double length) {
    trial_ = point_;
    for (int j = 0; j < size_; ++j) {
      double& value = trial_[program_.variables()[j]];
      value = std::min(std::max(value + length * step[j], bounds_[j].lower), bounds_[j].upper);
    }
    trialValues_ = program_.functions().values(trial_);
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
    const Vector needed = 1.5 * multipliers_.cwiseAbs();
    weights_ = needed.cwiseMax((weights_ + needed) / 2);
    const double before = merit(values_);
    const double slope = model_.gradient.dot(step) - (before - values_[0]);
    const double rounding =
        4e-16 * (std::abs(before) + quadraticTerms_ +
                 (lengths_[0] + weights_.dot(lengths_.tail(count_))) * pointSize());
    // A long step for no gain would only drift along a flat direction.
    const double stepLength = maxNorm(step);
    if (-slope <= rounding && stepLength > 0.1 * pointSize() &&
        program_.violation(values_) <= 1e-12)
      return Search::AtRounding;
    const auto isGood = [&](double length) {
      return merit(trialValues_) <= before + 1e-4 * length * slope + rounding;
    };
    const double longest = std::min(1.0, 10 * pointSize() / maxNorm(step));
    double length = longest;
    for (int attempt = 0; attempt < 4 || (attempt < 30 && length * stepLength > 1e-14); ++attempt) {
      const bool defined = tryMove(step, length);
      const double rise = defined ? merit(trialValues_) - before - length * slope : kInfinity;
      if (defined && (isGood(length) || (length == 1 && tryCorrected(step) && isGood(1)))) {
        // Toward a flat minimum the steps go on shrinking after the gains have vanished in
        // rounding.
        const bool closesIn = length == 1 && stepLength < 0.95 * lastStepLength_;
        stalls_ = merit(trialValues_) < before - rounding || closesIn ? 0 : stalls_ + 1;
        lastStepLength_ = length * stepLength;
        reach_ = std::clamp(length == longest ? 10 * reach_ : reach_ * length, 1e-3, 1e6);
        acceptTrial();
        if (stalls_ < 3) return Search::Moved;
        break;
      }
      length *= std::clamp(-slope * length / (2 * std::max(rise, 1e-300)), 0.1, 0.5);
    }
    return -slope <= 1e4 * rounding ? Search::AtRounding : Search::Failed;
  }

  /// Bends a full step back onto curved conditions, which would otherwise refuse it.
  bool tryCorrected(const Vector& step) {
    if (program_.violation(trialValues_) == 0) return false;
    for (int k = 0; k < count_; ++k) {
      model_.offsets[k] = trialValues_[order_[k] + 1] - model_.rows.row(k).dot(step);
    }
    const auto corrected = solveQuadraticProgram(model_);
    return corrected && maxNorm(corrected->step - step) <= maxNorm(step) &&
           tryMove(corrected->step, 1);
  }

  [[nodiscard]] double unitOf(int i) const { return std::max(lengths_[i + 1], 1e-3); }

  [[nodiscard]] double distanceFromFeasible(const Vector& values) const {
    double worst = 0;
    for (int i = 0; i < count_; ++i) worst = std::max(worst, excess(values, i) / unitOf(i));
    return worst;
  }

  /// Minimizes ½t² + ½·damping·‖step‖², where t bounds the linearized distances from feasibility.
  /// Linear conditions that hold already are kept.
  [[nodiscard]] QuadraticProgram restorationModel() const {
    QuadraticProgram model{Matrix::Identity(size_ + 1, size_ + 1), Vector::Zero(size_ + 1),
                           Matrix::Zero(count_ + model_.equalityCount, size_ + 1),
                           Vector(count_ + model_.equalityCount)};
    int row = 0;
    for (int i = 0; i < count_; ++i) {
      const bool kept =
          program_.functions().isAffine(i + 1) && !isEquality(i) && values_[i + 1] <= 0;
      for (const double sign : {1.0, -1.0}) {
        if (sign < 0 && !isEquality(i)) continue;
        model.rows.row(row).head(size_) = sign / unitOf(i) * jacobian_.row(i + 1);
        model.rows(row, size_) = kept ? 0 : -1;
        model.offsets[row++] = sign / unitOf(i) * values_[i + 1];
      }
    }
    return model;
  }

  /// One step that only lowers the violation. False where that no longer pays.
  bool restore() {
    if (++restorations_ > 25) return false;
    QuadraticProgram model = restorationModel();
    const double before = distanceFromFeasible(values_);
    for (const double damping : {1e-8, 1e-4, 1e-2, 1.0, 10.0}) {
      model.hessian.diagonal().head(size_).setConstant(damping);
      const auto solution = solveQuadraticProgram(model);
      if (!solution || solution->step[size_] > 0.999 * before) return false;
      const double promised = before - solution->step[size_];
      if (tryMove(solution->step.head(size_), 1) &&
          distanceFromFeasible(trialValues_) <= before - 0.1 * promised) {
        acceptTrial();
        return true;
      }
    }
    return false;
  }

  const Program& program_;
  int size_;
  int count_;
  std::vector<Range> bounds_;
  std::vector<int> order_;  // the conditions as the model holds them: equalities first
  Point point_;
  Point trial_;
  Vector values_;
  Vector trialValues_;
  Matrix jacobian_;
  Vector lengths_;  // of the Jacobian's rows
  Vector multipliers_;
  Vector weights_;
  QuadraticProgram model_;
  double reach_ = 10;  // how far a step may go where the model is flat, in sizes of the point
  double quadraticTerms_ = 0;  // their size, which may cancel in the objective
  double lastStepLength_ = 0;
  int iterations_ = 0;
  int stalls_ = 0;
  int restorations_ = 0;
};

}  // namespace

LocalSolution minimizeLocally(const Program& program, Point start, const SqpOptions& options) {
  const auto& epigraph = program.derived<Epigraph>();
  if (!epigraph.program()) return Sqp(program, std::move(start)).run(options);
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
  return lowered(Sqp(*epigraph.program(), epigraph.lift(start)).run(lifted));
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
