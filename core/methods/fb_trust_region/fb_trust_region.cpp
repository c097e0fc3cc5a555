#include "core/methods/fb_trust_region/fb_trust_region.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/methods/fb_trust_region/narration.h"
#include "core/text.h"

namespace bilevel {
namespace fb {
namespace {

constexpr double kSmallestRadius = 1e-4;  // δmin
constexpr double kRadiusRange = 1e4;      // δmax / δ₀
constexpr double kShrinking = 0.5;        // τ₁
constexpr double kGrowth = 2;             // τ₂
constexpr double kWeightMargin = 0.1;     // β₀
constexpr double kShortestStep = 1e-12;   // ε₂
constexpr double kFinalSmoothing = 1e-12;
constexpr double kFeasible = 1e-8;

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
        shrinksSmoothing_(context.options.choice("smoothing") == "vanishing"),
        controls_{.smoothing = start.point.back()},
        iterate_(std::move(start)),
        model_(form_, iterate_, controls_.penalty) {
    const double chosen = context.options.number("radius");
    controls_.radius =
        chosen > 0 ? chosen : std::max(cauchyLength(iterate_, model_), kSmallestRadius);
    largestRadius_ = kRadiusRange * std::max(controls_.radius, 1.0);
  }

  Outcome run() {
    context_.record([&] { return narrator_.start(iterate_, controls_, residual()); });
    while (residual() > tolerance_ || !smoothingIsFinal()) {
      if (const auto limit = context_.limitReached(iterations_)) return end(*limit, "");
      Trial trial{iterate_.point, compositeStep(iterate_, model_, controls_.radius), controls_};
      const double length = trial.step.whole().norm();
      if (!(length > kShortestStep)) {
        if (isFeasible() && !smoothingIsFinal() && shrinkSmoothing()) continue;
        if (!isFeasible() && maxNorm(iterate_.equations) <= kFeasible && raisePenalty()) continue;
        return endWithNoStep();
      }
      std::optional<Iterate> next = evaluateTrial(trial);
      updateRadius(trial, length);
      if (trial.accepted) moveTo(std::move(*next), trial);
      ++iterations_;
      context_.record([&] { return narrator_.afterTrial(trial, iterate_, controls_, residual()); });
      if (trial.accepted && hasSettled(length)) break;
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
  [[nodiscard]] bool isFeasible() const { return iterate_.violation() <= kFeasible; }
  [[nodiscard]] bool smoothingIsFinal() const {
    return !shrinksSmoothing_ || controls_.smoothing <= kFinalSmoothing;
  }
  [[nodiscard]] bool isStationary() const {
    return reducedSlope() <= 1e-4 * (1 + iterate_.objectiveSlope.norm());
  }
  /// With a large r or a tiny ε, rounding keeps the residual above the paper's tolerance.
  [[nodiscard]] bool hasSettled(double length) const {
    return smoothingIsFinal() && isFeasible() && isStationary() && length <= 1e-8;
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
    if (equationGain > 0 && weight * equationGain - modelLoss <= weight / 2 * equationGain) {
      weight = 2 * modelLoss / equationGain + kWeightMargin;  // (31)
    } else {
      // (32), capped: r reaches 1e8, and a σ of r² would refuse every step along a curved equation.
      weight = std::max(weight, std::min(controls_.penalty * controls_.penalty, 1e4));
    }
    const double before = iterate_.merit(controls_.penalty, weight);
    trial.predicted = weight * equationGain - modelLoss;  // (29)
    trial.actual = before - next->merit(controls_.penalty, weight);
    const double rounding = 1e-14 * (1 + std::abs(before));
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
    iterate_ = std::move(next);
    if (!penaltyIsWeak || !raisePenalty()) model_ = Model(form_, iterate_, controls_.penalty);
    const double accuracy = std::sqrt(controls_.smoothing);
    const bool nearlySolved =
        iterate_.equations.norm() <= accuracy / 10 && trial.step.whole().norm() <= 10 * accuracy &&
        reducedSlope() <= 10 * accuracy * (1 + iterate_.objectiveSlope.norm());
    if (!smoothingIsFinal() && nearlySolved) shrinkSmoothing();
  }

  bool raisePenalty() {
    if (maxNorm(iterate_.excesses) <= kFeasible / 2 || controls_.penalty > 1e15) return false;
    controls_.penalty *= 2;
    return refresh();
  }

  bool shrinkSmoothing() {
    controls_.smoothing = std::max(controls_.smoothing / 10, kFinalSmoothing);
    controls_.radius = std::max(controls_.radius, kSmallestRadius);
    return refresh();
  }

  bool refresh() {
    Point point = iterate_.point;
    point.back() = controls_.smoothing;
    auto renewed = evaluateAt(form_, std::move(point), controls_.penalty);
    if (!renewed) return false;
    iterate_ = std::move(*renewed);
    model_ = Model(form_, iterate_, controls_.penalty);
    return true;
  }

  Outcome endWithNoStep() {
    if (!isFeasible()) {
      return end(
          Status::Stalled,
          fmt::format("The steps shrank to nothing while the KKT form is still violated by {}. "
                      "It may have no solution near here; try another start, or auto.",
                      formatNumber(iterate_.violation(), 3)));
    }
    if (isStationary()) return end(Status::Solved, "No step improves the smoothed problem.");
    return end(
        Status::Stalled,
        "The steps shrank to nothing although the objective still slopes. A kink, the edge of "
        "a function's domain or a degenerate point can cause this.");
  }

  Outcome end(Status status, std::string reason) {
    // The stopping test also holds where the violation is merely stationary.
    if (status == Status::Solved && !isFeasible()) return endWithNoStep();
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
  bool shrinksSmoothing_;
  Controls controls_;
  Iterate iterate_;
  Model model_;
  double largestRadius_ = 0;
  int iterations_ = 0;
};

Outcome run(const Problem& problem, const MethodContext& context) {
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
  return {.name = "fb-trust-region",
          .summary =
              "Smooths the follower's KKT conditions, and takes normal and tangential steps in a "
              "trust region",
          .source = "Elsobky and Ashry (2022)",
          .options = {numberOption("epsilon", 1e-3, {1e-12, 10},
                                   "The first smoothing ε of the Fischer–Burmeister function"),
                      choiceOption("smoothing", {"vanishing", "fixed"},
                                   "Whether ε is driven to 0, or stays fixed as in the paper"),
                      numberOption("multipliers", 1, {-1e6, 1e6},
                                   "The starting value of every multiplier of the follower"),
                      numberOption("radius", 0, {0, 1e6},
                                   "The first trust radius; 0 takes the length of the Cauchy step"),
                      numberOption(
                          "accept", 1e-3, {1e-12, 0.5},
                          "The least actual over predicted reduction that accepts a step (α₁)"),
                      numberOption("expand", 0.8, {0.5, 1},
                                   "The ratio from which the radius doubles (α₂)"),
                      numberOption("tolerance", 1e-10, {1e-15, 1e-8},
                                   "The residual at which the method stops (ε₁)")},
          .defaultMaxIterations = 1000,
          .refusal = fb::refusal,
          .run = fb::run,
          .formulation = fb::formulation};
}

}  // namespace bilevel
