#pragma once

#include <optional>
#include <span>

#include "core/methods/pieces/follower_program.h"
#include "core/methods/pieces/reply_links.h"

namespace bilevel {

/// A linear problem whose follower has integer variables, and so no KKT conditions. Its replies cut
/// the relaxation instead. Get it with `problem.derived<IntegerPieces>()`.
struct IntegerPieces {
  struct Parts {
    explicit Parts(const Problem& problem);

    FollowerProgram follower;
    PieceRelaxation relaxation;
    bool isConfined;  ///< the constraints bound every variable, or leave no point
    ReplyLinks links;
  };

  explicit IntegerPieces(const Problem& problem);

  /// None unless finitely many replies decide the problem: it is linear and bounded, and either all
  /// the follower's variables are integers, or all the leader's in its constraints are.
  std::optional<Parts> parts;
};

/// Bounds a piece, and if the bound is below `cutoff`, finds its best point or a split. `cuts` are
/// those of earlier findings. If it `dives`, it also seeks a feasible point further down.
PieceFinding studyIntegerPiece(const Problem& problem, const Piece& piece, double cutoff,
                               std::span<const LinearForm> cuts, bool dives,
                               const StopCondition& stop);

}  // namespace bilevel
