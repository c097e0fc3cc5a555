#include "core/methods/semismooth_newton/semismooth_newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/descent/design_start.h"
#include "core/methods/reduction/saddle.h"
#include "core/methods/semismooth_newton/newton_story.h"
#include "core/methods/step_log.h"
#include "core/numerics/sparse_solve.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

// The paper's test of a Newton direction is ∇θᵀd ≤ −η‖d‖ᵃ.
constexpr double kDescentFactor = 1e-8;  // η
constexpr double kDescentPower = 2.1;    // a
constexpr double kShortestLength = 1e-12;
/// Beyond these, one factorization may take so long that Stop would not be prompt.
constexpr int kMostUnknowns = 2000;
constexpr int kMostFitted = 1000;  // a best fit is dense
/// With min, W is often singular. Beyond this size, the other ψ is much cheaper than a best fit.
constexpr int kMostFittedWithMin = 100;

Ncp ncpOf(const Options& options) {
  return options.choice("ncp") == "min" ? Ncp::Minimum : Ncp::FischerBurmeister;
}

/// The multipliers of the linearized problem, in which the objective keeps the convex part of its
/// curvature. Each μ is at least 1: from μ = 0, Newton's first step would head for a design of
/// size 0, where the area is stationary too. It also does where μ is below the margin, since ψ then
/// takes the requirement for inactive.
Vector estimateMultipliers(const Problem& problem, const ReducedPoint& point) {
  QuadraticProgram model = linearizeReduced(problem, point);
  const Functions& upper = problem.derived<SemiInfiniteForm>().upper;
  const double least = std::max(model.gradient.norm(), 1e-8) / (10 + 10 * toVector(point.x).norm());
  model.hessian = upper.hessian(point.x, Vector::Unit(upper.rowCount(), 0));
  raiseEigenvalues(model.hessian, least);
  const auto solution = solveQuadraticProgram(model);
  Vector multipliers = solution ? solution->multipliers : Vector::Ones(model.offsets.size());
  auto ofIndices = multipliers.tail(std::ssize(point.indices));
  ofIndices = ofIndices.cwiseMax(1);
  if (hasMovingIndexSet(problem))
    ofIndices = ofIndices.cwiseMax(-model.offsets.tail(ofIndices.size()));
  return multipliers;
}

class SemismoothNewton {
 public:
  SemismoothNewton(const Problem& problem, const MethodContext& context)
      : problem_(problem),
        context_(context),
        ncp_(ncpOf(context.options)),
        followsPaper_(context.options.followsPaper()),
        tolerance_(context.options.number("tolerance")),
        shrink_(context.options.number("rho")),
        sufficientDecrease_(context.options.number("sigma")),
        restartsLeft_(followsPaper_ ? 0 : context.options.integer("restarts")),
        log_(problem, context) {}

  /// Algorithm 6.0.10.
  Outcome run() {
    if (auto failure = begin()) return *failure;
    while (true) {
      if (isZero()) {
        if (followsPaper_) return finish(Status::Solved, "T is zero.");
        if (auto end = examineZero()) return *end;
        continue;
      }
      if (const auto limit = log_.limitReached()) return finish(*limit);
      const bool moved = step();  // Steps 2 to 4
      if (moved && keepsOldIndex_ && !isZero()) {
        if (auto end = restart(current().x, solveLowerLevel(current()), RestartCause::Kept))
          return *end;
        continue;
      }
      if (moved && (followsPaper_ || !isCrawling())) continue;
      if (auto end = getUnstuck()) return *end;
    }
  }

 private:
  using Iterate = OptimalitySystem::Iterate;

  struct Move {
    Iterate to;
    NewtonDirection direction;
    double length = 0;
  };

  [[nodiscard]] double residual() const { return system_->residual(iterate_, ncp_).norm(); }
  [[nodiscard]] bool isZero() const { return atRounding_ || residual() <= tolerance_; }
  [[nodiscard]] NewtonStory story() const { return {problem_, *system_, ncp_}; }
  [[nodiscard]] ReducedPoint current() const {
    return system_ ? system_->unpack(iterate_) : ReducedPoint{.x = context_.start};
  }

