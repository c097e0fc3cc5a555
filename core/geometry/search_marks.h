#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/geometry/figure.h"

// The nodes of a search in a panel that has `pathAxes`. Every colour is true of each point under
// it, so a part about which the steps say too little stays blank.
namespace bilevel {

/// What has been discarded up to the selected step, by its reason; the selected node; and the best
/// point of its relaxation.
std::vector<Mark> searchMarks(const Figure& figure, int panel, const RunView& run);

/// The step, up to the selected one, of the smallest box that holds a place. Nothing where the
/// panel sees the boxes from above.
std::optional<int> stepOfPlace(const Figure& figure, int panel, const RunView& run, Vertex at);

/// Marks without pieces, for the legend.
std::vector<Mark> searchLegend(const PanelPlan& plan, const RunView& run);

/// What the reader must know to read the marks right. Often nothing.
std::vector<std::string> searchNotes(const PanelPlan& plan, const RunView& run);

}  // namespace bilevel
