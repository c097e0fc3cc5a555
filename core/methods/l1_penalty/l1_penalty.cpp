#include "core/methods/l1_penalty/l1_penalty.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/methods/l1_penalty/model_step.h"
#include "core/methods/l1_penalty/narration.h"
#include "core/methods/l1_shared/activities.h"
#include "core/numerics/kink_line_search.h"
#include "core/text.h"

namespace bilevel {
namespace {

// Case, §7.1.2.
constexpr double kSuccessfulRatio = 1e-4;      // b₁
constexpr double kVerySuccessfulRatio = 0.75;  // b₂
constexpr double kSufficientDescent = 1e-4;    // r₁
constexpr int kUnboundedCount = 4;             // b_max
constexpr double kPenaltyGrowth = 10;

class L1Penalty {
 public:
  L1Penalty(const Problem& problem, const MethodContext& context, PenaltyPoint start)
      : walk_(problem, context, std::move(start), context.options.number("mu"),
              {context.options.number("epsilon"), context.options.number("closeness")}),
        decisionCount_(problem.decisionCount()),
        resolvesDegeneracy_(context.options.isOn("degeneracy")),
        corrects_(context.options.isOn("correction")),
        restarts_(context.options.isOn("restart")),
        largestMu_(context.options.number("max_mu")),
        largestRadius_(context.options.number("max_radius")) {}

  /// Algorithm 3.1.
  Outcome run() {
    const PenaltyPoint start = walk_.point();
    bool isFresh = true;  // the run has not left its start, or its restart
    while (true) {
      const Vector origin = walk_.point().x;
      const WalkEnd end = minimize();
      if (end != WalkEnd::Limit && walk_.isFeasible()) return finishFeasible(end);
      if (walk_.isAtLimit()) return finishAtLimit();
      if (kPenaltyGrowth * mu() > largestMu_) return finishInfeasible(end);

      const PenaltyPoint& next = end == WalkEnd::Unbounded ? lastSound_ : walk_.point();
      const bool isTrapped = restarts_ && !isFresh && next.x.isApprox(origin, 1e-9);
      isFresh = isTrapped || (isFresh && next.x == origin);
      if (isTrapped) {
        restart(start);
      } else if (end == WalkEnd::Unbounded) {
        increaseMu(next,
                   "The penalty function seems unbounded: four very successful steps in a "
                   "row led no nearer to a minimum. The run goes back to before them.");
      } else {
        increaseMu(next, "The penalty function falls no further.");
      }
    }
  }

 private:
  /// Algorithm 4.1.
  WalkEnd minimize() {
    const double slope = walk_.active().gradient.norm();
    radius_ = std::min(largestRadius_, slope < 1 ? 1 : slope / 10);
    strayingSteps_ = endlessSteps_ = 0;
    while (true) {
      point_ = classify(walk_, resolvesDegeneracy_);  // steps 5 to 9
      walk_.publish(point_.residual);
      if (walk_.isAtLimit()) return WalkEnd::Limit;
      if (std::max(strayingSteps_, endlessSteps_) >= kUnboundedCount) {  // step 13
        return WalkEnd::Unbounded;
      }

      bool isClassifiedWell = true;
      if (point_.type == PointType::Four) {
        if (walk_.isStationary()) return WalkEnd::Minimum;  // step 10
        isClassifiedWell = tryNewtonStep();
      } else if (const ModelStep step = modelStep(walk_, point_, radius_, corrects_);
                 descends(step)) {
        evaluate(step);
      } else if (point_.type == PointType::Three && walk_.isStationary() && corrects_) {
        return WalkEnd::Minimum;  // the negative curvature offers no real descent
      } else {
        recordNoDescent();
        isClassifiedWell = false;
      }
      if (!isClassifiedWell && !walk_.reclassify()) return WalkEnd::Stuck;  // step 15
    }
  }

  [[nodiscard]] double mu() const { return walk_.penalty().weight; }

  /// Reaching a kink counts as descent, however little the model falls.
  [[nodiscard]] bool descends(const ModelStep& step) const {
    const bool moves = maxNorm(step.move.step) > 1e-14 * (1 + maxNorm(walk_.point().x));
    return moves && (step.endsOnKink || step.predicted > walk_.penalty().noise(walk_.point()));
  }

  /// Step 12.
  void evaluate(ModelStep step) {
    const PenaltyFunction& penalty = walk_.penalty();
    Move& move = step.move;
    std::optional<PenaltyPoint> next = penalty.at(walk_.point().x + move.step);
    const double noise = penalty.noise(walk_.point());
    const double actual = next ? walk_.value() - penalty.value(next->rows) : kNaN;
    const double ratio = (actual + noise) / (std::max(step.predicted, 0.0) + noise);
    // γ leaves out what a dropped kink costs, so it promises too much for a dropping step.
    const double promise =
        move.dropped.empty() ? -walk_.active().gradient.dot(move.parts[0].step) : 0;
    const double required = kSufficientDescent * promise;
    if (ratio >= kSuccessfulRatio && actual + noise >= required) move.destination = std::move(next);

    const double length = maxNorm(move.step);
    const bool isVerySuccessful = move.destination && ratio >= kVerySuccessfulRatio;
    double radius = radius_;
    if (!move.destination) radius = std::min(radius_, length) / 2;
    if (isVerySuccessful && length >= radius_ / 2) radius = std::min(2 * radius_, largestRadius_);
    isHeldByBox_ = isVerySuccessful && length > largestRadius_ / 2;
    watchForUnboundedness(step, isVerySuccessful);
    take(move, [&](Step& shown) { narrateTrial(shown, step, ratio, radius); });
    radius_ = radius;
  }

