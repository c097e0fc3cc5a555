#pragma once

#include <string>
#include <vector>

#include "core/model/formulation.h"
#include "core/model/problem.h"
#include "core/numerics/active_set.h"
#include "core/trace/step.h"

namespace bilevel {

/// A problem as the rows and terms of an ℓ1 penalty function, with a follower replaced by its KKT
/// conditions. Get it with `problem.derived<PenaltyForm>()`.
struct PenaltyForm {
  /// What a row is to the user.
  struct RowName {
    Activity::Kind kind = Activity::Kind::Internal;
    int index = 0;
    std::string label;
    double factor = 1;  ///< turns the row's value into the user's units
    double sign = 1;    ///< −1 for the row −λ ≤ 0, whose label names λ
  };

  explicit PenaltyForm(const Problem& problem);

  [[nodiscard]] int unknownCount() const { return static_cast<int>(functions.variables().size()); }
  [[nodiscard]] RowName nameOf(const Kink& kink) const;
  /// The names of some kinks for a sentence, each in quotes. A long list is cut short, and a
  /// long term goes by its number.
  [[nodiscard]] std::string quote(const std::vector<Kink>& kinks,
                                  const std::vector<int>& chosen) const;

  /// The largest of the constraints' terms in the user's units, and 0 with no constraints.
  [[nodiscard]] double violation(const Vector& rows) const;
  /// The term that has that violation. There must be constraints.
  [[nodiscard]] const PenaltyTerm& mostViolated(const Vector& rows) const;

  Functions functions;
  std::vector<PenaltyTerm> terms;  ///< first those of the follower's constraints, in the order of λ
  std::vector<int> stationarityRows;
  std::vector<RowName> names;  ///< by row
  /// For a scaled problem that is an ill-conditioned linear fit, its `orthogonalAxes`. Else empty.
  Matrix axes;
  bool hasConstraints = false;  ///< or a follower
  bool isBoundedBelow = false;  ///< intervals show that the objective is, over all of space
  bool isRescaled = false;      ///< its slopes, distances and μ are not the user's

 private:
  [[nodiscard]] double violationOf(const PenaltyTerm& term, const Vector& rows) const;
};

/// How a method's μ weighs the violations.
enum class Weighting { TimesMu, OverMu };

/// The penalty function, to typeset.
Formulation penaltyFormulation(const Problem& problem, Weighting weighting,
                               std::string description);

}  // namespace bilevel
