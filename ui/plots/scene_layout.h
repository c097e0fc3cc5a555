#pragma once

#include <vector>

#include <QRectF>
#include <QString>

#include "ui/plots/mark_painter.h"
#include "ui/plots/scene.h"

namespace bilevel {

struct Tick {
  double value = 0;
  QString label;
};

/// Round values along an axis that is `pixels` long.
std::vector<Tick> ticksFor(Range range, double pixels, bool horizontal, const Theme& theme);

/// Where the parts of a scene lie. The legend is below the panels, so that it hides nothing.
struct SceneLayout {
  struct Panel {
    PanelMap map;
    QRectF cell;           ///< with its title, ticks and axis names
    bool compact = false;  ///< the name of the horizontal axis shares a line with the ticks
    double margin = 0;     ///< left of the map, for the ticks and the name of the vertical axis
  };
  struct LegendEntry {
    int mark = 0;  ///< index into Scene::legend
    QRectF sample;
    QRectF text;
  };

  SceneLayout() = default;
  /// `leastLegendRows` keeps the panels still while entries come and go.
  SceneLayout(const Scene& scene, QSize size, int leastLegendRows = 0);

  QRectF heading;
  std::vector<Panel> panels;
  std::vector<LegendEntry> legend;
  int legendRows = 0;
};

/// The sizes that the panels of a plan will have, near enough to sample them. Of `look`, only the
/// theme and the kind of scene count.
std::vector<Vertex> panelSizes(const FigurePlan& plan, const Scene& look, QSize size);

}  // namespace bilevel
