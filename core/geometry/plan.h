#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/geometry/shapes.h"
#include "core/model/problem.h"

namespace bilevel {

enum class PanelKind {
  // Planes of two variables, which the user can pan and zoom.
  Reaction,       ///< one of the leader's variables against the follower's only one
  LeaderPlane,    ///< two of the leader's variables, coloured by F at the reply
  FollowerPlane,  ///< two variables of the follower or followers, at the selected x
  Slice,          ///< any two decision variables, with contours and the feasible set
  Design,         ///< the index space of a design-centering problem, or a section of it
  // Graphs over one variable, whose height follows the function.
  ObjectiveGraph,
  FollowerGraph,
  InducedGraph,  ///< F along the induced region
  // Side panels that frame themselves.
  RequirementGraph,
  IndexPlane,
  Residuals,
  Fit,
};

/// `Axes::y` of a panel whose vertical axis is the value of a function.
inline constexpr int kValueAxis = -1;

struct PanelPlan {
  PanelKind kind = PanelKind::Slice;
  Axes axes;
  /// The decision variables by which iterates are placed. None if they have no place here.
  std::optional<Axes> pathAxes;
  int block = 0;   ///< index into Problem::forAlls
  int depth = -1;  ///< the variable that a section of a solid holds fixed
  /// The decision variables that are held at the selected iterate, and so shape the backdrop.
  std::vector<int> held;
  std::string title;
  std::string xLabel;
  std::string yLabel;
  bool hasWholeX = false;  ///< only whole numbers mean something on this axis
  bool hasWholeY = false;

  [[nodiscard]] bool isPlane() const { return kind <= PanelKind::Design; }
  [[nodiscard]] bool framesItself() const { return kind >= PanelKind::RequirementGraph; }
  bool operator==(const PanelPlan&) const = default;
};

/// The panels of a picture. The first is the main one.
struct FigurePlan {
  std::vector<PanelPlan> panels;
  std::string message;  ///< why there are no panels

  [[nodiscard]] bool hasSections() const { return !panels.empty() && panels[0].depth >= 0; }
  /// Whether anything but the overlay changes from step to step.
  [[nodiscard]] bool followsStep() const;
  bool operator==(const FigurePlan&) const = default;
};

/// The picture of the problem's class. Axes that are not two different decision variables of the
/// user's are ignored; without any, those of the `view` line count.
FigurePlan planPicture(const Problem& problem, std::optional<Axes> axes = {});

/// The follower's own problem at one x, and F along the induced region.
FigurePlan planFollowerView(const Problem& problem);

/// Whether any of the constraints mentions a decision variable.
bool dependsOnDecisions(const Problem& problem, std::span<const int> constraints);

/// Larger inner problems are not solved at each point of a picture.
inline constexpr int kMostInnerVariables = 12;
bool canSolveFollower(const Problem& problem);

}  // namespace bilevel