  bool step() {
    using Kind = NewtonDirection::Kind;
    constexpr Ncp kSmooth = Ncp::FischerBurmeister;  // θ has a gradient only with this ψ
    SparseSquare smooth = system_->smoothJacobian(iterate_);
    const SparseSquare jacobian = system_->generalizedJacobian(iterate_, smooth, kSmooth);
    const Vector gradient = jacobian.transposeTimes(system_->residual(iterate_, kSmooth));
    const NewtonDirection steepest{Kind::Gradient, -gradient, -gradient.squaredNorm()};
    const auto chosen = newtonDirection(
        ncp_ == kSmooth ? jacobian
                        : system_->generalizedJacobian(iterate_, std::move(smooth), ncp_),
        ncp_, gradient);
    if (followsPaper_) {
      return take(searchAlong(chosen && passesPapersTest(*chosen) ? *chosen : steepest));
    }
    // θ is made of the other ψ, so a fraction of the direction for min is seldom of use.
    if (ncp_ != kSmooth && chosen && passesPapersTest(*chosen) && take(searchAlong(*chosen, 1)))
      return true;
    const auto newton = ncp_ == kSmooth ? chosen : newtonDirection(jacobian, kSmooth, gradient);
    std::optional<Move> best = newton ? searchAlong(*newton) : std::nullopt;
    if (!newton || !passesPapersTest(*newton)) {
      // That test also fails a good direction for being long, so the two directions compete.
      std::optional<Move> safe = searchAlong(steepest);
      if (safe && (!best || safe->to.merit < best->to.merit)) best = std::move(safe);
    }
    return take(std::move(best));
  }

  static bool passesPapersTest(const NewtonDirection& direction) {
    return direction.slope < -kDescentFactor * std::pow(direction.step.norm(), kDescentPower);
  }

  /// A solution of (6.1).
  std::optional<NewtonDirection> newtonDirection(const SparseSquare& jacobian, Ncp ncp,
                                                 const Vector& gradient) {
    using Kind = NewtonDirection::Kind;
    if (!jacobian.allFinite()) return std::nullopt;
    const Vector target = -system_->residual(iterate_, ncp);
    NewtonDirection direction{.ncp = ncp};
    if (auto step = solver_.solve(jacobian, target)) {
      atRounding_ =
          !followsPaper_ &&
          (step->array().abs() <= tolerance::kRoundingMove * (1 + iterate_.z.array().abs())).all();
      direction.step = std::move(*step);
    } else if (!followsPaper_ &&
               jacobian.size <= (ncp == Ncp::Minimum ? kMostFittedWithMin : kMostFitted)) {
      direction.kind = Kind::LeastSquares;
      direction.step = leastSquares(jacobian.dense(), target);
    } else {
      return std::nullopt;
    }
    direction.slope = gradient.dot(direction.step);
    return direction;
  }

  /// The Armijo rule on θ. Nothing if no step passes it.
  std::optional<Move> searchAlong(const NewtonDirection& direction,
                                  double shortest = kShortestLength) {
    if (!(direction.slope < 0)) return std::nullopt;
    for (double length = 1; length >= shortest && !log_.limitReached(); length *= shrink_) {
      Iterate trial = system_->at(iterate_.z + length * direction.step);
      if (length == 1 && !std::isfinite(trial.merit)) {
        log_.record([&] { return story().rejected(iterate_, direction); });
      }
      if (trial.merit <= iterate_.merit + sufficientDecrease_ * length * direction.slope)
        return Move{std::move(trial), direction, length};
    }
    return std::nullopt;
  }

  bool take(std::optional<Move> move) {
    if (!move || log_.limitReached()) return false;
    log_.record([&] { return story().moved(iterate_, move->to, move->direction, move->length); });
    iterate_ = std::move(move->to);
    merits_.push_back(iterate_.merit);
    return true;
  }

  /// Whether the last few steps together have hardly lowered θ.
  [[nodiscard]] bool isCrawling() const {
    constexpr std::size_t kWindow = 10;
    return merits_.size() > kWindow && merits_.back() > 0.9 * merits_.rbegin()[kWindow];
  }

