#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/geometry/shapes.h"

namespace bilevel {

/// What a mark stands for, in the order of drawing. The user switches layers on and off.
enum class Layer {
  Objective,  ///< bands of colour
  Feasible,
  Container,
  Basins,
  Undefined,
  Contours,
  Border,  ///< where the follower's active set changes
  Jumps,   ///< of F at the reply
  Kinks,
  Ghosts,
  Design,
  Overhang,
  LeaderConstraints,
  Guides,
  Outline,  ///< of a polygon, through its corners
  Lattice,  ///< where integers are whole
  Kkt,
  Optimistic,  ///< what a pessimistic problem would be with ties in the leader's favour
  Relaxation,  ///< what a problem with integers would be without them
  Responses,   ///< of one follower to another
  Reaction,
  Induced,
  Graph,  ///< a function of one variable
  Data,
  Residuals,
  Replies,  ///< the follower's best, at one x
  Search,   ///< the parts that a proof has discarded
  Active,
  Models,
  TrustRegion,
  Trace,  ///< of the solution, as a parameter varies
  Findings,
  Rejected,
  Iterates,
  Arrows,
  Indices,
  Contacts,
  Degenerate,
  Counterexample,
};

/// By Layer: "feasible", "trust_region" and so on. Lessons and the geometry CSV rely on these.
std::span<const std::string_view> layerNames();
std::string_view layerName(Layer layer);

enum class Form {
  Area,     ///< closed outlines, filled by the even-odd rule
  Blank,    ///< an area that hides what its layer has drawn so far
  Locus,    ///< where a constraint is active; it holds on the left
  Edge,     ///< the part of a locus that bounds a region
  Line,     ///< curves, and isolated points
  Arrow,    ///< each piece leads from its first vertex to its last
  Dots,     ///< each vertex is a filled mark
  Rings,    ///< each vertex is a hollow mark
  Start,    ///< the point that the user may drag
  Current,  ///< the selected iterate
};

/// Some geometry with its meaning. How it looks is up to the views.
struct Mark {
  Layer layer = Layer::Iterates;
  Form form = Form::Line;
  Polylines pieces;
  std::string legend;  ///< its entry in the legend, if it has one
  std::string label;   ///< written beside it, if there is room
  /// Picks the colour: a constraint, an ℓ1 term, a series or a `Finding::Kind`, by the layer.
  int index = -1;
  double shade = 1;  ///< from 0 to 1: the place in the colour map, or how recent a ghost is
};

/// The index of an Iterates mark whose steps seek feasibility.
inline constexpr int kRestoringPhase = -2;
/// The index of a Findings mark for the best point of a run that is not solved.
inline constexpr int kUnsolvedFinding = -2;
/// The indices of Search marks that are no `NodeFate`: the selected node, its shadow where it lies
/// outside the plane, and the best point of its relaxation.
inline constexpr int kSelectedNode = -2;
inline constexpr int kSelectedNodeShadow = -3;
inline constexpr int kRelaxedPoint = -4;
/// The index of an Optimistic or a Relaxation mark for the solution of that other problem.
inline constexpr int kCompanionSolution = -2;
/// The indices of Basins marks whose starts lead to no solution.
inline constexpr int kFailedBasin = -2;
inline constexpr int kUnfinishedBasin = -3;

struct Sketch {
  std::vector<Mark> marks;
  std::vector<std::string> notes;  ///< what the reader must know and the marks cannot show
  std::optional<Frame> frame;      ///< of a panel that frames itself around what it finds

  /// A mark with no pieces is left out.
  void add(Mark mark) {
    if (!mark.pieces.empty()) marks.push_back(std::move(mark));
  }
  /// An empty note is left out, and so is one that is there already.
  void note(std::string text);
  /// The pieces of all marks of one layer and form.
  [[nodiscard]] Polylines pieces(Layer layer, Form form) const;
};

/// The marks that lie in the frame, under the header `layer,piece,x,y`.
std::string geometryCsv(std::span<const Mark> marks, const Frame& frame);

}  // namespace bilevel
