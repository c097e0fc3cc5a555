#pragma once

#include "core/methods/pieces/piece.h"
#include "core/methods/proof/incumbent.h"

namespace bilevel {

/// What became of a piece.
struct PieceRecord {
  int id = 0;
  int parent = -1;
  const Piece& piece;
  const PieceFinding& finding;
  NodeFate fate = NodeFate::Branched;  ///< `Infeasible` for any piece that holds no feasible point
  double bound = -kInfinity;
  bool improves = false;  ///< the incumbent comes from it
};

/// The step that shows and explains it.
Step stepOfPiece(const Problem& problem, const Incumbent& incumbent, const PieceRecord& record);

}  // namespace bilevel
