#include "core/methods/fb_trust_region/fb_trust_region.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/methods/fb_trust_region/narration.h"
#include "core/methods/user_units.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/tolerances.h"

namespace bilevel {
namespace fb {
namespace {

constexpr double kSmallestRadius = 1e-4;  // δmin
constexpr double kRadiusRange = 1e4;      // δmax / δ₀
constexpr double kShrinking = 0.5;        // τ₁
constexpr double kGrowth = 2;             // τ₂
constexpr double kWeightMargin = 0.1;     // β₀
constexpr double kShortestStep = 1e-12;   // ε₂
/// Where a constraint binds with no multiplier, the reply is off by about √ε.
constexpr double kFinalSmoothing = tolerance::kTinyMove * tolerance::kTinyMove;
/// Violations and steps below this are negligible: a tenth of what the check allows.
constexpr double kNegligible = tolerance::kTinyMove / 10;
/// The factors for r and ε, once the problem with their present values is nearly solved.
constexpr double kPenaltyJump = 10;
constexpr double kSmoothingFall = 100;
/// "Far below" and "not far above", in the tests of a nearly solved problem.
constexpr double kMargin = 10;
/// This many sizes outside the leader's inequalities, a step further out shows that r is too small.
constexpr double kFarOutside = 0.1;
/// Beyond this r, the objective is lost in the rounding of the penalty.
constexpr double kLargestPenalty = 1e15;
/// r reaches 1e8, and a σ of r² would refuse every step along a curved equation.
constexpr double kLargestRaisedWeight = 100;
/// Where the steps have died down, a slope below this share of the objective's is stationary.
constexpr double kSmallSlope = tolerance::kMostExplained;

bool hasComplementarity(const Problem& problem) {
  return std::ranges::any_of(problem.derived<KktForm>().pairs, [](const KktForm::Pair& pair) {
    return pair.condition.relation != Relation::Equal;
  });
}

/// Algorithms 4 and 5 of the paper.
class TrustRegion {
 public:
  TrustRegion(const Problem& problem, const MethodContext& context, Iterate start)
      : problem_(problem),
        context_(context),
        form_(problem.derived<SmoothedForm>()),
        narrator_(problem),
        acceptance_(context.options.number("accept")),
        expansion_(context.options.number("expand")),
        tolerance_(context.options.number("tolerance")),
        followsPaper_(context.options.followsPaper()),
        shrinksSmoothing_(!followsPaper_ && context.options.choice("smoothing") == "vanishing" &&
                          hasComplementarity(problem)),
        controls_{.smoothing = start.point.back()},
        iterate_(std::move(start)),
        model_(form_, iterate_, controls_.penalty, followsPaper_) {
    const double chosen = context.options.number("radius");
    controls_.radius =
        chosen > 0 ? chosen : std::max(cauchyLength(iterate_, model_), kSmallestRadius);
    largestRadius_ =
        kRadiusRange * (followsPaper_ ? controls_.radius : std::max(controls_.radius, 1.0));
  }

  Outcome run() {
    context_.record([&] { return narrator_.start(iterate_, controls_, residual()); });
    while (residual() > tolerance_ || !smoothingIsFinal()) {
      if (const auto limit = context_.limitReached(iterations_)) return end(*limit, "");
      Trial trial{iterate_.point, compositeStep(iterate_, model_, controls_.radius, followsPaper_),
                  controls_};
      const double length = trial.step.whole().norm();
      if (!(length > kShortestStep) || (!followsPaper_ && isSolvedAsItStands(trial))) {
        if (!followsPaper_ && tighten()) continue;
        return endWithNoStep();
      }
      std::optional<Iterate> next = evaluateTrial(trial);
      updateRadius(trial, length);
      if (trial.accepted) moveTo(std::move(*next), trial);
      ++iterations_;
      context_.record([&] { return narrator_.afterTrial(trial, iterate_, controls_, residual()); });
      if (trial.accepted && hasSettled(trial)) break;
    }
    return end(Status::Solved, "The optimality conditions of the smoothed problem hold.");
  }

