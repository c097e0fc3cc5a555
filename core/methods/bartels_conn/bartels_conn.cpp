#include "core/methods/bartels_conn/bartels_conn.h"

#include <cmath>

#include <fmt/core.h>

#include "core/methods/l1_shared/activities.h"
#include "core/methods/l1_shared/descent.h"
#include "core/text.h"

namespace bilevel {
namespace {

/// The thesis minimizes Φ = μ·objective + violations. This is Φ/μ, so that multipliers are those of
/// the problem itself.
class BartelsConn {
 public:
  BartelsConn(const Problem& problem, const MethodContext& context, PenaltyPoint start)
      : descent_(problem, context, std::move(start), 1 / context.options.number("mu")),
        walk_(descent_.walk()) {}

  /// "Reducing μ", §3.5.
  Outcome run() {
    constexpr double kSmallestMu = 1e-10;
    while (true) {
      const PenaltyPoint origin = walk_.point();
      const WalkEnd end = minimize();
      if (end == WalkEnd::Limit) return walk_.finishAtLimit();
      if (walk_.isFeasible()) return finishFeasible(end);
      if (walk_.isAtLimit()) return walk_.finishAtLimit();
      if (mu() < 2 * kSmallestMu) return finishInfeasible();
      reduceMu(end, origin);
    }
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

  [[nodiscard]] double mu() const { return 1 / walk_.penalty().weight; }

  void reduceMu(WalkEnd end, const PenaltyPoint& origin) {
    constexpr double kReduction = 10;
    Move move;
    if (end == WalkEnd::Unbounded)
      move = {.step = origin.x - walk_.point().x, .destination = origin};
    descent_.take(move, Descent::kGlobal, [&](Step& step) {
      step.headline = fmt::format("reduces μ to {}", formatNumber(mu() / kReduction, 3));
      step.reason =
          end == WalkEnd::Unbounded
              ? "The objective outweighs the constraints, and the penalty function seems to fall "
                "without end. The run goes back, with less weight on the objective."
              : fmt::format(
                    "The penalty function falls no further, but {}. The objective gets "
                    "less weight.",
                    walk_.worstViolation());
    });
    descent_.reweigh(kReduction * walk_.penalty().weight);
  }

  Outcome finishFeasible(WalkEnd end) {
    if (end == WalkEnd::Unbounded) return walk_.finish(Status::Stalled, kSeemsUnbounded);
    if (end == WalkEnd::Stuck) {
      return walk_.finish(Status::Stalled, walk_.whyStuck(descent_.handlesDegeneracy()));
    }
    descent_.conclude();
    return walk_.finish(Status::Solved, "The optimality conditions hold at a feasible point.");
  }

  Outcome finishInfeasible() {
    return walk_.finish(
        Status::Stalled,
        fmt::format("Even with μ = {}, {}. The constraints may contradict each other, or the run "
                    "may have found only a local minimum of their violation.",
                    formatNumber(mu(), 3), walk_.worstViolation()));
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
  std::vector<OptionSpec> options = descentOptions();
  options.push_back(numberOption("mu", 1, {1e-10, 1e6},
                                 "The first weight μ of the objective against the constraints."));
  return {.name = "bartels-conn",
          .summary =
              "Active-set descent on an exact ℓ1 penalty function, with degeneracy resolved "
              "by bounded least squares",
          .source = "Busovača (1985)",
          .options = std::move(options),
          .defaultMaxIterations = 1000,
          .refusal = refuseBartelsConn,
          .run = runBartelsConn,
          .formulation = formulateBartelsConn};
}

}  // namespace bilevel
