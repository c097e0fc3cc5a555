#include "core/methods/l1_penalty/l1_penalty.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/l1_penalty/model_step.h"
#include "core/methods/l1_penalty/narration.h"
#include "core/methods/l1_penalty/other_multipliers.h"
#include "core/methods/l1_penalty/restarts.h"
#include "core/methods/l1_shared/sentences.h"
#include "core/methods/user_units.h"
#include "core/methods/verdict/local_optimality.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/numerics/kink_line_search.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

// Case, §7.1.2.
constexpr double kSuccessfulRatio = 1e-4;      // b₁
constexpr double kVerySuccessfulRatio = 0.75;  // b₂
constexpr double kSufficientDescent = 1e-4;    // r₁
constexpr int kUnboundedCount = 4;             // b_max
constexpr double kPrintedAccuracy = 5e-5;
constexpr double kPenaltyGrowth = 10;

PointTolerances caseTolerances(const Options& options) {
  return {
      .activity = options.number("epsilon"),
      .closeness = options.number("closeness"),
      .printedAccuracy = options.followsPaper() ? std::optional(kPrintedAccuracy) : std::nullopt};
}

class L1Penalty {
 public:
  L1Penalty(const Problem& problem, const MethodContext& context, PenaltyPoint start)
      : iterate_(problem, context, std::move(start), context.options.number("mu"),
                 caseTolerances(context.options)),
        replyStarts_(problem, context),
        stop_(context.stop),
        resolvesDegeneracy_(context.options.isOn("degeneracy")),
        corrects_(context.options.isOn("correction") && !iterate_.followsPaper()),
        restarts_(context.options.isOn("restart") && !iterate_.followsPaper()),
        largestMu_(context.options.number("max_mu")),
        largestRadius_(context.options.number("max_radius")) {}

  /// Algorithm 3.1.
  Outcome run() {
    const PenaltyPoint start = iterate_.point();
    bool isFresh = true;  // the run has not left its start, or its restart
    for (bool isFirstMu = true;; isFirstMu = false) {
      const Vector origin = iterate_.point().x;
      PenaltyEnd end = minimize();
      while (end == PenaltyEnd::Stationary && changeMultipliers()) end = minimize();
      const bool isUnbounded = end == PenaltyEnd::Unbounded;
      const bool needsPenalty = !iterate_.isFeasible() || (isUnbounded && iterate_.followsPaper());
      if (end != PenaltyEnd::Limit && !needsPenalty) return finishFeasible(end);
      if (iterate_.isAtLimit()) return finishAtLimit();
      if (kPenaltyGrowth * mu() > largestMu_) return finishAtLargestMu(end);

      if (isUnbounded && isFirstMu && startsAtLocalSolution(start)) lastSound_ = start;
      const PenaltyPoint& next = isUnbounded ? lastSound_ : iterate_.point();
      // To go back to a start that was never left is futile, unless the follower replies anew.
      const bool hasOtherStart = !isFresh || (iterate_.problem().follower && !isUnbounded);
      const bool isTrapped = restarts_ && !isFirstMu && hasOtherStart &&
                             next.x.isApprox(origin, tolerance::kExactMove);
      isFresh = isTrapped || (isFresh && next.x == origin);
      if (isTrapped) {
        restart(start, next);
      } else {
        increaseMu(next, [&] {
          return isUnbounded ? fmt::format("{} The run goes back to {}.", unboundednessInWords(),
                                           placeInWords(iterate_, next.x))
                             : innerEndInWords(end);
        });
      }
    }
  }

 private:
  /// Only too small a μ can lead a run away from such a start, so no later point is sound.
  [[nodiscard]] bool startsAtLocalSolution(const PenaltyPoint& start) const {
    const Problem& problem = iterate_.problem();
    const Point point = iterate_.decisionsAt(start.x);
    return !iterate_.followsPaper() &&
           checkPoint(problem, point, stop_, CheckDepth::Brief).passed &&
           judgeLocally(problem, point, stop_).isSolution();
  }