 private:
  [[nodiscard]] double reducedSlope() const {
    return (model_.tangents.transpose() * model_.slope).norm();
  }
  [[nodiscard]] double residual() const {
    return reducedSlope() + iterate_.penaltySlope().norm() + iterate_.equations.norm();
  }
  /// The move, in the variables' sizes, that would mend the worst of the leader's inequalities.
  [[nodiscard]] double excessMove() const {
    Vector sizes = Vector::Zero(iterate_.excessSlopes.cols());
    for (int v = 0; v < problem_.decisionCount(); ++v)
      sizes[v] = sizeAt(problem_.variables[v], iterate_.point[v]);
    const Vector reaches = iterate_.excessSlopes.cwiseAbs() * sizes;
    double move = 0;
    for (int i = 0; i < reaches.size(); ++i) {
      if (iterate_.excesses[i] > 0) move = std::max(move, iterate_.excesses[i] / reaches[i]);
    }
    return move;
  }
  [[nodiscard]] bool meetsEquations() const { return maxNorm(iterate_.equations) <= kNegligible; }
  [[nodiscard]] bool isFeasible() const { return meetsEquations() && excessMove() <= kNegligible; }
  [[nodiscard]] bool smoothingIsFinal() const {
    return !shrinksSmoothing_ || controls_.smoothing <= kFinalSmoothing;
  }
  [[nodiscard]] bool slopeIsBelow(double share) const {
    return reducedSlope() <= share * (1 + iterate_.objectiveSlope.norm());
  }
  /// Whether the problem with the present r and ε is solved as far as rounding allows.
  [[nodiscard]] bool isSolvedAsItStands(const Trial& trial) const {
    return iterate_.equations.norm() <= tolerance_ &&
           slopeIsBelow(progressOf(trial.step) <= kNegligible ? kMargin * tolerance_
                                                              : tolerance::kNoise);
  }
  /// With a large r or a tiny ε, rounding keeps the residual above the paper's tolerance.
  [[nodiscard]] bool hasSettled(const Trial& trial) const {
    return !followsPaper_ && smoothingIsFinal() && isFeasible() && slopeIsBelow(kSmallSlope) &&
           (progressOf(trial.step) <= kNegligible || trial.isRounding);
  }
  /// The length of a step without what it adds to the multipliers, which grow without end where
  /// the follower has a single feasible reply. One that falls may be about to free its constraint.
  [[nodiscard]] double progressOf(const CompositeStep& composite) const {
    Vector step = composite.whole();
    for (const KktForm::Pair& pair : problem_.derived<KktForm>().pairs) {
      double& change = step[pair.multiplier];
      if (change > 0 || pair.condition.relation == Relation::Equal) change = 0;
    }
    return step.norm();
  }

  /// Steps 4 to 7: the trial point, its multipliers, σ, and the two reductions.
  std::optional<Iterate> evaluateTrial(Trial& trial) {
    const Vector step = trial.step.whole();
    Point point = iterate_.point;
    for (int j = 0; j < step.size(); ++j) point[j] += step[j];
    std::optional<Iterate> next = evaluateAt(form_, std::move(point), controls_.penalty);
    if (!next) return next;

    const Vector linearized = iterate_.equations + iterate_.equationSlopes * step;
    const double equationGain = iterate_.equations.squaredNorm() - linearized.squaredNorm();
    const double modelLoss =
        model_.change(step) + (next->multipliers - iterate_.multipliers).dot(linearized);
    double& weight = controls_.meritWeight;
    // A gain that is only rounding would send σ to infinity.
    const double leastGain = followsPaper_ ? 0 : tolerance::kNoise * tolerance::kNoise;
    if (equationGain > leastGain &&
        weight * equationGain - modelLoss <= weight / 2 * equationGain) {
      weight = 2 * modelLoss / equationGain + kWeightMargin;  // (31)
    } else {
      const double square = controls_.penalty * controls_.penalty;  // (32)
      weight = std::max(weight, followsPaper_ ? square : std::min(square, kLargestRaisedWeight));
    }
    const double before = iterate_.merit(controls_.penalty, weight);
    trial.predicted = weight * equationGain - modelLoss;  // (29)
    trial.actual = before - next->merit(controls_.penalty, weight);
    const double rounding = followsPaper_ ? 0 : tolerance::kRoundingMove * (1 + std::abs(before));
    trial.isRounding = std::abs(trial.predicted) <= rounding && std::abs(trial.actual) <= rounding;
    trial.accepted =
        trial.predicted > -rounding && trial.actual + rounding >= acceptance_ * trial.predicted;
    return next;
  }

