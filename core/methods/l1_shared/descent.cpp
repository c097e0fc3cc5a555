#include "core/methods/l1_shared/descent.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/methods/l1_shared/activities.h"
#include "core/text.h"

namespace bilevel {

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
                       "of the gradient runs along the active kinks.")};
}

Descent::Descent(const Problem& problem, const MethodContext& context, PenaltyPoint start)
    : walk_(problem, context, std::move(start), 1 / context.options.number("mu"),
            {context.options.number("epsilon"), context.options.number("closeness"), true}),
      handlesDegeneracy_(context.options.isOn("degeneracy")),
      hasConstraints_(!problem.constraints.empty()),
      farAway_(1e20 * (1 + maxNorm(walk_.point().x))) {}

bool Descent::areMultipliersInRange() const {
  return estimate_.excess <= std::max(walk_.projectedGradient(), walk_.slopeTolerance());
}

bool Descent::seemsUnbounded() const {
  constexpr int kPatience = 3;
  constexpr double kVeryLow = -1e100;
  return endlessSteps_ >= kPatience || maxNorm(walk_.point().x) > farAway_ ||
         walk_.value() < kVeryLow;
}

Matrix Descent::lagrangianHessian() const {
  const Vector weights = walk_.active().lagrangianWeights(estimate_.multipliers);
  return walk_.penalty().hessian(walk_.point(), weights);
}

void Descent::assess() {
  const ActiveSet& active = walk_.active();
  estimate_.multipliers =
      handlesDegeneracy_ || !active.isDegenerate()
          ? boundedMultipliers(active, walk_.stop())
          : clampedMultipliers(active, basicMultipliers(active, basisOf(active)));
  estimate_.imbalance = lagrangianGradient(active, estimate_.multipliers);
  estimate_.excess = (active.spaces.range.transpose() * estimate_.imbalance).norm();
  walk_.publish(estimate_.imbalance.norm() + maxNorm(walk_.kinkValues()));
}

bool Descent::search(Move move, const Purpose& purpose) {
  const PenaltyFunction& penalty = walk_.penalty();
  Vector direction = Vector::Zero(walk_.point().x.size());
  for (const Move::Part& part : move.parts) direction += part.step;
  SearchResult result = searchLine(penalty, walk_.point(), direction, reach_);

  if (result.end == SearchResult::End::Undefined) reach_ = maxNorm(result.step) / 4;
  if (result.end == SearchResult::End::Lower) {
    reach_ *= 2;
    const bool strays =
        penalty.infeasibility(result.point->rows) >= penalty.infeasibility(walk_.point().rows) &&
        !penalty.isFeasible(*result.point, walk_.tolerances().activity);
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
    step.reason += "A function is undefined or overflows at the trial point, so the step is cut.";
  } else if (result.end == SearchResult::End::NoDescent) {
    step.headline += " fails";
    step.reason += "But the function does not fall that way, so ε and Λ shrink.";
  } else {
    const std::string arrivals = arrivalsInWords(walk_, move);
    if (!move.dropped.empty()) {
      step.headline = "drops " + walk_.form().quote(walk_.active().kinks, move.dropped);
    } else if (!arrivals.empty()) {
      step.headline = arrivals;
    }
    step.reason += descentInWords(walk_, move);
    step.numbers.push_back({"step length", result.length});
  }
}

bool Descent::descend(const ReducedHessian& hessian) {
  const auto reason = [&] {
    const std::string slope = formatNumber(walk_.projectedGradient(), 3);
    std::string text =
        walk_.active().size() == 0
            ? fmt::format("No kink is active, and the gradient has length {}.", slope)
            : fmt::format("The slope along the active kinks is {}, so the step keeps them.", slope);
    if (hessian.isIndefinite()) {
      text += fmt::format(" The curvature {} is negative, and counts as positive.",
                          formatNumber(hessian.lowestCurvature(), 3));
    }
    return text;
  };
  const char* name = "normal descent";
  return search({.parts = {{name, hessian.descentDirection(walk_.active().gradient)}}},
                {kGlobal, name, reason});
}

bool Descent::dropOne(const std::function<Vector(const Drop&, const Vector&)>& bend) {
  const ActiveSet& active = walk_.active();
  const std::vector<int> basis = basisOf(active);
  const Vector multipliers = basicMultipliers(active, basis);
  const std::optional<Drop> drop = bestDrop(active, basis, multipliers, 0);
  if (!drop) return false;
  Vector direction = droppingDirection(active, basis, *drop);
  if (bend) direction = bend(*drop, direction);
  const auto reason = [&] {
    return multiplierInWords(walk_, drop->kink, multipliers[drop->kink],
                             active.kinks[drop->kink].slopes) +
           (active.isDegenerate() ? ", which suggests leaving it; the kinks outside the basis are "
                                    "ignored."
                                  : ", so leaving it gains more than it costs.");
  };
  return search(
      {.parts = {{"dropping", direction}}, .dropped = {drop->kink}, .multipliers = multipliers},
      {kGlobal, "dropping", reason});
}

bool Descent::followImbalance() {
  const ActiveSet& active = walk_.active();
  const auto reason = [&] {
    return fmt::format(
        "{} kinks are active, and their gradients have rank {}. The best multipliers within their "
        "ranges leave a residual of length {}, which points downhill.",
        active.size(), active.spaces.rank(), formatNumber(estimate_.imbalance.norm(), 3));
  };
  const Vector direction = -estimate_.imbalance;
  return search(
      {.parts = {{"least-squares residual", direction}}, .dropped = active.movedBy(direction)},
      {kGlobal, "degenerate descent", reason});
}

bool Descent::leaveSaddle() {
  const ActiveSet& active = walk_.active();
  const ReducedHessian hessian(lagrangianHessian(), active.spaces.null);
  if (!hessian.isIndefinite()) return false;
  const Vector along = hessian.lowestDirection(active.gradient);
  SearchResult result = searchAlongKinks(walk_.penalty(), walk_.point(), active, along);
  if (!result.point) return false;
  const Move move{.step = result.step,
                  .destination = std::move(result.point),
                  .parts = {{"negative curvature", result.length * along},
                            {"range space", result.step - result.length * along}}};
  take(move, kGlobal, [&](Step& step) {
    step.headline = "leaves a saddle";
    step.reason =
        fmt::format("The first-order conditions hold, but the curvature {} is negative. {}",
                    formatNumber(hessian.lowestCurvature(), 3), descentInWords(walk_, move));
  });
  return true;
}

void Descent::conclude() {
  take({}, kAsymptotic, [&](Step& step) {
    const ActiveSet& active = walk_.active();
    step.headline = "a minimum";
    step.reason = active.size() == 0
                      ? "No kink is active, the gradient is 0, and no direction curves downward."
                      : "The active kinks are 0, and multipliers within their ranges balance the "
                        "gradient, so no direction leads down.";
    if (active.isDegenerate()) {
      step.reason += fmt::format(" The point is degenerate: {} gradients have rank {}.",
                                 active.size(), active.spaces.rank());
    }
  });
}

void Descent::take(Move move, const char* phase, const Walk::Narrator& narrate) {
  if (move.multipliers.size() == 0) move.multipliers = estimate_.multipliers;
  walk_.take(std::move(move), [&](Step& step) {
    step.phase = phase;
    step.numbers.push_back({"least-squares residual", estimate_.imbalance.norm()});
    if (hasConstraints_) step.numbers.push_back({"μ", mu()});
    narrate(step);
  });
}

void Descent::reweigh(double weight) {
  walk_.reweigh(weight);
  endlessSteps_ = 0;
  reach_ = kInfinity;
}

}  // namespace bilevel