  /// Algorithm 4.1.
  PenaltyEnd minimize() {
    const double slope = iterate_.active().gradient.norm();
    radius_ = std::min(largestRadius_, slope < 1 ? 1 : slope / 10);
    strayingSteps_ = endlessSteps_ = 0;
    while (true) {
      point_ = classify(iterate_, resolvesDegeneracy_);  // steps 5 to 9
      iterate_.publish(point_.residual);
      if (iterate_.isAtLimit()) return PenaltyEnd::Limit;
      if (std::max(strayingSteps_, endlessSteps_) >= kUnboundedCount) {  // step 13
        return PenaltyEnd::Unbounded;
      }

      bool isClassifiedWell = true;
      if (point_.type == PointType::Four) {
        if (iterate_.isStationary()) return PenaltyEnd::Stationary;  // step 10
        isClassifiedWell = tryNewtonStep();
      } else if (const ModelStep step = modelStep(iterate_, point_, radius_, corrects_);
                 descends(step)) {
        evaluate(step);
      } else if (point_.type == PointType::Three && iterate_.isStationary() && corrects_) {
        return PenaltyEnd::Stationary;  // the negative curvature offers no real descent
      } else {
        recordNoDescent();
        isClassifiedWell = false;
      }
      if (!isClassifiedWell && !iterate_.reclassify()) return PenaltyEnd::Stuck;  // step 15
    }
  }

  [[nodiscard]] double mu() const { return iterate_.penalty().weight; }

  /// Reaching a kink counts as descent, however little the model falls.
  [[nodiscard]] bool descends(const ModelStep& step) const {
    const bool moves =
        maxNorm(step.move.step) > tolerance::kRoundingMove * (1 + maxNorm(iterate_.point().x));
    return moves &&
           (step.endsOnKink || step.predicted > iterate_.penalty().noise(iterate_.point()));
  }

  /// Step 12.
  void evaluate(ModelStep step) {
    const PenaltyFunction& penalty = iterate_.penalty();
    Move& move = step.move;
    std::optional<PenaltyPoint> next = penalty.at(iterate_.point().x + move.step);
    const double noise = penalty.noise(iterate_.point());
    const double actual = next ? iterate_.value() - penalty.value(next->rows) : kNaN;
    const double ratio = (actual + noise) / (std::max(step.predicted, 0.0) + noise);
    // γ leaves out what a dropped kink costs, so it promises too much for a dropping step.
    const double promise = iterate_.followsPaper() ? -iterate_.active().gradient.dot(move.step)
                           : move.dropped.empty()
                               ? -iterate_.active().gradient.dot(move.parts[0].step)
                               : 0;
    const double required = kSufficientDescent * promise;
    if (ratio >= kSuccessfulRatio && actual + noise >= required) move.destination = std::move(next);

    const double length = maxNorm(move.step);
    const bool isVerySuccessful = move.destination && ratio >= kVerySuccessfulRatio;
    double radius = radius_;
    if (!move.destination)
      radius = (iterate_.followsPaper() ? radius_ : std::min(radius_, length)) / 2;
    if (isVerySuccessful && length >= radius_ / 2) radius = std::min(2 * radius_, largestRadius_);
    isHeldByBox_ = isVerySuccessful && length > largestRadius_ / 2;
    watchForUnboundedness(step, isVerySuccessful);
    take(move, [&](Step& shown) { narrateTrial(shown, step, actual, ratio, radius); });
    radius_ = radius;
  }

  /// Counts very successful steps that add to the violation, and ones that only Δmax holds back.
  void watchForUnboundedness(const ModelStep& step, bool isVerySuccessful) {
    if (strayingSteps_ == 0 && endlessSteps_ == 0) lastSound_ = iterate_.point();
    strayingSteps_ = isVerySuccessful && strays(*step.move.destination) ? strayingSteps_ + 1 : 0;
    const bool mayBeEndless = !iterate_.followsPaper() && !iterate_.form().isBoundedBelow;
    endlessSteps_ = mayBeEndless && step.isEndless && isHeldByBox_ ? endlessSteps_ + 1 : 0;
  }

