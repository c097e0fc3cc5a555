#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/point.h"

// Every Point here holds the decision variables unless it says otherwise. A method that also moves
// multipliers leaves them out, which projects its regions and arrows.
namespace bilevel {

enum class Norm { Euclidean, Maximum };

/// A disc or a box.
struct Ball {
  Point centre;
  double radius = 0;
  Norm norm = Norm::Euclidean;
  /// Along variable i it reaches radius·stretch[i], which makes an ellipse or a rectangle of it.
  /// Empty for a stretch of 1.
  Point stretch;
};

struct NamedBall {
  std::string name;
  Ball ball;
};

struct Arrow {
  std::string name;
  Point from;
  Point to;
};

struct NamedNumber {
  std::string name;
  double value = 0;
};

enum class ActivityState { Active, Added, Dropped, Violated };

/// A constraint or ℓ1 term that the method treats as binding, or has just let go.
struct Activity {
  enum class Kind {
    Constraint,  ///< `index` is into Problem::constraints
    Term,        ///< `index` is into L1Objective::terms
    Internal,    ///< a row of the method's own reformulation, numbered as it likes
  };

  Kind kind = Kind::Constraint;
  int index = 0;
  std::string label;
  double value = 0;
  double multiplier = kNaN;
  std::optional<Range> allowed;  ///< where the multiplier must lie at a solution
  ActivityState state = ActivityState::Active;
};

/// A point of a `for all` index set that the method follows or keeps.
struct TrackedIndex {
  int block = 0;        ///< index into Problem::forAlls
  int requirement = 0;  ///< index into Problem::constraints
  Point index;          ///< the block's variables
  double value = 0;     ///< of the requirement there; above 0 it is violated
  double multiplier = kNaN;
  ActivityState state = ActivityState::Active;
};

/// What a search decided about a part of the problem.
enum class NodeFate {
  Branched,     ///< its children cover what is left of it
  Infeasible,   ///< no point of it meets the constraints and the requirements
  NoBestReply,  ///< no point of it that meets them is a best reply of the follower
  Worse,        ///< no feasible point of it beats the incumbent by more than the gap
  Solved,       ///< its best feasible point is known, and is the step's `trial`
  Unresolved,   ///< it can be neither discarded nor split
};

/// A node of a search tree: the points of a box, on a piece of the follower's KKT conditions.
struct SearchNode {
  /// What lies outside `kept`, but inside the box before it, was discarded for this reason.
  struct Trim {
    NodeFate reason = NodeFate::Infeasible;
    std::vector<Range> kept;
  };

  int id = 0;                          ///< a parent's is lower than its children's
  int parent = -1;                     ///< none for the root
  NodeFate fate = NodeFate::Branched;  ///< of what the trims leave
  std::string branch;                  ///< what sets it apart from its parent, such as "x ≤ 1.5"
  double bound = kNaN;                 ///< no feasible point of it is better, in the user's sense
  std::vector<Range>
      box;  ///< of the decision variables; ends may be infinite. Empty for all space.
  std::vector<int> tight;   ///< the follower's constraints that hold with equality on it
  std::vector<int> slack;   ///< those that do not, so that their multipliers are 0
  std::vector<Trim> trims;  ///< nested, outermost first
};

/// One move of a method, or one attempt at a move. Step 0 is the start.
struct Step {
  int iteration = 0;
  Point point;                      ///< the iterate after this step; unchanged by a rejected one
  std::optional<Point> trial;       ///< the point that was tried
  bool accepted = true;             ///< whether the method moved to it
  std::optional<Ball> trustRegion;  ///< in which the trial was chosen

  double objective = kNaN;  ///< at `point`, in the user's own sense
  double violation = kNaN;  ///< of the constraints of the form that the method solves
  double residual = kNaN;   ///< the method's own measure of convergence, which tends to 0

  std::vector<Activity> activities;
  std::vector<TrackedIndex> indices;
  std::vector<Arrow> arrows;
  std::vector<NamedBall> models;  ///< such as the discs of a quadratic model
  std::vector<NamedNumber> numbers;

  std::string phase;        ///< such as "phase I" or "type two"; empty if the method has none
  bool restoring = false;   ///< the phase seeks feasibility, and not yet a better objective
  bool degenerate = false;  ///< dependent gradients, or failed strict complementarity
  std::string headline;     ///< a few words: `drops "budget"`
  std::string reason;       ///< a sentence or two, with this step's numbers and the user's names

  // In a search for the best point of all, `point` is the incumbent and `trial` the best point of
  // the node's relaxation. While there is no incumbent, `objective` is NaN and `point` the start.
  std::optional<SearchNode> node;
  double bound = kNaN;   ///< no feasible point is better, as proved so far, in the user's sense
  int omittedNodes = 0;  ///< examined since the step before, and given no step of their own
};

}  // namespace bilevel
