#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/methods/pieces/piece_relaxation.h"

namespace bilevel {

/// Which of the violated complementarities a piece is split on.
enum class PairChoice {
  LargestProduct,  ///< of slack and multiplier, as Bard and Moore (1990) do
  LargestPenalty,  ///< what the first pivot of the split would cost the leader
};

/// The KKT conditions of continuous followers with linear constraints, without complementarity.
/// Get it with `problem.derived<KktPieces>()`.
struct KktPieces {
  /// A follower's inequality, and the column of its multiplier.
  struct Pair {
    int constraint = 0;
    int column = 0;
  };

  explicit KktPieces(const Problem& problem);

  /// Why the problem has no such pieces, as a method's refusal. Else there is a relaxation.
  std::optional<std::string> obstacle;
  std::optional<PieceRelaxation> relaxation;
  /// Where the follower's gradient is constant, its multipliers do not depend on the point. They
  /// then have this program of their own, and else they are columns of the relaxation.
  std::optional<LinearProgram> multipliers;
  std::vector<Pair> pairs;
  std::vector<int> integers;
  bool isRestated = false;  ///< the relaxation's objective is the leader's only at KKT points
};

/// Bounds a piece, and if the bound is below `cutoff`, finds its best point or a split.
PieceFinding studyKktPiece(const Problem& problem, const Piece& piece, double cutoff,
                           PairChoice choice);

}  // namespace bilevel
