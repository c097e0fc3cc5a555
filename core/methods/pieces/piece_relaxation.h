#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/linear/lattice.h"
#include "core/methods/pieces/convex_objective.h"
#include "core/methods/pieces/linear_levels.h"
#include "core/methods/pieces/piece.h"

namespace bilevel {

/// The leader's objective over the constraints of both levels, as a linear program. Its columns are
/// the decision variables, then any that its owner adds, and then one for each square of the
/// objective, which tangents hold up.
class PieceRelaxation {
 public:
  PieceRelaxation(const Problem& problem, const ConvexObjective& objective,
                  std::span<const Range> moreColumns = {});

  /// Its owner may add rows before the search.
  [[nodiscard]] LinearProgram& root() { return root_; }
  [[nodiscard]] const LinearProgram& root() const { return root_; }
  [[nodiscard]] const std::vector<bool>& isInteger() const { return isInteger_; }
  [[nodiscard]] bool hasSquares() const { return !squares_.empty(); }
  /// What the program's objective leaves out.
  [[nodiscard]] Interval constant() const { return constant_; }

  /// The decision that makes this constraint tight.
  [[nodiscard]] const Decision& tightening(int constraint) const { return tight_[constraint]; }
  [[nodiscard]] double slackOf(const LinearProgram& program, int constraint) const;

  /// Solves, and returns the proved bound on Level::objective, which is infinite if no point is
  /// feasible. Where `strict` decisions have a margin, it holds without the margin too.
  double bound(WarmProgram& warm, std::span<const Decision> strict = {}) const;

  /// By how much the squares exceed their columns at the solution.
  [[nodiscard]] double shortfall(const LinearProgram& program) const;
  /// Adds tangents that cut off the solution, or the ray. False if there are none.
  bool addTangents(WarmProgram& warm) const;

  /// The decision variables, with nearly whole integers rounded.
  [[nodiscard]] Point pointOf(const LinearProgram& program) const;
  /// The two sides of a fractional integer among these variables, if there is one: of that whose
  /// sides both cost the most. `point` is the program's.
  [[nodiscard]] std::optional<std::array<Decision, 2>> integerSplit(
      const LinearProgram& program, const Point& point, std::span<const int> variables) const;

 private:
  struct Square {
    LinearForm base;  ///< of a size near 1
    double weight = 0;
    int column = 0;
  };

  static void addTangent(LinearProgram& program, const Square& square, double at);

  int decisionCount_;
  double objectiveSize_;
  LinearProgram root_;
  std::vector<bool> isInteger_;
  std::vector<Decision> tight_;
  std::vector<double> slackRates_;  // how fast a constraint's function grows with its place
  std::vector<Square> squares_;
  Interval constant_;
  Lattice lattice_;
};

/// The ranges that the constraints on single variables give to the decision variables.
std::vector<Range> boxOfConstraints(const Problem& problem, std::span<const int> constraints);

void narrowTo(LinearProgram& program, ProgramPlace place, Range kept);

/// Solves, and tries again on a fresh tableau if the end cannot be certified.
LinearProgram::Certificate solveAndCertify(WarmProgram& warm);

/// What a solve costs in BoundEffort::work, given the program's count of operations before it.
std::int64_t workSince(const LinearProgram& program, std::int64_t operations);

}  // namespace bilevel
