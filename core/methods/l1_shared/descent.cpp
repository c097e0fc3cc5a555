#include "core/methods/l1_shared/descent.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/methods/l1_shared/sentences.h"
#include "core/text.h"

namespace bilevel {
namespace {

/// Doubles no longer tell the start from 0 when a run is this many times farther out.
constexpr double kRunawayFactor = 1e20;

}  // namespace

std::vector<OptionSpec> descentOptions() {
  return {numberOption("mu", 1, {1e-10, 1e6},
                       "The first weight μ of the objective against the constraints."),
          switchOption("degeneracy", true,
                       "Use bounded least squares where the active gradients are dependent. Off, "
                       "the method trusts one basis of them, and may stall."),
          numberOption("epsilon", 0.1, {1e-10, 1e3},
                       "The first activity tolerance ε: a kink this near counts as active."),
          numberOption("closeness", 0.1, {1e-10, 1},
                       "The first tolerance Λ: a point is nearly stationary if at most this share "
                       "of the gradient runs along the active kinks."),
          rulesOption()};
}

std::vector<Term> descentTerms() {
  return penaltyTerms(
      {{"μ", "The weight of the objective against the violations. It falls until they vanish."},
       {Descent::kGlobal, "The phase far from a solution, in which each step has a line search."},
       {Descent::kAsymptotic, "The phase of Newton steps, which aim straight at a solution."},
       {"normal descent", "A step along the active kinks that lowers the penalty function."},
       {"dropping", "A step off one active kink, along all the others."},
       {"least-squares residual",
        "What remains of the gradient when multipliers within their ranges balance all they can."},
       {"degenerate descent", "A step against the least-squares residual."},
       {"null space", "The part of a step that runs along the active kinks."},
       {"range space", "The part of a step that goes toward the active kinks."},
       {"Newton direction", "The direction of the Newton step, with a line search for its length."},
       {"step length", "The step as a multiple of its direction, as the line search chose it."},
       {"saddle", "A stationary point from which the penalty function curves downward."}});
}

Descent::Descent(const Problem& problem, const MethodContext& context, PenaltyPoint start)
    : iterate_(problem, context, std::move(start), 1 / context.options.number("mu"),
               {context.options.number("epsilon"), context.options.number("closeness"),
                !context.options.followsPaper()}),
      handlesDegeneracy_(context.options.isOn("degeneracy")),
      farAway_(kRunawayFactor * (1 + maxNorm(iterate_.point().x))) {}

bool Descent::areMultipliersInRange() const {
  return estimate_.excess <= std::max(iterate_.projectedGradient(), iterate_.slopeTolerance());
}

bool Descent::seemsUnbounded() const {
  constexpr int kPatience = 3;
  return (endlessSteps_ >= kPatience && !iterate_.followsPaper()) || hasRunOff();
}

bool Descent::hasRunOff() const {
  constexpr double kVeryLow = -1e100;  // a few more steps would overflow
  return maxNorm(iterate_.point().x) > farAway_ || iterate_.value() < kVeryLow;
}

Matrix Descent::lagrangianHessian() const {
  const Vector weights = iterate_.active().lagrangianWeights(estimate_.multipliers);
  return iterate_.penalty().hessian(iterate_.point(), weights);
}

void Descent::assess(bool clips) {
  const ActiveSet& active = iterate_.active();
  estimate_.multipliers =
      (active.isDegenerate() ? handlesDegeneracy_ : !clips)
          ? boundedMultipliers(active, iterate_.stop())
          : clampedMultipliers(active, basicMultipliers(active, basisOf(active)));
  estimate_.imbalance = lagrangianGradient(active, estimate_.multipliers);
  estimate_.excess = (active.spaces.range.transpose() * estimate_.imbalance).norm();
  iterate_.publish(estimate_.imbalance.norm() + maxNorm(iterate_.kinkValues()));
}

bool Descent::search(Move move, const Purpose& purpose) {
  const PenaltyFunction& penalty = iterate_.penalty();
  Vector direction = Vector::Zero(iterate_.point().x.size());
  for (const Move::Part& part : move.parts) direction += part.step;
  SearchResult result = searchLine(penalty, iterate_.point(), direction, reach_);

  if (result.end == SearchResult::End::Undefined) reach_ = maxNorm(result.step) / 4;
  if (result.end == SearchResult::End::Lower) {
    reach_ *= 2;
    const bool strays =
        penalty.infeasibility(result.point->rows) >= penalty.infeasibility(iterate_.point().rows) &&
        !penalty.isFeasible(*result.point, iterate_.tolerances().activity);
    endlessSteps_ = result.isEndless && strays ? endlessSteps_ + 1 : 0;
  }
  move.isFailure = result.end == SearchResult::End::NoDescent;
  if (move.isFailure) {  // shows the direction that failed, at a length that suits a picture
    const double speed = maxNorm(direction);
    result.length = speed > 1 ? 1 / speed : 1;
  } else {
    move.step = result.step;
  }
  for (Move::Part& part : move.parts) part.step *= result.length;
  move.destination = std::move(result.point);
  take(move, purpose.phase, [&](Step& step) { narrateSearch(step, move, purpose, result); });
  return !move.isFailure;
}

void Descent::narrateSearch(Step& step, const Move& move, const Purpose& purpose,
                            const SearchResult& result) const {
  step.reason = purpose.reason() + " ";
  step.headline = purpose.name;
  if (result.end == SearchResult::End::Undefined) {
    step.headline = "undefined at the trial point";
    step.reason += "But a function is undefined or overflows there, so the next step is shorter.";
  } else if (result.end == SearchResult::End::NoDescent) {
    step.headline += " fails";
    step.reason += "But the line search finds nothing better that way.";
  } else {
    const std::string arrivals = arrivalsInWords(iterate_, move);
    if (!move.dropped.empty()) {
      step.headline = "drops " + iterate_.form().quote(iterate_.active().kinks, move.dropped);
    } else if (!arrivals.empty()) {
      step.headline = arrivals;
    }
    step.reason += descentInWords(iterate_, move);
    step.numbers.push_back({"step length", result.length});
  }
}

bool Descent::descend(const ReducedHessian& hessian) {
  const auto reason = [&] {
    std::string text = fmt::format(
        "{} the {}slope is {}.",
        iterate_.active().size() == 0 ? "No kink is active where the step begins, and"
                                      : "The direction runs along the active kinks, where",
        scaledMark(iterate_), formatNumber(iterate_.projectedGradient(), 3));
    if (hessian.isIndefinite()) {
      text += fmt::format(" The {}curvature {} is negative, and counts as positive.",
                          scaledMark(iterate_), formatNumber(hessian.lowestCurvature(), 3));
    }
    return text;
  };
  const char* name = "normal descent";
  return search({.parts = {{name, hessian.descentDirection(iterate_.active().gradient)}}},
                {kGlobal, name, reason});
}

bool Descent::dropOne(const std::function<Vector(const Drop&, const Vector&)>& bend) {
  const ActiveSet& active = iterate_.active();
  const std::vector<int> basis = basisOf(active);
  const Vector multipliers = basicMultipliers(active, basis);
  const std::optional<Drop> drop =
      bestDrop(active, basis, multipliers, 0, !iterate_.followsPaper());
  if (!drop) return false;
  Vector direction = droppingDirection(active, basis, *drop);
  if (bend) direction = bend(*drop, direction);
  const auto reason = [&] {
    return multiplierInWords(iterate_, drop->kink, multipliers[drop->kink],
                             active.kinks[drop->kink].slopes) +
           (active.isDegenerate() ? ", which suggests leaving it; the kinks outside the basis are "
                                    "ignored."
                                  : ", so the direction leaves it.");
  };
  return search(
      {.parts = {{"dropping", direction}}, .dropped = {drop->kink}, .multipliers = multipliers},
      {kGlobal, "dropping", reason});
}

bool Descent::followImbalance() {
  const ActiveSet& active = iterate_.active();
  const auto reason = [&] {
    return fmt::format(
        "{} kinks are within ε and count as active, and their gradients have rank {}. The best "
        "multipliers within their "
        "ranges leave a {}least-squares residual of length {}, which gives the direction.",
        active.size(), active.spaces.rank(), scaledMark(iterate_),
        formatNumber(estimate_.imbalance.norm(), 3));
  };
  const Vector direction = -estimate_.imbalance;
  return search(
      {.parts = {{"least-squares residual", direction}}, .dropped = active.movedBy(direction)},
      {kGlobal, "degenerate descent", reason});
}

bool Descent::leaveSaddle() {
  const ActiveSet& active = iterate_.active();
  const ReducedHessian hessian(lagrangianHessian(), active.spaces.null);
  if (!hessian.isIndefinite()) return false;
  const Vector along = hessian.lowestDirection(active.gradient);
  SearchResult result = searchAlongKinks(iterate_.penalty(), iterate_.point(), active, along);
  if (!result.point) return false;
  const Move move{.step = result.step,
                  .destination = std::move(result.point),
                  .parts = {{"negative curvature", result.length * along},
                            {"range space", result.step - result.length * along}}};
  take(move, kGlobal, [&](Step& step) {
    step.headline = "leaves a saddle";
    step.reason = fmt::format("The point was stationary, but the {}curvature {} is negative. {}",
                              scaledMark(iterate_), formatNumber(hessian.lowestCurvature(), 3),
                              descentInWords(iterate_, move));
  });
  return true;
}

void Descent::conclude() {
  take({}, kAsymptotic, [&](Step& step) {
    const ActiveSet& active = iterate_.active();
    step.headline = "a stationary point";
    step.reason = endInWords(iterate_) +
                  (active.size() == 0 ? " No kink is active, and the gradient is 0."
                                      : " The active kinks are 0, and multipliers within their "
                                        "ranges balance the gradient.");
    if (active.isDegenerate()) {
      step.reason += fmt::format(" The point is degenerate: {} gradients have rank {}.",
                                 active.size(), active.spaces.rank());
    }
  });
}

void Descent::take(Move move, const char* phase, const PenaltyIterate::Narrator& narrate) {
  if (move.multipliers.size() == 0) move.multipliers = estimate_.multipliers;
  iterate_.take(std::move(move), [&](Step& step) {
    step.phase = phase;
    step.numbers.push_back({"least-squares residual", estimate_.imbalance.norm()});
    if (iterate_.form().hasConstraints) step.numbers.push_back({"μ", mu()});
    narrate(step);
  });
}

void Descent::reweigh(double weight) {
  iterate_.reweigh(weight);
  endlessSteps_ = 0;
  reach_ = kInfinity;
}

}  // namespace bilevel