  [[nodiscard]] bool strays(const PenaltyPoint& next) const {
    const PenaltyFunction& penalty = iterate_.penalty();
    const double rise =
        penalty.infeasibility(next.rows) - penalty.infeasibility(iterate_.point().rows);
    if (iterate_.followsPaper()) return rise >= 0;
    return mu() * rise > penalty.noise(next) &&
           !penalty.isFeasible(next, iterate_.tolerances().activity);
  }

  /// What `watchForUnboundedness` has seen.
  [[nodiscard]] const char* unboundednessInWords() const {
    if (strayingSteps_ < kUnboundedCount)
      return "Four steps in a row were held back only by the option max_radius.";
    return iterate_.followsPaper()
               ? "Four very successful steps in a row did not lessen the violations, which the "
                 "thesis takes for a penalty that is too small."
               : "Four very successful steps in a row added to the violations.";
  }

  /// §4.2.5.
  bool tryNewtonStep() {
    const ActiveSet& active = iterate_.active();
    const Vector horizontal = point_.hessian->newtonStep(active.gradient);
    const Vector vertical =
        stepBackOntoKinks(iterate_.penalty(), active, iterate_.point().x + horizontal);
    Move move{.step = horizontal + vertical,
              .parts = {{"horizontal", horizontal}, {"vertical", vertical}}};
    const bool fits = maxNorm(move.step) <= radius_;
    const std::optional<PenaltyPoint> next = iterate_.penalty().at(iterate_.point().x + move.step);
    const double required = -kSufficientDescent * active.gradient.dot(move.step);
    if (fits && next && iterate_.isNewtonProgress(*next, required)) move.destination = next;
    strayingSteps_ = endlessSteps_ = 0;

    take(move, [&](Step& step) {
      if (move.destination) {
        step.reason += descentInWords(iterate_, move);
        return;
      }
      step.headline = "Newton step fails";
      step.reason +=
          fmt::format("But {}.", !fits   ? "the Newton step leaves the box"
                                 : !next ? "a function is undefined after the Newton step"
                                         : "the Newton step does not gain enough");
    });
    return move.destination.has_value();
  }

  void recordNoDescent() {
    take({.isFailure = true}, [&](Step& step) {
      step.headline = "no descent in the model";
      step.reason += "But the model does not fall that way.";
    });
  }

  void narrateTrial(Step& step, const ModelStep& tried, double actual, double ratio,
                    double newRadius) const {
    step.numbers.push_back({"ratio", ratio});
    if (tried.move.destination) {
      if (newRadius > radius_) step.reason += "The model was good, so the box grows. ";
      step.reason += descentInWords(iterate_, tried.move);
      return;
    }
    step.headline = std::isnan(ratio) ? "undefined at the trial point" : "rejects the step";
    const double factor = iterate_.problem().leader.unit.factor;
    step.reason += std::isnan(ratio)
                       ? "But a function is undefined or overflows at the trial point"
                       : fmt::format(
                             "But the penalty function would {} {}, where the model "
                             "predicted a fall of {}",
                             actual < 0 ? "rise by" : "fall by only",
                             formatNumber(factor * std::abs(actual), 3),
                             formatNumber(factor * std::max(tried.predicted, 0.0), 3));
    step.reason += fmt::format(", so the {}box shrinks to Δ = {}.", scaledMark(iterate_),
                               formatNumber(newRadius, 3));
  }