  /// Counts very successful steps that add to the violation, and ones that only Δmax holds back.
  void watchForUnboundedness(const ModelStep& step, bool isVerySuccessful) {
    if (strayingSteps_ == 0 && endlessSteps_ == 0) lastSound_ = walk_.point();
    strayingSteps_ = isVerySuccessful && strays(*step.move.destination) ? strayingSteps_ + 1 : 0;
    endlessSteps_ = step.isEndless && isHeldByBox_ ? endlessSteps_ + 1 : 0;
  }

  [[nodiscard]] bool strays(const PenaltyPoint& next) const {
    const PenaltyFunction& penalty = walk_.penalty();
    const double rise =
        penalty.infeasibility(next.rows) - penalty.infeasibility(walk_.point().rows);
    return mu() * rise > penalty.noise(next) &&
           !penalty.isFeasible(next, walk_.tolerances().activity);
  }

  /// §4.2.5.
  bool tryNewtonStep() {
    const ActiveSet& active = walk_.active();
    const Vector horizontal = point_.hessian->newtonStep(active.gradient);
    const Vector vertical =
        stepBackOntoKinks(walk_.penalty(), active, walk_.point().x + horizontal);
    Move move{.step = horizontal + vertical,
              .parts = {{"horizontal", horizontal}, {"vertical", vertical}}};
    const bool fits = maxNorm(move.step) <= radius_;
    const std::optional<PenaltyPoint> next = walk_.penalty().at(walk_.point().x + move.step);
    const double required = -kSufficientDescent * active.gradient.dot(move.step);
    if (fits && next && walk_.isNewtonProgress(*next, required)) move.destination = next;
    strayingSteps_ = endlessSteps_ = 0;

    take(move, [&](Step& step) {
      if (move.destination) {
        step.reason += descentInWords(walk_, move);
        return;
      }
      step.headline = "Newton step fails";
      step.reason += fmt::format("But {}, so ε and Λ shrink.",
                                 !fits   ? "the Newton step leaves the box"
                                 : !next ? "a function is undefined after the Newton step"
                                         : "the Newton step does not gain enough");
    });
    return move.destination.has_value();
  }

  void recordNoDescent() {
    take({.isFailure = true}, [&](Step& step) {
      step.headline = "no descent in the model";
      step.reason += "But the model does not fall that way, so ε and Λ shrink.";
    });
  }

  void narrateTrial(Step& step, const ModelStep& tried, double ratio, double newRadius) const {
    step.numbers.push_back({"ratio", ratio});
    if (tried.move.destination) {
      step.reason += descentInWords(walk_, tried.move);
      if (newRadius > radius_) step.reason += " The model was good, so the box grows.";
      return;
    }
    step.headline = std::isnan(ratio) ? "undefined at the trial point" : "rejects the step";
    step.reason += std::isnan(ratio)
                       ? "But a function is undefined or overflows at the trial point"
                       : fmt::format("But the actual decrease is {} times the predicted one",
                                     formatNumber(ratio, 3));
    step.reason += fmt::format(", so the box shrinks to Δ = {}.", formatNumber(newRadius, 3));
  }

  /// Counts a move. `narrate` finds the step with the classification already told.
  void take(Move move, const Walk::Narrator& narrate) {
    move.multipliers = point_.multipliers;
    if (point_.resolution) move.allowed = point_.resolution->allowed;
    walk_.take(move, [&](Step& step) {
      step.phase = pointTypeName(point_.type);
      step.trustRegion =
          Ball{toPoint(walk_.point().x.head(decisionCount_)), radius_, Norm::Maximum};
      step.numbers.push_back({"μ", mu()});
      if (move.destination) step.headline = acceptedHeadline(walk_, point_, move);
      step.reason = classificationInWords(walk_, point_) + " ";
      narrate(step);
    });
  }

  /// Goes on from `next` with a larger penalty.
  void increaseMu(const PenaltyPoint& next, std::string_view why) {
    Move move;
    if (next.x != walk_.point().x) move = {.step = next.x - walk_.point().x, .destination = next};
    take(move, [&](Step& step) {
      step.trustRegion.reset();
      step.headline = fmt::format("increases μ to {}", formatNumber(kPenaltyGrowth * mu()));
      step.reason =
          fmt::format("With μ = {}, {}. {}", formatNumber(mu()), walk_.worstViolation(), why);
    });
    walk_.reweigh(kPenaltyGrowth * mu());
  }

