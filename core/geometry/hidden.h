#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/geometry/field.h"
#include "core/model/problem.h"

// The variables that the reader has made for a min-max or a price. No picture shows them, and none
// may hold one fixed, since its value follows from the others.
namespace bilevel {

/// Those of `variables` that the user has declared.
std::vector<int> shownAmong(const Problem& problem, std::vector<int> variables);

bool usesHidden(const Problem& problem, NodeId formula);
/// Such a formula has a value only at a best reply, and not across a plane.
bool usesPrice(const Problem& problem, NodeId formula);

/// A hidden variable that stands for the extreme of a formula over a block's indices.
struct Extreme {
  int variable = 0;
  double sign = 1;  ///< 1 for a max and −1 for a min: the extreme is variable + sign·(worst excess)
};

/// Nothing for a block that the user wrote.
std::optional<Extreme> extremeOf(const Problem& problem, int block);

/// As `fieldOf`, with each extreme worked out at each point. The axes may be one variable twice.
Field completedField(const Problem& problem, NodeId formula, Axes axes, const Point& held,
                     const Viewport& view);

/// The same along one variable, for the largest of some formulas of `graph`, which extends the
/// problem's.
LineFunction completedLine(const Problem& problem, const Graph& graph,
                           std::span<const NodeId> formulas, int variable, const Point& held,
                           const Viewport& view);

/// `point` with each extreme worked out.
Point completedPoint(const Problem& problem, Point point);

}  // namespace bilevel