  /// Counts a move. `narrate` finds the step with the classification already told.
  void take(Move move, const PenaltyIterate::Narrator& narrate) {
    move.multipliers = point_.multipliers;
    if (point_.resolution) move.allowed = point_.resolution->allowed;
    iterate_.take(move, [&](Step& step) {
      step.phase = pointTypeName(point_.type);
      if (iterate_.penalty().axes.size() == 0) {
        step.trustRegion = Ball{iterate_.decisionsAt(iterate_.point().x), radius_, Norm::Maximum};
      } else {  // in the user's variables the box is a slanted sliver, which no Ball describes
        step.numbers.push_back({"Δ", radius_});
      }
      step.numbers.push_back({"μ", mu()});
      if (move.destination) step.headline = acceptedHeadline(iterate_, point_, move);
      step.reason = classificationInWords(iterate_, point_) + " ";
      narrate(step);
    });
  }

  /// Goes on from `next` with a larger penalty.
  void increaseMu(const PenaltyPoint& next, const std::function<std::string()>& why) {
    const Vector& x = iterate_.point().x;
    Move move;
    if (next.x != x) move = {.step = next.x - x, .destination = next, .isJump = true};
    take(move, [&](Step& step) {
      step.trustRegion.reset();
      step.headline = fmt::format("increases μ to {}", formatNumber(kPenaltyGrowth * mu()));
      step.reason = iterate_.isFeasible()
                        ? "The fine for a violation grows, although nothing is violated. "
                        : fmt::format("At {}, {}, so the fine for a violation grows. ",
                                      placeInWords(iterate_, x), violationInWords(iterate_));
      step.reason += why();
    });
    iterate_.reweigh(kPenaltyGrowth * mu());
  }

  /// Goes on from a stationary point with other multipliers of the follower, if they free it.
  bool changeMultipliers() {
    if (!resolvesDegeneracy_ || iterate_.followsPaper() || !iterate_.isFeasible() ||
        !isClearlyLower(iterate_.problem(), iterate_.value(), valueAtLastChange_))
      return false;
    const std::optional<OtherMultipliers> other = multipliersThatDescend(iterate_);
    if (!other) return false;
    valueAtLastChange_ = iterate_.value();
    const Vector& x = iterate_.point().x;
    take({.step = other->point.x - x, .destination = other->point, .isJump = true}, [&](Step&
                                                                                            step) {
      step.trustRegion.reset();
      step.headline = "changes the multipliers";
      step.reason = fmt::format(
          "At {}, the follower's multipliers are not unique, so the run takes others, with λ = 0 "
          "for \"{}\". With them the penalty function is no longer stationary.",
          placeInWords(iterate_, x), iterate_.form().names[other->row].label);
    });
    iterate_.reweigh(mu());
    return true;
  }

  /// §3.4 asks for a new start after a failure. Where no reply of the follower gives one, positive
  /// multipliers draw the run to the follower's constraints, which multipliers of 0 hide from it.
  void restart(const PenaltyPoint& start, const PenaltyPoint& caught) {
    const Problem& problem = iterate_.problem();
    const auto goOnFrom = [&](const PenaltyPoint& next, const std::string& detail) {
      increaseMu(next, [&] {
        return fmt::format("The last increase did not free the run, so it starts again at {}{}.",
                           placeInWords(iterate_, next.x), detail);
      });
    };
    const std::optional<Vector> reply =
        problem.follower ? replyStarts_.next(iterate_.decisionsAt(caught.x)) : std::nullopt;
    if (const auto next = reply ? iterate_.penalty().at(*reply) : std::nullopt) {
      goOnFrom(*next, ", with the follower's own reply and multipliers");
      return;
    }
    Vector unknowns = start.x;
    unknowns.tail(unknowns.size() - problem.decisionCount()).setConstant(restartMultiplier_);
    const std::optional<PenaltyPoint> next = iterate_.penalty().at(unknowns);
    goOnFrom(next.value_or(start), next && unknowns != start.x
                                       ? fmt::format(", with every {}λ = {}", scaledMark(iterate_),
                                                     formatNumber(restartMultiplier_))
                                       : "");
    restartMultiplier_ *= kPenaltyGrowth;
  }

