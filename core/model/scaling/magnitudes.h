#pragma once

#include <optional>
#include <span>

#include "core/model/problem.h"

namespace bilevel {

/// Sets the magnitude of every variable, constraint and objective. `start` holds the values that
/// the text gives.
void measureMagnitudes(Problem& problem, std::span<const std::optional<double>> start);

/// Derives the magnitudes again at a point where some variables have outgrown theirs. Those take
/// their values as their sizes. The other decision variables and the objectives can only shrink, so
/// that no tolerance grows with them.
void revisitMagnitudes(Problem& problem, const Point& point);

/// A follower's objective as far as it orders its replies, as a node of `graph`, which extends
/// the problem's. Replies are compared by this, so a constant or a term in x changes nothing. In a
/// problem with prices it differs from the objective by such terms alone.
NodeId replyOrdering(const Problem& problem, const Level& follower, Graph& graph);
inline NodeId replyOrdering(const Problem& problem, Graph& graph) {
  return replyOrdering(problem, problem.followers().front(), graph);
}

/// By how much each of `rows` typically changes when the `moving` variables, or else all, move by
/// their sizes. It is 1 for a row that does not change.
std::vector<Magnitude> measureRows(const Problem& problem, const Graph& graph,
                                   std::span<const NodeId> rows, std::span<const int> moving = {});

}  // namespace bilevel
