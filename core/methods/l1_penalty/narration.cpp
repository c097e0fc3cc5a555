#include "core/methods/l1_penalty/narration.h"

#include <fmt/core.h>

#include "core/methods/l1_shared/activities.h"
#include "core/text.h"

namespace bilevel {
namespace {

std::string degeneracyInWords(const ActiveSet& active) {
  return fmt::format("The point is degenerate: {} active gradients have rank {}.", active.size(),
                     active.spaces.rank());
}

std::string dropInWords(const Walk& walk, const Drop& drop, const Vector& multipliers) {
  const std::vector<Kink>& kinks = walk.active().kinks;
  const Kink& kink = kinks[drop.kink];
  if (drop.withPartner) {
    return fmt::format("The multipliers of {} add up to {}, more than μ = {}, so both are dropped.",
                       walk.form().quote(kinks, {drop.kink, drop.kink + 1}),
                       formatNumber(multipliers[drop.kink] + multipliers[drop.kink + 1], 4),
                       formatNumber(kink.slopes.upper, 4));
  }
  if (kink.isRidge()) {
    return fmt::format(
        "The kink {} is a ridge, for which no multiplier is in kilter, so it is dropped.",
        walk.form().quote(kinks, {drop.kink}));
  }
  return multiplierInWords(walk, drop.kink, multipliers[drop.kink], kink.slopes) +
         ", so it is dropped.";
}

std::string resolvedDescentInWords(const Walk& walk, const Classification& point) {
  const Resolution& resolution = *point.resolution;
  const int kink = resolution.kink;
  const std::string opening = degeneracyInWords(walk.active()) + " ";
  if (resolution.source == Resolution::Source::Edge) {
    return opening +
           multiplierInWords(walk, kink, point.multipliers[kink], resolution.allowed[kink]) +
           ", its range with the nonbasic kinks counted in.";
  }
  if (resolution.source == Resolution::Source::Plane) {
    return opening + fmt::format("No single drop descends as fast as dropping {} together.",
                                 walk.form().quote(walk.active().kinks, {kink, kink + 1}));
  }
  return opening + "No edge of the basis descends, but a direction between the edges does.";
}

std::string firstOrderInWords(const Walk& walk, const Classification& point) {
  if (!point.resolution) {
    return walk.active().size() == 0 ? "No kink is active" : "The multipliers are in kilter";
  }
  return degeneracyInWords(walk.active()) +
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

std::string classificationInWords(const Walk& walk, const Classification& point) {
  switch (point.type) {
    case PointType::One:
      return fmt::format("The slope{} is {}, above Λ = {}, so the step goes downhill{}.",
                         walk.active().size() > 0 ? " along the active kinks" : "",
                         formatNumber(walk.projectedGradient(), 3),
                         formatNumber(walk.tolerances().closeness, 3),
                         walk.active().size() > 0 ? " and keeps them" : "");
    case PointType::Two:
      return point.resolution ? resolvedDescentInWords(walk, point)
                              : dropInWords(walk, *point.drop, point.multipliers);
    case PointType::Three:
      return fmt::format("{}, but the curvature {} is negative.", firstOrderInWords(walk, point),
                         formatNumber(point.hessian->lowestCurvature(), 3));
    case PointType::Four: break;
  }
  return firstOrderInWords(walk, point) + ", and no curvature is negative.";
}

std::string acceptedHeadline(const Walk& walk, const Classification& point, const Move& move) {
  if (point.type == PointType::Four) return "Newton step";
  if (point.type == PointType::Three) return "follows negative curvature";
  if (point.type == PointType::Two) {
    return "drops " + walk.form().quote(walk.active().kinks, move.dropped);
  }
  const std::string arrivals = arrivalsInWords(walk, move);
  return arrivals.empty() ? "Cauchy step" : arrivals;
}

}  // namespace bilevel
