#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/geometry/figure.h"

// What a run adds to a figure. Nothing here samples, so it is quick enough for every step.
namespace bilevel {

/// The steps of another run, for comparison.
struct NamedSteps {
  std::string name;
  std::span<const Step> steps;
  const Result* result = nullptr;
};

/// The marks of the selected step in one panel: the path so far, rejected trials, the trust region,
/// arrows, models, active constraints, findings, the counterexample and the nodes of a search. With
/// `compared` runs, their paths take the place of the run's own.
std::vector<Mark> overlayOf(const Figure& figure, int panel, const RunView& run,
                            std::span<const NamedSteps> compared = {});

/// Marks without pieces: one for each entry in the legend that any step of the run needs.
std::vector<Mark> overlayLegend(const FigurePlan& plan, const RunView& run,
                                std::span<const NamedSteps> compared = {});

/// Where a point of the decision variables lies in a panel that has `pathAxes`.
Vertex placeIn(const Problem& problem, const PanelPlan& panel, const Point& point);

/// "x = 1, y = 2, F = 3": the values at a place in a panel.
std::string describePlace(const Figure& figure, int panel, Vertex at);

}  // namespace bilevel
