#include "core/methods/murray_overton/murray_overton.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/methods/l1_shared/descent.h"
#include "core/numerics/multipliers.h"
#include "core/text.h"

namespace bilevel {
namespace {

/// Step numbers are those of Busovača's chapter 6; a prime marks the extension of §6.1.
class MurrayOverton {
 public:
  MurrayOverton(const Problem& problem, const MethodContext& context, PenaltyPoint start)
      : descent_(problem, context, std::move(start), 1), walk_(descent_.walk()) {}

  Outcome run() {
    while (true) {
      descent_.assess();  // steps 1 to 3
      if (walk_.isAtLimit()) return walk_.finishAtLimit();
      if (descent_.seemsUnbounded()) return walk_.finish(Status::Stalled, kSeemsUnbounded);

      if (walk_.isStationary() && descent_.areMultipliersInRange()) {  // step 6
        if (descent_.leaveSaddle()) continue;
        descent_.conclude();
        return walk_.finish(Status::Solved, "The optimality conditions hold.");
      }
      if (!searchOnce() && !walk_.reclassify()) {
        return walk_.finish(Status::Stalled, walk_.whyStuck(descent_.handlesDegeneracy()));
      }
    }
  }

 private:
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
    const ActiveSet& active = walk_.active();
    return active.gradient.dot(direction) +
           walk_.kinkValues().cwiseSign().dot(active.normals * direction);
  }

  /// Steps 8 to 10. `gradientChange` is B(h + v).
  [[nodiscard]] bool shouldDelete(const Vector& gradientChange, const Vector& v) const {
    const ActiveSet& active = walk_.active();
    if (descent_.estimate().excess <= walk_.slopeTolerance()) return false;
    const Vector values = walk_.kinkValues();
    if (active.gradient.dot(v) > values.lpNorm<1>()) return true;  // Theorem 6.1

    const Vector first = basicMultipliers(active, basisOf(active));
    const Vector second = first - leastSquares(active.normals.transpose(), gradientChange);
    Eigen::Index worst = 0;
    const double largest = first.cwiseAbs().maxCoeff(&worst);
    const double excess = std::max(largest, std::abs(second[worst])) - 1;  // ρ₁
    const double meanTerm =
        std::abs(walk_.value()) / static_cast<double>(walk_.form().terms.size());
    const double error = (walk_.projectedGradient() + values.norm()) / (1 + meanTerm);  // ρ₂
    return error < std::min(1.0, excess) && 2 * std::abs(first[worst] - second[worst]) < excess;
  }

  /// Steps 13 and 13′.
  bool deleteTerm(const Matrix& hessian) {
    if (walk_.active().isDegenerate() && descent_.handlesDegeneracy()) {
      return descent_.followImbalance();
    }
    return descent_.dropOne([&](const Vector& away) { return deletingDirection(hessian, away); });
  }

  /// Newton's step (6.7) in the enlarged null space if it leaves the kink on the side of `away`,
  /// and else (6.8): Newton's step in the old null space, and steepest descent across the kink.
  [[nodiscard]] Vector deletingDirection(const Matrix& hessian, const Vector& away) const {
    const ActiveSet& active = walk_.active();
    const Vector across = away.normalized();  // z
    const Vector signs = (active.normals * away).array().round().sign();
    const Vector gradient = active.gradient + active.normals.transpose() * signs;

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
  if (!problem.constraints.empty()) return "it knows no constraints or bounds";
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
  formulation.unknownCount = static_cast<int>(formulation.variableNames.size());
  formulation.objective = objective;
  return formulation;
}

}  // namespace

Method murrayOvertonMethod() {
  return {.name = "murray-overton",
          .summary =
              "Projected Lagrangian steps with a line search, for ℓ1 problems without "
              "constraints",
          .source = "Busovača (1985)",
          .options = descentOptions(),
          .defaultMaxIterations = 1000,
          .refusal = refuseMurrayOverton,
          .run = runMurrayOverton,
          .formulation = formulateMurrayOverton};
}

}  // namespace bilevel
