#include "core/methods/bartels_conn/bartels_conn.h"

#include <cmath>

#include <fmt/core.h>

#include "core/methods/l1_shared/activities.h"
#include "core/methods/l1_shared/mu_reduction.h"
#include "core/text.h"

namespace bilevel {
namespace {

class BartelsConn {
 public:
  BartelsConn(const Problem& problem, const MethodContext& context, PenaltyPoint start)
      : descent_(problem, context, std::move(start)), walk_(descent_.walk()) {}

  Outcome run() {
    return reduceMuUntilFeasible(descent_, [this] { return minimize(); });
  }

 private:
  /// Algorithm 1 of §5.1.
  WalkEnd minimize() {
    while (true) {
      descent_.assess();
      if (walk_.isAtLimit()) return WalkEnd::Limit;
      if (descent_.seemsUnbounded()) return WalkEnd::Unbounded;

      bool succeeded = true;
      if (!walk_.isNearStationary()) {
        succeeded = normalDescent();
      } else if (!descent_.areMultipliersInRange()) {
        succeeded = droppingDescent();
      } else if (!walk_.isStationary()) {
        succeeded = asymptoticStep();
      } else if (!descent_.leaveSaddle()) {
        return WalkEnd::Minimum;
      }
      if (!succeeded && !walk_.reclassify()) return WalkEnd::Stuck;
    }
  }

  /// (3.4.5)
  bool normalDescent() {
    const ActiveSet& active = walk_.active();
    return descent_.descend(
        {walk_.penalty().hessian(walk_.point(), active.weights), active.spaces.null});
  }

  /// (3.4.8), or (4.2.4) at a degenerate point.
  bool droppingDescent() {
    const bool resolves = walk_.active().isDegenerate() && descent_.handlesDegeneracy();
    return resolves ? descent_.followImbalance() : descent_.dropOne();
  }

  /// The null-space step h of (4.6.3), then the range-space step v of §4.6.2.
  bool asymptoticStep() {
    constexpr double kSufficientDecrease = 1e-6;  // δ
    const ActiveSet& active = walk_.active();
    const PenaltyFunction& penalty = walk_.penalty();
    const Vector h = ReducedHessian(descent_.lagrangianHessian(), active.spaces.null)
                         .newtonStep(active.gradient);
    const Vector v = stepBackOntoKinks(penalty, active, walk_.point().x + h);

    Move move{.step = h + v, .parts = {{"null space", h}, {"range space", v}}};
    const std::optional<PenaltyPoint> next = penalty.at(walk_.point().x + move.step);
    const double promise = std::abs(active.gradient.dot(h)) + walk_.kinkValues().lpNorm<1>();
    if (next && walk_.isNewtonProgress(*next, kSufficientDecrease * promise)) {
      move.destination = next;
    }
    descent_.take(move, Descent::kAsymptotic, [&](Step& step) {
      step.headline = move.destination ? "Newton step" : "Newton step fails";
      step.reason = fmt::format(
          "The multipliers are in range and the slope along the kinks is only {}, so a minimum "
          "seems near. ",
          formatNumber(walk_.projectedGradient(), 3));
      step.reason += move.destination ? descentInWords(walk_, move)
                     : next ? "But the full step does not gain enough, so ε and Λ shrink."
                            : "But a function is undefined at the trial point, so ε and Λ shrink.";
    });
    return move.destination.has_value();
  }

  Descent descent_;
  Walk& walk_;
};

Outcome runBartelsConn(const Problem& problem, const MethodContext& context) {
  const Vector start = toVector(context.start);
  std::optional<PenaltyPoint> point = definedStart(problem, start);
  if (!point) return undefinedStart(problem, context, start);
  return BartelsConn(problem, context, std::move(*point)).run();
}

std::optional<std::string> refuseBartelsConn(const Problem& problem) {
  if (problem.follower) return "it knows no follower";
  if (!problem.forAlls.empty()) return "it knows no \"for all\"";
  return std::nullopt;
}

Formulation formulateBartelsConn(const Problem& problem, const Options& /*options*/) {
  return penaltyFormulation(problem, Weighting::OverMu,
                            "The violation of each constraint joins the objective as one more term "
                            "with a kink. For a small enough μ, a solution is a local minimum of "
                            "this exact penalty function.");
}

}  // namespace

Method bartelsConnMethod() {
  return {.name = "bartels-conn",
          .summary =
              "Active-set descent on an exact ℓ1 penalty function, with degeneracy resolved "
              "by bounded least squares",
          .source = "Busovača (1985)",
          .options = descentOptions(),
          .defaultMaxIterations = 1000,
          .refusal = refuseBartelsConn,
          .run = runBartelsConn,
          .formulation = formulateBartelsConn};
}

}  // namespace bilevel
