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
  };

  explicit PenaltyForm(const Problem& problem);

  [[nodiscard]] int unknownCount() const { return static_cast<int>(functions.variables().size()); }
  [[nodiscard]] RowName nameOf(const Kink& kink) const;
  /// The names of some kinks for a sentence, each in quotes. A long list is cut short, and a
  /// long term goes by its number.
  [[nodiscard]] std::string quote(const std::vector<Kink>& kinks,
                                  const std::vector<int>& chosen) const;

  Functions functions;
  std::vector<PenaltyTerm> terms;
  std::vector<RowName> names;  ///< by row
  const char* valueName;       ///< "penalty function", or "objective" where they are the same
};

/// How a method's μ weighs the violations.
enum class Weighting { TimesMu, OverMu };

/// The penalty function, to typeset.
Formulation penaltyFormulation(const Problem& problem, Weighting weighting,
                               std::string description);

}  // namespace bilevel
