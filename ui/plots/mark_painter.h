#pragma once

#include <vector>

#include <QRectF>

#include "ui/plots/mark_style.h"

class QPainter;

namespace bilevel {

/// Maps a frame onto a rectangle of pixels.
struct PanelMap {
  Frame frame;
  QRectF rect;

  [[nodiscard]] QPointF pixelOf(Vertex at) const {
    return {rect.left() + (at.x - frame.x.lower) / frame.x.width() * rect.width(),
            rect.bottom() - (at.y - frame.y.lower) / frame.y.width() * rect.height()};
  }
  [[nodiscard]] Vertex placeOf(QPointF pixel) const {
    return {frame.x.lower + (pixel.x() - rect.left()) / rect.width() * frame.x.width(),
            frame.y.lower + (rect.bottom() - pixel.y()) / rect.height() * frame.y.width()};
  }
};

/// In the painter's pen and brush.
void drawSymbol(QPainter& painter, Symbol symbol, QPointF at, double radius);

/// Paints marks into a panel. It clips the geometry itself, since SVG files carry no clip region.
class MarkPainter {
 public:
  MarkPainter(QPainter& painter, const PanelMap& map, const Theme& theme)
      : painter_(painter), map_(map), theme_(theme) {}

  /// Curves are interrupted inside `gaps`, which leaves room for labels.
  void paint(const Mark& mark, const std::vector<QRectF>& gaps = {});
  /// A sample of the mark that fills the panel, for the legend.
  void paintSample(Mark mark);

 private:
  void paintArea(const Polylines& outlines, const MarkStyle& style);
  void paintHatching(const Polylines& outlines, const MarkStyle& style);
  void paintCurves(const Polylines& curves, const MarkStyle& style);
  void paintLongPath(const Polylines& legs, const MarkStyle& style);
  void paintComb(const Polyline& curve, const MarkStyle& style);
  void paintArrow(const Polyline& arrow, const MarkStyle& style);
  void paintSymbols(const Mark& mark, const MarkStyle& style);
  [[nodiscard]] Polylines withGaps(Polylines curves, const std::vector<QRectF>& gaps) const;

  QPainter& painter_;
  PanelMap map_;
  const Theme& theme_;
};

}  // namespace bilevel
