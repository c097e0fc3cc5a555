#include "core/methods/murray_overton/murray_overton.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/methods/l1_shared/mu_reduction.h"
#include "core/numerics/multipliers.h"
#include "core/text.h"

namespace bilevel {
namespace {

/// Step numbers are those of Busovača's chapter 6; a prime marks the extension of §6.1.
class MurrayOverton {
 public:
  MurrayOverton(const Problem& problem, const MethodContext& context, PenaltyPoint start)
      : descent_(problem, context, std::move(start)), walk_(descent_.walk()) {}

  Outcome run() {
    return reduceMuUntilFeasible(descent_, [this] { return minimize(); });
  }

 private:
  WalkEnd minimize() {
    while (true) {
      descent_.assess();  // steps 1 to 3
      if (walk_.isAtLimit()) return WalkEnd::Limit;
      if (descent_.seemsUnbounded()) return WalkEnd::Unbounded;

      if (walk_.isStationary() && descent_.areMultipliersInRange()) {  // step 6
        if (!descent_.leaveSaddle()) return WalkEnd::Minimum;
      } else if (!searchOnce() && !walk_.reclassify()) {
        return WalkEnd::Stuck;
      }
    }
  }

  /// Steps 4 to 14.
  bool searchOnce() {
    const ActiveSet& active = walk_.active();
    const Matrix hessian = descent_.lagrangianHessian();
    const ReducedHessian reduced(hessian, active.spaces.null);
    if (walk_.isStationary()) return deleteTerm(hessian);
    if (!reduced.isPositiveDefinite() && !walk_.isNearStationary())
      return descent_.descend(reduced);

    const Vector v = active.stepOntoKinks(walk_.kinkValues());
    const Vector h = reduced.descentDirection(active.gradient + hessian * v);
    if (!active.isDegenerate() && shouldDelete(hessian * (h + v), v)) return deleteTerm(hessian);
    if (slopeTowardKinks(h + v) >= 0) return descent_.descend(reduced);

    const auto reason = [&] {
      return fmt::format(
          "The direction takes the active terms, the largest of them {}, to 0, and minimizes the "
          "Lagrangian along their kinks, where the slope is {}.",
          formatNumber(maxNorm(walk_.kinkValues()), 3), formatNumber(walk_.projectedGradient(), 3));
    };
    return descent_.search({.parts = {{"range space", v}, {"null space", h}}},
                           {Descent::kAsymptotic, "Newton direction", reason});
  }

  /// The true directional derivative, in which an active term that is not 0 has its sign.
  [[nodiscard]] double slopeTowardKinks(const Vector& direction) const {
    return ActiveSet(walk_.penalty(), walk_.point(), 0).slopeAlong(direction);
  }

  /// Steps 8 to 10. `gradientChange` is B(h + v).
  [[nodiscard]] bool shouldDelete(const Vector& gradientChange, const Vector& v) const {
    const ActiveSet& active = walk_.active();
    if (descent_.estimate().excess <= walk_.slopeTolerance()) return false;
    const Vector values = walk_.kinkValues();
    if (active.gradient.dot(v) > active.slopeOfKinks(values)) return true;  // Theorem 6.1

    const std::vector<int> basis = basisOf(active);
    const Vector first = basicMultipliers(active, basis);
    const std::optional<Drop> drop = bestDrop(active, basis, first, 0);
    if (!drop) return false;
    // λW − λC, the change that the second-order estimate makes to that multiplier.
    const double change = -leastSquares(active.normals.transpose(), gradientChange)[drop->kink];
    const double excess = drop->excess + std::max(0.0, drop->side * change);  // ρ₁
    const double meanTerm =
        std::abs(walk_.value()) / static_cast<double>(walk_.form().terms.size());
    const double error = (walk_.projectedGradient() + values.norm()) / (1 + meanTerm);  // ρ₂
    return error < std::min(1.0, excess) && 2 * std::abs(change) < excess;
  }

  /// Steps 13 and 13′.
  bool deleteTerm(const Matrix& hessian) {
    if (walk_.active().isDegenerate() && descent_.handlesDegeneracy()) {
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
    const ActiveSet& active = walk_.active();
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
  Walk& walk_;
};

Outcome runMurrayOverton(const Problem& problem, const MethodContext& context) {
  const Vector start = toVector(context.start);
  std::optional<PenaltyPoint> point = definedStart(problem, start);
  if (!point) return undefinedStart(problem, context, start);
  return MurrayOverton(problem, context, std::move(*point)).run();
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
          .formulation = formulateMurrayOverton};
}

}  // namespace bilevel
