#include "core/methods/l1_penalty/narration.h"

#include <fmt/core.h>

#include "core/methods/l1_shared/sentences.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

std::string degeneracyInWords(const ActiveSet& active) {
  return fmt::format("The point is degenerate: {} active gradients have rank {}.", active.size(),
                     active.spaces.rank());
}

std::string dropInWords(const PenaltyIterate& iterate, const Drop& drop,
                        const Vector& multipliers) {
  const std::vector<Kink>& kinks = iterate.active().kinks;
  const Kink& kink = kinks[drop.kink];
  if (drop.withPartner) {
    return fmt::format(
        "The {}multipliers of {} add up to {}, more than μ = {}, so the direction leaves both.",
        scaledMark(iterate), iterate.form().quote(kinks, {drop.kink, drop.kink + 1}),
        formatNumber(multipliers[drop.kink] + multipliers[drop.kink + 1], 4),
        formatNumber(kink.slopes.upper, 4));
  }
  if (kink.isRidge()) {
    return fmt::format(
        "The kink {} is a ridge, for which no multiplier is in kilter, so the direction leaves it.",
        iterate.form().quote(kinks, {drop.kink}));
  }
  return multiplierInWords(iterate, drop.kink, multipliers[drop.kink], kink.slopes) +
         ", so the direction leaves it.";
}

std::string resolvedDescentInWords(const PenaltyIterate& iterate, const Classification& point) {
  const Resolution& resolution = *point.resolution;
  const int kink = resolution.kink;
  const std::string opening = degeneracyInWords(iterate.active()) + " ";
  if (resolution.source == Resolution::Source::Edge) {
    return opening +
           multiplierInWords(iterate, kink, point.multipliers[kink], resolution.allowed[kink]) +
           ", its range with the nonbasic kinks counted in.";
  }
  if (resolution.source == Resolution::Source::Plane) {
    return opening + fmt::format("No single drop descends as fast as dropping {} together.",
                                 iterate.form().quote(iterate.active().kinks, {kink, kink + 1}));
  }
  return opening + "No edge of the basis descends, but a direction between the edges does.";
}

std::string firstOrderInWords(const PenaltyIterate& iterate, const Classification& point) {
  if (!point.resolution) {
    const ActiveSet& active = iterate.active();
    if (active.size() == 0) return "No kink is active";
    return bestDrop(active, basisOf(active), point.multipliers, tolerance::kNoise, false)
               ? "The multipliers are within their error of being in kilter"
               : "The multipliers are in kilter";
  }
  return degeneracyInWords(iterate.active()) +
         (point.resolution->isExhaustive
              ? " A multiplier is out of its usual range, yet no direction across the kinks "
                "descends"
              : " A multiplier is out of its usual range, yet no edge of the basis descends");
}

}  // namespace

const char* pointTypeName(PointType type) {
  switch (type) {
    case PointType::One: return "type one";
    case PointType::Two: return "type two";
    case PointType::Three: return "type three";
    case PointType::Four: break;
  }
  return "type four";
}

std::string classificationInWords(const PenaltyIterate& iterate, const Classification& point) {
  switch (point.type) {
    case PointType::One:
      return fmt::format("The point is not nearly stationary: {}, above Λ = {}.",
                         slopeInWords(iterate), formatNumber(iterate.tolerances().closeness, 3));
    case PointType::Two:
      return point.resolution ? resolvedDescentInWords(iterate, point)
                              : dropInWords(iterate, *point.drop, point.multipliers);
    case PointType::Three:
      return fmt::format("{}, but the {}curvature {} is negative.",
                         firstOrderInWords(iterate, point), scaledMark(iterate),
                         formatNumber(point.hessian->lowestCurvature(), 3));
    case PointType::Four: break;
  }
  return firstOrderInWords(iterate, point) + ", and no curvature is negative.";
}

std::string acceptedHeadline(const PenaltyIterate& iterate, const Classification& point,
                             const Move& move) {
  if (point.type == PointType::Four) return "Newton step";
  if (point.type == PointType::Three) return "follows negative curvature";
  if (point.type == PointType::Two) {
    return "drops " + iterate.form().quote(iterate.active().kinks, move.dropped);
  }
  const std::string arrivals = arrivalsInWords(iterate, move);
  return arrivals.empty() ? "Cauchy step" : arrivals;
}

std::vector<Term> caseTerms() {
  return penaltyTerms(
      {{"μ",
        "The penalty: the fine for a unit of violation. It grows until the violations vanish."},
       {"λ", "The follower's multiplier of one of its constraints, which the run also moves."},
       {"Δ", "Half the width of the box within which a step is chosen."},
       {pointTypeName(PointType::One), "A point with a clear slope along its active kinks."},
       {pointTypeName(PointType::Two),
        "A nearly stationary point with a kink that it pays to leave."},
       {pointTypeName(PointType::Three),
        "A nearly stationary point from which the penalty function curves downward."},
       {pointTypeName(PointType::Four),
        "A nearly stationary point with no kink to leave and no downward curvature. A solution may "
        "be near."},
       {"in kilter", "Of a multiplier: within the range that it must have at a solution."},
       {"ridge", "A kink at which the penalty function bends downward, so that one side descends."},
       {"stationarity",
        "The follower's condition that its constraints balance the slope of its objective."},
       {"slack", "By how much an inequality holds."},
       {"model", "The penalty function with each of its parts replaced by a parabola."},
       {"Cauchy step", "The step to the model's first minimum, down the slope along the kinks."},
       {"ratio", "The actual fall of the penalty function over the fall that the model predicted."},
       {"very successful", "Of a step: its ratio is at least 0.75."},
       {"edge", "A direction that leaves one kink of the basis, and keeps the others."},
       {"nonbasic", "Of an active kink: not in the basis."},
       {"horizontal", "The part of a step that runs along the active kinks."},
       {"vertical", "The part of a step that goes back onto the active kinks."}});
}

}  // namespace bilevel
