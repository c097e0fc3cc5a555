#pragma once

#include "core/methods/l1_shared/penalty_iterate.h"
#include "core/numerics/kink_line_search.h"
#include "core/numerics/multipliers.h"
#include "core/numerics/reduced_hessian.h"

namespace bilevel {

/// Multipliers within their ranges, and what they leave unbalanced.
struct MultiplierEstimate {
  Vector multipliers;
  Vector imbalance;   ///< g + Aλ, the residual of the bounded least-squares problem
  double excess = 0;  ///< the length of the part of it that is due to the ranges
};

/// The options that `Descent` reads.
std::vector<OptionSpec> descentOptions();
/// The terms that its steps use.
std::vector<Term> descentTerms();

/// The moves that the two line-search methods have in common (Busovača, §3.4 and chapter 4).
/// Each move returns whether the run can go on with the point classified as it is.
///
/// The thesis minimizes Φ = μ·objective + violations. This is Φ/μ, so that the multipliers are
/// those of the problem itself.
class Descent {
 public:
  static constexpr const char* kGlobal = "global";
  static constexpr const char* kAsymptotic = "asymptotic";

  /// What to call a line search, and why it is made. The reason is built only if somebody watches.
  struct Purpose {
    const char* phase = kGlobal;
    const char* name = "";
    std::function<std::string()> reason;
  };

  Descent(const Problem& problem, const MethodContext& context, PenaltyPoint start);

  [[nodiscard]] PenaltyIterate& iterate() { return iterate_; }
  [[nodiscard]] double mu() const { return 1 / iterate_.penalty().weight; }
  [[nodiscard]] bool handlesDegeneracy() const { return handlesDegeneracy_; }
  [[nodiscard]] const MultiplierEstimate& estimate() const { return estimate_; }
  /// Whether the multipliers are in range, as far as they can be known at this ‖Zᵀg‖.
  [[nodiscard]] bool areMultipliersInRange() const;
  /// Whether the last steps went as far as they were allowed to, with no minimum in sight.
  [[nodiscard]] bool seemsUnbounded() const;
  [[nodiscard]] bool hasRunOff() const;
  [[nodiscard]] Matrix lagrangianHessian() const;

  /// Estimates the multipliers at the current point. Comes first in each iteration. With `clips`,
  /// those of independent kinks are least-squares estimates, cut to their ranges.
  void assess(bool clips = false);
  /// A line search along the sum of the move's parts.
  bool search(Move move, const Purpose& purpose);
  /// Normal descent: Newton's direction along the kinks, for a Hessian made positive definite.
  bool descend(const ReducedHessian& hessian);
  /// Leaves the one kink whose multiplier is farthest out of range. `bend` may add to the
  /// direction.
  bool dropOne(const std::function<Vector(const Drop&, const Vector&)>& bend = {});
  /// Follows the residual of the bounded least-squares problem (Theorem 4.1).
  bool followImbalance();
  /// Follows negative curvature from a first-order point. Records nothing if there is no descent.
  bool leaveSaddle();
  /// Records that the point is stationary.
  void conclude();
  /// Counts a move, with the numbers that both methods show.
  void take(Move move, const char* phase, const PenaltyIterate::Narrator& narrate);
  void reweigh(double weight);

 private:
  void narrateSearch(Step& step, const Move& move, const Purpose& purpose,
                     const SearchResult& result) const;

  PenaltyIterate iterate_;
  bool handlesDegeneracy_;
  double farAway_;  // a run that gets this far counts as unbounded
  MultiplierEstimate estimate_;
  double reach_ = kInfinity;  // shortened by undefined trial points
  int endlessSteps_ = 0;      // in a row, and no nearer to feasibility
};

}  // namespace bilevel
