#pragma once

#include <span>
#include <vector>

#include "core/model/kkt_form.h"
#include "core/numerics/sqp.h"
#include "core/reply/reply.h"

namespace bilevel {

/// Which side of a complementarity is 0.
enum class Side : char { Undecided, Constraint, Multiplier };

/// A reply with its multipliers, and the piece of the KKT conditions that it lies on.
struct KktPoint {
  Point point;  ///< the decision variables
  Vector multipliers;
  std::vector<Side> sides;
};

/// The KKT form with its complementarities decided, which is a smooth program. The sides are
/// fixed variables, so that one compiled form serves every piece.
///
/// Each *cut* is a further copy of the follower's variables that follows another stationary
/// point as x moves. The reply must be as good as each copy, which stops a descent at a jump.
class BranchProgram {
 public:
  static constexpr int kMostCuts = 3;

  BranchProgram(const Problem& problem, int cuts);
  static const BranchProgram& withCuts(const Problem& problem, int cuts);

  [[nodiscard]] const Program& program() const { return program_; }
  /// A point of the program.
  [[nodiscard]] Point pack(const KktPoint& own, std::span<const KktPoint> cuts = {}) const;
  /// The copy with this number; 0 is the reply itself.
  [[nodiscard]] KktPoint unpack(const Point& packed, int copy = 0) const;

  /// The value of a follower's constraint.
  [[nodiscard]] double constraintValue(const Point& packed, int pair) const;
  /// How fast the objective falls if the decided side of a pair leaves 0.
  [[nodiscard]] double gainFromRelease(const LocalSolution& solution, int pair) const;

 private:
  struct Layout {
    int leaders = 0;
    int replies = 0;
    int pairs = 0;

    /// A copy holds replies, multipliers, and two switches for each pair.
    [[nodiscard]] int reply(int copy, int j) const {
      return leaders + copy * (replies + 3 * pairs) + j;
    }
    [[nodiscard]] int multiplier(int copy, int pair) const { return reply(copy, replies + pair); }
    [[nodiscard]] int switchOf(int copy, int pair, Side side) const {
      return multiplier(copy, pairs + 2 * pair + (side == Side::Constraint ? 0 : 1));
    }
  };

  static Program build(const Problem& problem, const Layout& layout, int cuts);

  const KktForm& kkt_;
  Layout layout_;
  Program program_;
};

/// The piece on which a reply lies.
KktPoint kktPointOf(const Problem& problem, const Reply& reply);

}  // namespace bilevel
