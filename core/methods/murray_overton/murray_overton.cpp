#include "core/methods/murray_overton/murray_overton.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/methods/l1_shared/mu_reduction.h"
#include "core/methods/l1_shared/sentences.h"
#include "core/methods/user_units.h"
#include "core/numerics/multipliers.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// Step numbers are those of Busovača's chapter 6; a prime marks the extension of §6.1.
class MurrayOverton {
 public:
  MurrayOverton(const Problem& problem, const MethodContext& context, PenaltyPoint start)
      : descent_(problem, context, std::move(start)), iterate_(descent_.iterate()) {}

  Outcome run() {
    return reduceMuUntilFeasible(descent_, [this] { return minimize(); });
  }

 private:
  PenaltyEnd minimize() {
    while (true) {
      descent_.assess(iterate_.followsPaper());  // steps 1 to 3
      if (iterate_.isAtLimit()) return PenaltyEnd::Limit;
      if (descent_.seemsUnbounded()) return PenaltyEnd::Unbounded;

      if (iterate_.isStationary() && descent_.areMultipliersInRange()) {  // step 6
        if (!descent_.leaveSaddle()) return PenaltyEnd::Stationary;
      } else if (!searchOnce() && !iterate_.reclassify()) {
        return PenaltyEnd::Stuck;
      }
    }
  }

  /// Steps 4 to 14.
  bool searchOnce() {
    const ActiveSet& active = iterate_.active();
    const Matrix hessian = descent_.lagrangianHessian();
    const ReducedHessian reduced(hessian, active.spaces.null);
    if (iterate_.isStationary()) return deleteTerm(hessian);
    if (!reduced.isPositiveDefinite() && (iterate_.followsPaper() || !iterate_.isNearStationary()))
      return descent_.descend(reduced);

    const Vector v = active.stepOntoKinks(iterate_.kinkValues());
    const Vector h = reduced.descentDirection(active.gradient + hessian * v);
    if (!active.isDegenerate() && shouldDelete(hessian * (h + v), v)) return deleteTerm(hessian);
    const double slope = iterate_.followsPaper() ? active.gradient.dot(h) : slopeTowardKinks(h + v);
    if (slope >= 0) return descent_.descend(reduced);  // steps 11 and 12
    return descent_.search(
        {.parts = {{"range space", v}, {"null space", h}}},
        {Descent::kAsymptotic, "Newton direction", [&] { return aimInWords(v); }});
  }

  /// What the range-space part `v` can do, and what is left for the null-space part.
  [[nodiscard]] std::string aimInWords(const Vector& v) const {
    const ActiveSet& active = iterate_.active();
    if (active.size() == 0)
      return fmt::format("No kink is active where the step begins, and {}.",
                         slopeInWords(iterate_));
    const Vector values = iterate_.kinkValues();
    const double rounding = maxNorm(iterate_.point().rounding);
    const bool canVanish =
        !active.isDegenerate() ||
        maxNorm(values + active.normals * v) <= tolerance::kExactMove * maxNorm(values) + rounding;
    const std::string aim =
        canVanish ? "The direction aims at where the active kinks are 0"
                  : fmt::format(
                        "No direction takes all {} active kinks to 0, so this one aims at "
                        "their least sum of squares",
                        active.size());
    if (active.spaces.null.cols() == 0) return aim + ".";
    return fmt::format("{}, and {}.", aim, slopeInWords(iterate_));
  }

  /// The true directional derivative, in which an active term that is not 0 has its sign.
  [[nodiscard]] double slopeTowardKinks(const Vector& direction) const {
    return ActiveSet(iterate_.penalty(), iterate_.point(), 0).slopeAlong(direction);
  }

  /// Steps 8 to 10. `gradientChange` is B(h + v).
  [[nodiscard]] bool shouldDelete(const Vector& gradientChange, const Vector& v) const {
    const ActiveSet& active = iterate_.active();
    if (descent_.estimate().excess <= iterate_.slopeTolerance()) return false;
    const Vector values = iterate_.kinkValues();
    if (active.gradient.dot(v) > active.slopeOfKinks(values)) return true;  // Theorem 6.1

    const std::vector<int> basis = basisOf(active);
    const Vector first = basicMultipliers(active, basis);
    const std::optional<Drop> drop = bestDrop(active, basis, first, 0, !iterate_.followsPaper());
    if (!drop) return false;
    // λW − λC, the change that the second-order estimate makes to that multiplier.
    const double change = -leastSquares(active.normals.transpose(), gradientChange)[drop->kink];
    const double excess = drop->excess + std::max(0.0, drop->side * change);  // ρ₁
    const double meanTerm =
        std::abs(iterate_.value()) / static_cast<double>(iterate_.form().terms.size());
    const double error = (iterate_.projectedGradient() + values.norm()) / (1 + meanTerm);  // ρ₂
    return error < std::min(1.0, excess) && 2 * std::abs(change) < excess;
  }