  [[nodiscard]] WorstIndices solveLowerLevel(const ReducedPoint& point) const {
    return findWorstIndices(problem_, point.x, point.indices,
                            {.seed = context_.seed, .stop = context_.stop});
  }

  std::optional<Outcome> begin() {
    const auto& form = problem_.derived<SemiInfiniteForm>();
    if (const auto row = undefinedRow(form.upper, context_.start)) {
      return finish(Status::Stalled,
                    undefinedStart(problem_, context_.start, form.constraints, *row));
    }
    return restart(context_.start, solveLowerLevel(current()), RestartCause::Start);
  }

  /// A zero of T is feasible only if each index is a global maximizer, and is optimal only if the
  /// objective cannot improve to second order.
  std::optional<Outcome> examineZero() {
    const ReducedPoint point = current();
    WorstIndices worst = solveLowerLevel(point);
    const double allowed = std::max(kRequirementTolerance / 2, 2 * tolerance_);
    if (worst.runaway || (worst.highest() && worst.highest()->value > allowed)) {
      // With no restart left, the check shows the index that was missed.
      if (restartsLeft_-- == 0) return finish(Status::Solved);
      // An index that binds here stays for one step, even if it is no maximizer. That step would
      // otherwise violate it in turn.
      const std::size_t maximizers = worst.maxima.size();
      const auto ofIndices = point.multipliers.tail(std::ssize(point.indices));
      for (int i = 0; i < ofIndices.size(); ++i) {
        if (ofIndices[i] > allowed &&
            !containsIndex(worst.maxima, point.indices[i], tolerance::kSamePoint))
          worst.maxima.push_back(point.indices[i]);
      }
      const bool keeps = worst.maxima.size() > maximizers;
      auto end = restart(point.x, std::move(worst), RestartCause::Violated);
      keepsOldIndex_ = keeps;
      return end;
    }
    if (const auto direction = wayOffSaddle(problem_, point, context_.stop)) {
      return leaveSaddle(point, *direction);
    }
    if (context_.stop.reached()) return finish(*log_.limitReached());
    return finish(Status::Solved, "T is zero, and no index is worse than those followed.");
  }

  /// Newton's method returns to a saddle from nearby, so each attempt begins twice as far away.
  std::optional<Outcome> leaveSaddle(ReducedPoint point, const Vector& direction) {
    if (escapeLength_ > 2 || restartsLeft_-- == 0) {
      return finish(Status::Stalled, describeSaddle(problem_, direction));
    }
    const Vector x = toVector(point.x);
    const double side = direction.dot(toVector(context_.start) - x) < 0 ? -1 : 1;
    point.x =
        withinBounds(problem_, toPoint(x + side * escapeLength_ * (1 + maxNorm(x)) * direction));
    escapeLength_ *= 2;
    return restart(point.x, solveLowerLevel(point), RestartCause::Saddle);
  }

  std::optional<Outcome> getUnstuck() {
    if (isZero() || log_.limitReached()) return std::nullopt;
    const ReducedPoint point = current();
    if (merits_.size() == 1 || restartsLeft_-- == 0) {
      return finish(Status::Stalled,
                    describeStuck(problem_, point.x, solveLowerLevel(point), residual()));
    }
    return restart(point.x, solveLowerLevel(point), RestartCause::Stuck);
  }

  /// Sets up T for the lower level's maximizers at `x`.
  std::optional<Outcome> restart(const Point& x, WorstIndices worst, RestartCause cause) {
    if (context_.stop.reached() || (system_ && log_.limitReached())) {
      return finish(*log_.limitReached());
    }
    if (worst.runaway) return finish(Status::Stalled, describeRunaway(problem_, *worst.runaway));
    const ReducedPoint before = current();
    ReducedPoint point{x, std::move(worst.maxima)};
    point.multipliers = estimateMultipliers(problem_, point);
    OptimalitySystem system(problem_, point);
    Iterate iterate = system.at(system.pack(point));
    if (!std::isfinite(iterate.merit)) {
      return finish(Status::Stalled,
                    "A slope is undefined or too large at a worst index, so T has no value.");
    }
    system_ = std::move(system);
    iterate_ = std::move(iterate);
    merits_ = {iterate_.merit};
    atRounding_ = false;
    keepsOldIndex_ = false;
    log_.record([&] { return story().restarted(iterate_, cause, before); });
    return std::nullopt;
  }