  /// §3.4 asks for a new start after a failure. Positive multipliers draw the run to the follower's
  /// constraints, which multipliers of 0 hide from it.
  void restart(const PenaltyPoint& start) {
    Vector unknowns = start.x;
    unknowns.tail(unknowns.size() - decisionCount_).setConstant(restartMultiplier_);
    std::string why = "The larger penalty did not free the run, so it goes back to its start";
    if (unknowns != start.x) why += ", with every λ = " + formatNumber(restartMultiplier_);
    increaseMu(walk_.penalty().at(unknowns).value_or(start), why + ".");
    restartMultiplier_ *= kPenaltyGrowth;
  }

  Outcome finishAtLimit() {
    return walk_.finishAtLimit(isHeldByBox_ ? "The last step was as long as the option max_radius "
                                              "allows; a larger value may help."
                                            : "");
  }

  Outcome finishFeasible(WalkEnd end) {
    if (end == WalkEnd::Stuck) {
      return walk_.finish(Status::Stalled, walk_.whyStuck(resolvesDegeneracy_));
    }
    if (end == WalkEnd::Unbounded) return walk_.finish(Status::Stalled, kSeemsUnbounded);
    take({}, [&](Step& step) {
      step.trustRegion.reset();
      step.headline = "a minimum";
      if (point_.type == PointType::Three) step.reason += "No step along it descends. ";
      step.reason += "The point is stationary and feasible, so the run ends.";
    });
    return walk_.finish(Status::Solved, "The optimality conditions hold at a feasible point.");
  }

  Outcome finishInfeasible(WalkEnd end) {
    const char* cause =
        end == WalkEnd::Unbounded
            ? "The penalty function still seems unbounded."
            : "The run has found only a local minimum of the violation, or no point "
              "is feasible.";
    return walk_.finish(Status::Stalled,
                        fmt::format("Even with μ = {}, {}. {} Another start may do better.",
                                    formatNumber(mu()), walk_.worstViolation(), cause));
  }

  Walk walk_;
  int decisionCount_;
  bool resolvesDegeneracy_;
  bool corrects_;
  bool restarts_;
  double largestMu_;
  double largestRadius_;
  Classification point_;
  double radius_ = 1;         // Δ
  bool isHeldByBox_ = false;  // the last step was as long as Δmax allows
  double restartMultiplier_ = 1;
  int strayingSteps_ = 0;
  int endlessSteps_ = 0;
  PenaltyPoint lastSound_;  // from before those steps
};

Outcome runL1Penalty(const Problem& problem, const MethodContext& context) {
  const std::size_t count = problem.follower ? problem.follower->constraints.size() : 0;
  return runL1PenaltyFrom(problem, context, Point(count, context.options.number("multipliers")));
}

std::optional<std::string> refuseL1Penalty(const Problem& problem) {
  if (!problem.forAlls.empty()) return "it knows no \"for all\"";
  return std::nullopt;
}

Formulation formulateL1Penalty(const Problem& problem, const Options& /*options*/) {
  return penaltyFormulation(
      problem, Weighting::TimesMu,
      problem.follower
          ? "The follower is replaced by its KKT conditions, with min(slack, λ) = 0 for each of "
            "its "
            "inequalities. The violation of every condition, times μ, joins the leader's objective."
          : "The violation of every constraint, times μ, joins the objective.");
}

}  // namespace

Outcome runL1PenaltyFrom(const Problem& problem, const MethodContext& context,
                         const Point& multipliers) {
  Vector start(context.start.size() + multipliers.size());
  start << toVector(context.start), toVector(multipliers);
  std::optional<PenaltyPoint> point = definedStart(problem, start);
  if (!point) return undefinedStart(problem, context, start);
  return L1Penalty(problem, context, std::move(*point)).run();
}

Method l1PenaltyMethod() {
  return {.name = "l1-penalty",
          .summary = "An exact ℓ1 penalty on the follower's KKT conditions, minimized within a box",
          .source = "Case (1997)",
          .options =
              {numberOption("mu", 1, {1e-6, 1e12}, "The first penalty μ."),
               numberOption("multipliers", 0, {-1e6, 1e6},
                            "The starting value of every multiplier λ of the follower."),
               switchOption("degeneracy", true,
                            "Resolve points where the active gradients are dependent. Off, the "
                            "method trusts one basis of them, and may stall."),
               switchOption("correction", true,
                            "Bend every step with the curved kinks that it keeps. Off, as in the "
                            "thesis, only Newton steps do."),
               switchOption("restart", true,
                            "Go back to the start, with new multipliers, from an infeasible "
                            "point that a larger μ did not move."),
               numberOption("epsilon", 0.1, {1e-10, 1e3},
                            "The first activity tolerance ε: a kink this near counts as active."),
               numberOption("closeness", 0.2, {1e-10, 1e3},
                            "The first tolerance Λ: a point is nearly stationary if the slope "
                            "along the active kinks is below it."),
               numberOption("max_radius", 20, {1e-3, 1e12}, "The largest half-width of the box."),
               numberOption("max_mu", 1e6, {1, 1e15}, "The largest penalty that is tried.")},
          .defaultMaxIterations = 1000,
          .refusal = refuseL1Penalty,
          .run = runL1Penalty,
          .formulation = formulateL1Penalty};
}

}  // namespace bilevel
