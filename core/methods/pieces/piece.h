#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "core/linear/forms.h"
#include "core/trace/step.h"

// The nodes of the search over pieces.
namespace bilevel {

/// A column or a row of a linear program.
struct ProgramPlace {
  int index = 0;
  bool isRow = false;

  [[nodiscard]] Range rangeIn(const LinearProgram& program) const {
    return isRow ? program.row(index) : program.column(index);
  }
  [[nodiscard]] double valueIn(const LinearProgram& program) const {
    return isRow ? program.rowValue(index) : program.value(index);
  }
};

/// What sets a piece apart from its parent: a place must lie in a range.
struct Decision {
  enum class Kind {
    Tight,        ///< a follower's constraint holds with equality
    Slack,        ///< its multiplier is 0
    Integer,      ///< an integer variable lies on one side of a fraction
    AllowsReply,  ///< the leader's part of a constraint leaves a known reply open
    BarsReply,    ///< it does not
  };

  Kind kind = Kind::Tight;
  int subject = 0;  ///< the variable of an `Integer`, and else the constraint
  ProgramPlace place;
  Range kept;
  /// If not 0, the finite end of `kept` is not part of the piece, and was moved inward by this.
  double margin = 0;
};

/// The decisions from a piece up to the root. Pieces share their ancestors'.
struct DecisionPath {
  Decision decision;
  std::shared_ptr<const DecisionPath> earlier;
  int depth = 0;
};

/// A linear program with the first `depth` decisions of a path, as its last solve left it.
struct WarmProgram {
  LinearProgram program;
  int depth = 0;
  std::optional<LinearProgram::End> end;
};

/// A feasible reply of an integer follower.
struct KnownReply {
  Point point;  ///< with the x at which it was the best
  /// No best reply has a higher objective at an x that leaves this one open.
  double ceiling = 0;
  /// For each link, the values up to which it is open: exactly, and within rounding.
  std::vector<Range> limits;
};

struct Piece {
  std::shared_ptr<const DecisionPath> path;  ///< null at the root
  /// Of the parent, or of an earlier ancestor where memory is short.
  std::shared_ptr<const WarmProgram> relaxation;
  std::shared_ptr<const WarmProgram> multipliers;  ///< if they have a program of their own
  std::shared_ptr<const KnownReply> reply;

  [[nodiscard]] int depth() const { return path ? path->depth : 0; }
  /// Calls `visit` for each decision below that depth, the latest first.
  template <class Visit>
  void forDecisionsAfter(int known, const Visit& visit) const {
    for (const DecisionPath* at = path.get(); at != nullptr && at->depth > known;
         at = at->earlier.get())
      visit(at->decision);
  }
};

/// What the study of a piece has shown.
struct PieceFinding {
  double bound = -kInfinity;      ///< of Level::objective; infinite if the piece is empty
  Point relaxed;                  ///< the best point of its relaxation, if there is one
  bool isUnbounded = false;       ///< the relaxation is, from `relaxed` on
  bool isFeasible = false;        ///< `relaxed` seems so
  Point ray;                      ///< along which it stays so, if the relaxation is unbounded
  std::vector<Point> candidates;  ///< to offer in turn, until one passes the check
  std::optional<std::array<Decision, 2>> split;
  Piece inheritance;             ///< what its children start from, but for the path
  std::vector<LinearForm> cuts;  ///< each ≤ 0 at every feasible point of the whole problem
  std::optional<std::pair<int, int>> missingBound;
  std::int64_t work = 0;

  // For the step that tells of it.
  double slack = 0;       ///< of the constraint that it is split on
  double multiplier = 0;  ///< of the same
  int replyCuts = 0;      ///< that it added to its relaxation
};

}  // namespace bilevel