  Outcome finish(Status status, std::string reason = {}) {
    return log_.finish(status, current().x, std::move(reason));
  }

  const Problem& problem_;
  const MethodContext& context_;
  Ncp ncp_;
  bool followsPaper_;
  double tolerance_;
  double shrink_;              // ρ
  double sufficientDecrease_;  // σ
  int restartsLeft_;
  StepLog log_;
  std::optional<OptimalitySystem> system_;
  Iterate iterate_;
  SparseSolver solver_;
  std::vector<double> merits_;  // θ at each iterate since the indices were chosen
  double escapeLength_ = 0.25;  // in sizes of the point
  bool keepsOldIndex_ = false;  // which the last search did not find
  bool atRounding_ = false;     // the Newton step no longer changes z
};

/// The scaling measures a wall of an index set all over space, and so shrinks a steep one, such as
/// y¹⁰, until ψ can hardly tell inside from outside. Where the variables keep their units, this
/// problem has such walls as they were written.
struct WallsAsWritten {
  explicit WallsAsWritten(const Problem& scaled) {
    const auto isRescaled = [](const Variable& variable) { return variable.unit != Unit{}; };
    if (std::ranges::any_of(scaled.variables, isRescaled)) return;
    for (const ForAll& block : scaled.forAlls) {
      for (const int i : block.where) {
        const double factor = scaled.constraints[i].unit.factor;
        if (factor <= 1) continue;
        if (!problem) problem.emplace(scaled);
        Constraint& wall = problem->constraints[i];
        wall.function = problem->graph.multiply(problem->graph.constant(factor), wall.function);
        wall.magnitude = {factor * wall.magnitude.size, factor * wall.magnitude.centre};
        wall.unit = {};
      }
    }
  }

  std::optional<Problem> problem;  ///< nothing if no wall was shrunk
};

Outcome runNewton(const Problem& problem, const MethodContext& context) {
  const std::optional<Problem>& restored = problem.derived<WallsAsWritten>().problem;
  return SemismoothNewton(restored ? *restored : problem, context).run();
}

std::optional<std::string> newtonRefusal(const Problem& problem) {
  if (problem.forAlls.empty()) return "it needs a \"for all\" block";
  std::size_t unknowns = problem.leader.variables.size() + problem.leader.constraints.size();
  for (const ForAll& block : problem.forAlls) {
    unknowns += block.require.size() * (1 + block.variables.size() + block.where.size());
  }
  if (unknowns <= kMostUnknowns) return std::nullopt;
  return fmt::format("its Newton system would have {} unknowns, and {} is the most", unknowns,
                     kMostUnknowns);
}

}  // namespace

Method semismoothNewtonMethod() {
  return {
      .name = "semismooth-newton",
      .summary = "Newton's method on the optimality conditions of a problem and its worst indices",
      .source = "Tezel Özturan (2010)",
      .options = {choiceOption("ncp", {"fb", "min"},
                               "The function ψ that turns complementarity into an equation: "
                               "Fischer–Burmeister, or the minimum"),
                  numberOption("tolerance", 1e-8, {1e-14, 1e-2}, "Stop when ‖T‖ is below this"),
                  numberOption("rho", 0.5, {0.05, 0.95}, "ρ: the line search shrinks by this"),
                  numberOption("sigma", 0.1, {1e-6, 0.49},
                               "σ: the share of the predicted decrease that a step must achieve"),
                  integerOption("restarts", 10, {0, 1000},
                                "How often the indices may be chosen afresh; the paper has 0"),
                  rulesOption()},
      .defaultMaxIterations = 300,
      .refusal = newtonRefusal,
      .run =
          [](const Problem& problem, const MethodContext& context) {
            return runSemiInfinite(problem, context, runNewton);
          },
      .formulation =
          [](const Problem& problem, const Options& options) {
            return optimalityFormulation(problem, ncpOf(options));
          },
      .terms = newtonTerms()};
}

}  // namespace bilevel
