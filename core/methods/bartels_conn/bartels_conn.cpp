#include "core/methods/bartels_conn/bartels_conn.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/methods/l1_shared/mu_reduction.h"
#include "core/methods/l1_shared/sentences.h"
#include "core/methods/user_units.h"

namespace bilevel {
namespace {

class BartelsConn {
 public:
  BartelsConn(const Problem& problem, const MethodContext& context, PenaltyPoint start)
      : descent_(problem, context, std::move(start)),
        iterate_(descent_.iterate()),
        firstCloseness_(context.options.number("closeness")) {}

  Outcome run() {
    return reduceMuUntilFeasible(descent_, [this] { return minimize(); });
  }

 private:
  /// Algorithm 1 of §5.1.
  PenaltyEnd minimize() {
    while (true) {
      descent_.assess();
      if (iterate_.isAtLimit()) return PenaltyEnd::Limit;
      if (descent_.seemsUnbounded()) return PenaltyEnd::Unbounded;

      const bool isNear = iterate_.isNearStationary();
      if (isNear && iterate_.isStationary() && descent_.areMultipliersInRange()) {
        if (iterate_.followsPaper() || !descent_.leaveSaddle()) return PenaltyEnd::Stationary;
      } else if (isNear && isAsymptotic()) {
        if (!asymptoticStep() && !iterate_.reclassify()) return PenaltyEnd::Stuck;
      } else if (!(isNear ? droppingDescent() : normalDescent())) {
        if (iterate_.followsPaper() || !iterate_.reclassify()) return PenaltyEnd::Stuck;
      }
    }
  }

  /// Whether the multipliers balance the gradient well enough for a Newton step. The thesis asks
  /// for ‖Aλ − g‖ < δ₀/k, and leaves δ₀ open.
  [[nodiscard]] bool isAsymptotic() const {
    if (!iterate_.followsPaper()) return descent_.areMultipliersInRange();
    return descent_.estimate().imbalance.norm() <
           firstCloseness_ / std::max(1, iterate_.halvings());
  }

  /// (3.4.5). The thesis asks for a direction that descends, and has none of its own where the
  /// Hessian is indefinite. Steepest descent gives the linear rate that it reports there.
  bool normalDescent() {
    const Matrix& alongKinks = iterate_.active().spaces.null;
    const Matrix hessian = iterate_.penalty().hessian(iterate_.point(), iterate_.active().weights);
    const ReducedHessian reduced(hessian, alongKinks);
    if (!iterate_.followsPaper() || !reduced.isIndefinite()) return descent_.descend(reduced);
    return descent_.descend({Matrix::Zero(hessian.rows(), hessian.cols()), alongKinks});
  }

  /// (3.4.8), or (4.2.4) at a degenerate point.
  bool droppingDescent() {
    const bool resolves = iterate_.active().isDegenerate() && descent_.handlesDegeneracy();
    return resolves ? descent_.followImbalance() : descent_.dropOne();
  }

  /// The null-space step h of (4.6.3), then the range-space step v of §4.6.2.
  bool asymptoticStep() {
    constexpr double kSufficientDecrease = 1e-6;  // δ
    const ActiveSet& active = iterate_.active();
    const PenaltyFunction& penalty = iterate_.penalty();
    const Vector h =
        ReducedHessian(descent_.lagrangianHessian(), active.spaces.null, !iterate_.followsPaper())
            .newtonStep(active.gradient);
    const Vector v = stepBackOntoKinks(penalty, active, iterate_.point().x + h);

    Move move{.step = h + v, .parts = {{"null space", h}, {"range space", v}}};
    const std::optional<PenaltyPoint> next = penalty.at(iterate_.point().x + move.step);
    const double gain = iterate_.followsPaper() ? std::pow(iterate_.projectedGradient(), 2)
                                                : std::abs(active.gradient.dot(h));
    const double promise = gain + iterate_.kinkValues().lpNorm<1>();
    if (next && iterate_.isNewtonProgress(*next, kSufficientDecrease * promise)) {
      move.destination = next;
    }
    descent_.take(move, Descent::kAsymptotic, [&](Step& step) {
      step.headline = move.destination ? "Newton step" : "Newton step fails";
      step.reason =
          fmt::format("A stationary point seems near: {}{}. ", slopeInWords(iterate_),
                      active.size() > 0 ? ", and their multipliers call for no drop" : "");
      step.reason += move.destination ? descentInWords(iterate_, move)
                     : next           ? "But the full step does not gain enough."
                                      : "But a function is undefined at the trial point.";
    });
    return move.destination.has_value();
  }

  Descent descent_;
  PenaltyIterate& iterate_;
  double firstCloseness_;  // serves as δ₀
};

Outcome runBartelsConnAsGiven(const Problem& problem, const MethodContext& context) {
  return runFromDefinedStart(problem, context, toVector(context.start), [&](PenaltyPoint start) {
    return BartelsConn(problem, context, std::move(start)).run();
  });
}

Outcome runBartelsConn(const Problem& problem, const MethodContext& context) {
  if (context.options.followsPaper()) return runBartelsConnAsGiven(problem, context);
  return runScaled(problem, context, runBartelsConnAsGiven);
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
          .formulation = formulateBartelsConn,
          .terms = descentTerms()};
}

}  // namespace bilevel