  Outcome finishAtLimit() {
    if (!isHeldByBox_) return iterate_.finishAtLimit();
    return iterate_.finishAtLimit(fmt::format(
        "The last step was near the longest that max_radius allows; a larger {} may help.",
        iterate_.isFeasible() ? "value" : "mu"));
  }

  Outcome finishFeasible(PenaltyEnd end) {
    if (end == PenaltyEnd::Stuck) {
      return iterate_.finish(Status::Stalled, stallInWords(iterate_, resolvesDegeneracy_));
    }
    if (end == PenaltyEnd::Unbounded)
      return iterate_.finish(Status::Stalled, runawayInWords(iterate_));
    take({}, [&](Step& step) {
      step.trustRegion.reset();
      step.headline = "a stationary point";
      step.reason = endInWords(iterate_) + " " + step.reason;
      if (point_.type == PointType::Three) step.reason += "No step along it descends.";
    });
    return iterate_.finish(Status::Solved, "The point is stationary and feasible.");
  }

  Outcome finishAtLargestMu(PenaltyEnd end) {
    std::string reason =
        iterate_.isFeasible()
            ? fmt::format("μ = {} is the largest allowed. ", formatNumber(mu()))
            : fmt::format("Even with μ = {}, {}. ", formatNumber(mu()), violationInWords(iterate_));
    if (end == PenaltyEnd::Unbounded) reason += fmt::format("{} ", unboundednessInWords());
    return iterate_.finish(Status::Stalled, reason + "Another start may do better.");
  }

  PenaltyIterate iterate_;
  ReplyStarts replyStarts_;
  StopCondition stop_;
  bool resolvesDegeneracy_;
  bool corrects_;
  bool restarts_;
  double largestMu_;
  double largestRadius_;
  Classification point_;
  double radius_ = 1;         // Δ
  bool isHeldByBox_ = false;  // the last step was as long as Δmax allows
  double restartMultiplier_ = 1;
  double valueAtLastChange_ = kInfinity;  // of multipliers, which must gain before the next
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
            "its inequalities. The violation of every condition, times μ, joins the leader's "
            "objective."
          : "The violation of every constraint, times μ, joins the objective.");
}

}  // namespace

Outcome runL1PenaltyFrom(const Problem& problem, const MethodContext& context,
                         const Point& multipliers) {
  const auto run = [&](const Problem& given, const MethodContext& inUnits) {
    Vector start(inUnits.start.size() + multipliers.size());
    start << toVector(inUnits.start), toVector(multipliers);
    for (std::size_t i = 0; i < multipliers.size() && &given != &problem; ++i) {
      const Constraint& constraint = given.constraints[given.follower->constraints[i]];
      start[std::ssize(inUnits.start) + static_cast<Eigen::Index>(i)] *=
          constraint.unit.factor / given.follower->unit.factor;
    }
    return runFromDefinedStart(given, inUnits, start, [&](PenaltyPoint point) {
      return L1Penalty(given, inUnits, std::move(point)).run();
    });
  };
  return context.options.followsPaper() ? run(problem, context) : runScaled(problem, context, run);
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
                            "Start again, from a reply of the follower, at an infeasible "
                            "point that a larger μ did not move."),
               numberOption("epsilon", 0.1, {1e-10, 1e3},
                            "The first activity tolerance ε: a kink this near counts as active."),
               numberOption("closeness", 0.2, {1e-10, 1e3},
                            "The first tolerance Λ: a point is nearly stationary if the slope "
                            "along the active kinks is below it."),
               numberOption("max_radius", 20, {1e-3, 1e12}, "The largest half-width of the box."),
               numberOption("max_mu", 1e6, {1, 1e15}, "The largest penalty that is tried."),
               rulesOption()},
          .defaultMaxIterations = 1000,
          .refusal = refuseL1Penalty,
          .run = runL1Penalty,
          .formulation = formulateL1Penalty,
          .terms = caseTerms()};
}

}  // namespace bilevel