  /// Algorithm 2.
  void updateRadius(const Trial& trial, double length) {
    double& radius = controls_.radius;
    if (!trial.accepted) {
      radius = kShrinking * length;
      return;
    }
    if (trial.actual >= expansion_ * trial.predicted) radius *= kGrowth;
    radius = std::clamp(radius, kSmallestRadius, largestRadius_);
  }

  void moveTo(Iterate next, const Trial& trial) {
    // Algorithm 3: r doubles where the step gained little for the size of the violation (33).
    const double pull = iterate_.penaltySlope().norm();
    const double gain = model_.change(trial.step.normal) - model_.change(trial.step.whole());
    const bool penaltyIsWeak = gain / 2 < pull * std::min(pull, trial.before.radius);
    const bool recedes = next.excesses.norm() > iterate_.excesses.norm();
    iterate_ = std::move(next);
    model_ = Model(form_, iterate_, controls_.penalty, followsPaper_);
    if (!followsPaper_ && isNearlySolved()) {
      raisePenalty(kPenaltyJump);
      if (!smoothingIsFinal()) shrinkSmoothing();
    } else if (penaltyIsWeak || (!followsPaper_ && recedes && excessMove() > kFarOutside)) {
      raisePenalty(2);
    }
  }

  /// Whether the next step would be short, and not for want of room. The slope cannot tell: along
  /// a smoothed corner, which the multipliers must cross, it is only about ε.
  [[nodiscard]] bool isNearlySolved() const {
    const double width = std::sqrt(controls_.smoothing);  // of a smoothed corner
    if (iterate_.equations.norm() > width / kMargin || !slopeIsBelow(kMargin * width)) return false;
    const double next = progressOf(compositeStep(iterate_, model_, controls_.radius, false));
    return next <= std::min(width, controls_.radius / kMargin);
  }

  /// Goes on to a larger r or a smaller ε where no step is left. False if neither would help.
  bool tighten() {
    if (!meetsEquations()) return false;
    return raisePenalty(kPenaltyJump) || (isFeasible() && !smoothingIsFinal() && shrinkSmoothing());
  }

  bool raisePenalty(double factor) {
    if (controls_.penalty > kLargestPenalty || (!followsPaper_ && excessMove() <= kNegligible))
      return false;
    controls_.penalty *= factor;
    return refresh();
  }

  bool shrinkSmoothing() {
    controls_.smoothing = std::max(controls_.smoothing / kSmoothingFall, kFinalSmoothing);
    return refresh();
  }

  /// Restates the iterate and its model for a new r or ε.
  bool refresh() {
    controls_.radius = std::max(controls_.radius, kSmallestRadius);
    Point point = iterate_.point;
    point.back() = controls_.smoothing;
    auto renewed = evaluateAt(form_, std::move(point), controls_.penalty);
    if (!renewed) return false;
    iterate_ = std::move(*renewed);
    model_ = Model(form_, iterate_, controls_.penalty, followsPaper_);
    return true;
  }

  /// One Newton step that takes the violated inequalities for equations. Under a steep objective
  /// even a negligible violation gives a value that no feasible point has.
  void projectOntoConstraints() {
    if (maxNorm(iterate_.excesses) == 0 || context_.limitReached(iterations_)) return;
    Matrix slopes(form_.functions.rowCount() - 1, iterate_.objectiveSlope.size());
    slopes.topRows(form_.equationCount) = iterate_.equationSlopes;
    slopes.bottomRows(iterate_.excesses.size()) = iterate_.excessSlopes;
    Vector values(slopes.rows());
    values.head(form_.equationCount) = iterate_.equations;
    values.tail(iterate_.excesses.size()) = iterate_.excesses;
    const Vector step = leastSquares(slopes, -values);
    Point point = iterate_.point;
    for (int j = 0; j < step.size(); ++j) point[j] += step[j];
    auto next = evaluateAt(form_, std::move(point), controls_.penalty);
    if (!next || step.norm() > kSmallestRadius || next->violation() >= iterate_.violation()) return;
    // The penalty's slope is gone at the new point, so the residual there would say nothing.
    const double lastResidual = residual();
    iterate_ = std::move(*next);
    ++iterations_;
    context_.record([&] { return narrator_.afterProjection(iterate_, lastResidual); });
  }