  /// Steps 13 and 13′.
  bool deleteTerm(const Matrix& hessian) {
    if (iterate_.active().isDegenerate() && descent_.handlesDegeneracy()) {
      return descent_.followImbalance();
    }
    return descent_.dropOne([&](const Drop& drop, const Vector& away) {
      return deletingDirection(hessian, drop, away);
    });
  }

  /// Newton's step (6.7) in the enlarged null space if it leaves the kink on the side of `away`,
  /// and else (6.8): Newton's step in the old null space, and steepest descent across the kink.
  [[nodiscard]] Vector deletingDirection(const Matrix& hessian, const Drop& drop,
                                         const Vector& away) const {
    const ActiveSet& active = iterate_.active();
    const Vector across = away.normalized();  // z
    const Range& slopes = active.kinks[drop.kink].slopes;
    const double slope = drop.side > 0 ? slopes.upper : slopes.lower;
    const Vector gradient = active.gradient + slope * active.normals.row(drop.kink).transpose();

    Matrix enlarged(across.size(), active.spaces.null.cols() + 1);
    enlarged << active.spaces.null, across;
    const ReducedHessian reduced(hessian, enlarged);
    if (reduced.isPositiveDefinite()) {
      Vector newton = reduced.newtonStep(gradient);
      if (newton.dot(across) > 0) return newton;
    }
    return ReducedHessian(hessian, active.spaces.null).newtonStep(gradient) +
           std::abs(across.dot(gradient)) * across;
  }

  Descent descent_;
  PenaltyIterate& iterate_;
};

Outcome runMurrayOvertonAsGiven(const Problem& problem, const MethodContext& context) {
  return runFromDefinedStart(problem, context, toVector(context.start), [&](PenaltyPoint start) {
    return MurrayOverton(problem, context, std::move(start)).run();
  });
}

Outcome runMurrayOverton(const Problem& problem, const MethodContext& context) {
  if (context.options.followsPaper()) return runMurrayOvertonAsGiven(problem, context);
  return runScaled(problem, context, runMurrayOvertonAsGiven);
}

std::optional<std::string> refuseMurrayOverton(const Problem& problem) {
  if (!problem.l1) return "it needs an objective that is a sum of abs terms";
  return std::nullopt;
}

/// Problem ELP.
Formulation formulateMurrayOverton(const Problem& problem, const Options& /*options*/) {
  Formulation formulation{
      .description =
          "A new variable u bounds each term from both sides, which makes the problem smooth. The "
          "method eliminates u again, and judges its steps by the sum of the terms.",
      .graph = problem.graph};
  Graph& graph = formulation.graph;
  for (const Variable& variable : problem.variables) {
    formulation.variableNames.push_back(variable.name);
  }
  NodeId objective = problem.l1->smooth;
  int count = 0;
  for (const L1Objective::Term& term : problem.l1->terms) {
    const NodeId bound = graph.variable(problem.decisionCount() + count);
    formulation.variableNames.push_back(fmt::format("u[{}]", ++count));
    formulation.rows.push_back({"", {graph.subtract(term.residual, bound)}});
    formulation.rows.push_back({"", {graph.subtract(graph.negate(term.residual), bound)}});
    objective = graph.add(objective, bound);
  }
  for (const Constraint& constraint : problem.constraints) {
    formulation.rows.push_back({constraint.label, {constraint.function, constraint.relation}});
  }
  if (!problem.constraints.empty()) {
    formulation.description += " The violation of each constraint, divided by μ, is one more term.";
  }
  formulation.unknownCount = static_cast<int>(formulation.variableNames.size());
  formulation.objective = objective;
  return formulation;
}

}  // namespace

Method murrayOvertonMethod() {
  return {.name = "murray-overton",
          .summary = "Projected Lagrangian steps with a line search, for ℓ1 problems",
          .source = "Busovača (1985)",
          .options = descentOptions(),
          .defaultMaxIterations = 1000,
          .refusal = refuseMurrayOverton,
          .run = runMurrayOverton,
          .formulation = formulateMurrayOverton,
          .terms = descentTerms()};
}

}  // namespace bilevel
