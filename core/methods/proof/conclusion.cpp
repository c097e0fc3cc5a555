#include "core/methods/proof/conclusion.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include "core/text.h"

namespace bilevel {
namespace {

std::string adviceOnBound(const Problem& problem, const LeaderBound& proof) {
  if (!proof.missingBound) return "";
  const auto [variable, side] = *proof.missingBound;
  return fmt::format(" {} bound on {} would help the proof to finish.",
                     side < 0 ? "A lower" : "An upper", problem.variables[variable].name);
}

}  // namespace

Standing standingOf(const Problem& problem, const Incumbent& incumbent, const LeaderBound& proof) {
  constexpr int kDigitsOfGap = 2;
  Standing standing{.nodes = proof.nodes};
  const double bound = std::min(proof.bound, incumbent.value());
  // An end that has overflowed says nothing that a reader could use.
  if (bound > 0 &&
      !(std::abs(boundInUserSense(problem, bound)) < std::numeric_limits<double>::max()))
    return standing;
  if (!std::isfinite(bound)) {
    if (incumbent.exists()) standing.explanation = "It is not proved to be the best point of all.";
    standing.explanation += adviceOnBound(problem, proof);
    if (!incumbent.exists()) standing.explanation.erase(0, 1);
    return standing;
  }
  standing.bound = boundInUserSense(problem, bound);
  const std::string claim = fmt::format(
      "no feasible point has {} {} {}", problem.follower ? "F" : "an objective",
      problem.leader.sense == Sense::Maximize ? "above" : "below", describeBound(problem, bound));
  if (!incumbent.exists()) {
    standing.explanation =
        fmt::format("It is proved that {}.{}", claim, adviceOnBound(problem, proof));
  } else if (bound >= incumbent.cutoff()) {
    standing.optimality = Optimality::Global;
    standing.explanation = fmt::format("It is proved best: {}.", claim);
  } else {
    standing.explanation = fmt::format(
        "It is the best point found, but not proved best: {}, which leaves a gap of {}.{}", claim,
        formatNumber((incumbent.value() - bound) * problem.leader.unit.factor, kDigitsOfGap),
        adviceOnBound(problem, proof));
  }
  return standing;
}

std::string sentenceOfInfeasibility(const Problem& problem) {
  return fmt::format("A search with rigorous bounds has discarded every part of the problem: {}.",
                     !problem.follower || problem.follower->isPessimistic ? "no point is feasible"
                     : problem.followers().size() > 1
                         ? "no point meets the constraints and is an equilibrium of the followers"
                         : "no point meets the constraints and is a best reply of the follower");
}

BoundEffort effortOf(const MethodContext& context) {
  constexpr double kDefaultSeconds = 60;
  return {std::numeric_limits<std::int64_t>::max(), context.maxIterations,
          context.stop.hasDeadline() ? context.stop : context.stop.within(kDefaultSeconds),
          context.threads};
}

Outcome concludeSearch(const Problem& problem, const MethodContext& context,
                       const Incumbent& incumbent, const LeaderBound& proof, ProofLog& log) {
  Outcome outcome{Status::Stalled, incumbent.exists() ? incumbent.point() : context.start};
  if (incumbent.exists()) outcome.check = incumbent.check();
  outcome.isJudged = true;
  outcome.standing = standingOf(problem, incumbent, proof);
  std::string headline = "stops with the gap open";
  if (incumbent.unboundedness()) {
    outcome.status = Status::Unbounded;
    outcome.standing = {.nodes = proof.nodes};
    outcome.reason = explain(problem, *incumbent.unboundedness());
    headline = "finds no end to the gain";
  } else if (outcome.standing.optimality == Optimality::Global) {
    outcome.status = Status::Solved;
    headline = "closes the gap";
  } else if (proof.bound == kInfinity) {
    outcome.status = Status::Infeasible;
    headline = "has discarded everything";
    outcome.reason = sentenceOfInfeasibility(problem);
  } else {
    if (context.stop.cancelled()) {
      outcome.status = Status::Cancelled;
    } else if (proof.reachedLimit) {
      outcome.status =
          proof.nodes >= context.maxIterations ? Status::IterationLimit : Status::TimeLimit;
    }
    if (!incumbent.exists())
      outcome.reason = "No feasible point was found, which does not prove that there is none.";
  }
  log.end(proof.bound, headline,
          outcome.reason.empty() ? outcome.standing.explanation : outcome.reason);
  outcome.iterations = outcome.status == Status::IterationLimit ? proof.nodes : log.iterations();
  return outcome;
}

}  // namespace bilevel
