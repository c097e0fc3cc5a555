#pragma once

#include <optional>
#include <vector>

#include <QRectF>

#include "ui/plots/mark_painter.h"

namespace bilevel {

/// Finds places for labels in a panel: never over another label, and clear of what matters.
class LabelPlacer {
 public:
  explicit LabelPlacer(const PanelMap& map);

  /// Keeps labels off a mark, the more firmly the more it matters.
  void avoid(const Mark& mark, const Theme& theme);
  void reserve(const QRectF& rect) { taken_.push_back(rect); }

  /// A place for the label of a mark: on a contour, beside another curve, or around a point.
  /// Nothing if there is no room, so a label may be left out.
  std::optional<QRectF> place(const Mark& mark, QSizeF size, const Theme& theme);

  [[nodiscard]] const std::vector<QRectF>& taken() const { return taken_; }

 private:
  struct Spot {
    QRectF rect;
    double cost = 0;
  };

  void weigh(const QRectF& rect, int weight);
  [[nodiscard]] QRect cellsOf(const QRectF& rect) const;
  [[nodiscard]] double costOf(const QRectF& rect) const;
  [[nodiscard]] std::vector<Spot> spotsAlong(const Mark& mark, QSizeF size, double clearance) const;

  PanelMap map_;
  int columns_;
  int rows_;
  std::vector<int> weights_;
  std::vector<QRectF> taken_;
};

}  // namespace bilevel
