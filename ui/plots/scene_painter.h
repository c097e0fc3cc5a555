#pragma once

#include <vector>

#include "ui/plots/label_placer.h"
#include "ui/plots/scene_layout.h"

class QPainter;

namespace bilevel {

/// Paints a scene in two parts, so that a screen can keep the first while the steps go by. The
/// same code paints the window, images, SVG and PDF.
class ScenePainter {
 public:
  /// `scene` must outlive the painter. Its overlays may change meanwhile.
  ScenePainter(const Scene& scene, QSize size, int leastLegendRows = 0)
      : scene_(scene), size_(size), layout_(scene, size, leastLegendRows) {}

  [[nodiscard]] const SceneLayout& layout() const { return layout_; }

  /// The sampled marks with their labels, the axes, the titles and the legend.
  void paintGround(QPainter& painter);
  /// The overlays. Call `paintGround` first.
  void paintStep(QPainter& painter) const;

 private:
  void paintPanel(QPainter& painter, int panel);
  void paintAxes(QPainter& painter, int panel) const;
  void paintAxisNames(QPainter& painter, int panel) const;
  void paintLegend(QPainter& painter) const;
  void paintHeading(QPainter& painter) const;

  const Scene& scene_;
  QSize size_;
  SceneLayout layout_;
  std::vector<LabelPlacer> placers_;
};

}  // namespace bilevel