  Outcome endWithNoStep() {
    if (!isFeasible()) {
      return end(Status::Stalled, narrator_.describeViolation(iterate_));
    }
    if (slopeIsBelow(kSmallSlope))
      return end(Status::Solved, "No step improves the smoothed problem.");
    return end(
        Status::Stalled,
        "The steps shrank to nothing although the method's model still slopes. A kink, the edge of "
        "a function's domain or a degenerate point can cause this.");
  }

  Outcome end(Status status, std::string reason) {
    // The stopping test also holds where the violation is merely stationary.
    if (status == Status::Solved && !isFeasible()) return endWithNoStep();
    if (status == Status::Solved && !followsPaper_) projectOntoConstraints();
    Point point = iterate_.point;
    point.resize(problem_.decisionCount());
    return {status, std::move(point), iterations_, std::move(reason)};
  }

  const Problem& problem_;
  const MethodContext& context_;
  const SmoothedForm& form_;
  Narrator narrator_;
  double acceptance_;  // α₁
  double expansion_;   // α₂
  double tolerance_;   // ε₁
  bool followsPaper_;
  bool shrinksSmoothing_;
  Controls controls_;
  Iterate iterate_;
  Model model_;
  double largestRadius_ = 0;
  int iterations_ = 0;
};

Outcome runAsGiven(const Problem& problem, const MethodContext& context) {
  const auto& form = problem.derived<SmoothedForm>();
  Point point = context.start;
  point.resize(form.statement.unknownCount, context.options.number("multipliers"));
  point.push_back(context.options.number("epsilon"));
  if (auto start = evaluateAt(form, std::move(point), 1)) {
    return TrustRegion(problem, context, std::move(*start)).run();
  }
  const std::string reason =
      "A function or its slope is undefined at the start; choose another start.";
  context.record([&] {
    return Step{.point = context.start,
                .objective = problem.objectiveAt(context.start),
                .headline = "cannot start",
                .reason = reason};
  });
  return {.point = context.start, .reason = reason, .couldNotStart = true};
}

Outcome run(const Problem& problem, const MethodContext& context) {
  return context.options.followsPaper() ? runAsGiven(problem, context)
                                        : runScaled(problem, context, runAsGiven);
}

std::optional<std::string> refusal(const Problem& problem) {
  if (problem.forAlls.empty()) return std::nullopt;
  return "it does not handle \"for all\"";
}

Formulation formulation(const Problem& problem, const Options& /*options*/) {
  return problem.derived<SmoothedForm>().statement;
}

}  // namespace
}  // namespace fb

Method fbTrustRegionMethod() {
  return {
      .name = "fb-trust-region",
      .summary =
          "Smooths the follower's KKT conditions, and takes normal and tangential steps in a "
          "trust region",
      .source = "Elsobky and Ashry (2022)",
      .options =
          {numberOption("epsilon", 1e-3, {1e-12, 10},
                        "The first smoothing ε of the Fischer–Burmeister function"),
           choiceOption("smoothing", {"vanishing", "fixed"},
                        "Whether ε is driven to 0, or stays fixed. With rules=paper it is fixed"),
           numberOption("multipliers", 1, {-1e6, 1e6},
                        "The starting value of every multiplier of the follower"),
           numberOption("radius", 0, {0, 1e6},
                        "The first trust radius; 0 takes the length of the Cauchy step"),
           numberOption("accept", 1e-3, {1e-12, 0.5},
                        "The least actual over predicted reduction that accepts a step (α₁)"),
           numberOption("expand", 0.8, {0.5, 1}, "The ratio from which the radius doubles (α₂)"),
           numberOption("tolerance", 1e-10, {1e-15, 1e-8},
                        "The residual at which the method stops (ε₁)"),
           rulesOption()},
      .defaultMaxIterations = 1000,
      .refusal = fb::refusal,
      .run = fb::run,
      .formulation = fb::formulation,
      .terms = fb::terms()};
}

}  // namespace bilevel
