#include "ui/plots/label_placer.h"

#include <algorithm>
#include <numbers>

#include <QLineF>

namespace bilevel {
namespace {

constexpr double kCell = 4;

/// A rectangle of `size` that lies `clearance` from `at`, in the direction of a unit vector.
QRectF beside(QPointF at, QPointF direction, QSizeF size, double clearance) {
  const double reach =
      std::abs(direction.x()) * size.width() / 2 + std::abs(direction.y()) * size.height() / 2;
  QRectF rect({}, size);
  rect.moveCenter(at + (clearance + reach) * direction);
  return rect;
}

}  // namespace

LabelPlacer::LabelPlacer(const PanelMap& map)
    : map_(map),
      columns_(static_cast<int>(map.rect.width() / kCell) + 1),
      rows_(static_cast<int>(map.rect.height() / kCell) + 1),
      weights_(static_cast<std::size_t>(columns_) * rows_) {}

QRect LabelPlacer::cellsOf(const QRectF& rect) const {
  const auto cell = [this](QPointF pixel) {
    const QPointF offset = (pixel - map_.rect.topLeft()) / kCell;
    return QPoint(std::clamp(static_cast<int>(offset.x()), 0, columns_ - 1),
                  std::clamp(static_cast<int>(offset.y()), 0, rows_ - 1));
  };
  return {cell(rect.topLeft()), cell(rect.bottomRight())};
}

void LabelPlacer::weigh(const QRectF& rect, int weight) {
  const QRect cells = cellsOf(rect);
  for (int row = cells.top(); row <= cells.bottom(); ++row) {
    for (int column = cells.left(); column <= cells.right(); ++column) {
      int& cell = weights_[row * columns_ + column];
      cell = std::max(cell, weight);
    }
  }
}

void LabelPlacer::avoid(const Mark& mark, const Theme& theme) {
  const MarkStyle style = styleOf(mark, theme);
  if (!style.visible || mark.form <= Form::Blank || mark.layer == Layer::Contours ||
      mark.layer == Layer::Active)
    return;
  const bool isSymbol = mark.form >= Form::Dots;
  const int weight = isSymbol ? 20 : mark.layer >= Layer::Kkt ? 4 : 1;
  const double half = isSymbol ? style.radius : style.width / 2;
  const Vertex step = kCell * inUnits(map_.frame.size(), {map_.rect.width(), map_.rect.height()});
  for (const Polyline& piece :
       isSymbol ? mark.pieces : subdivided(clippedCurves(mark.pieces, map_.frame), step)) {
    for (const Vertex at : piece) {
      if (!map_.frame.contains(at)) continue;
      const QPointF pixel = map_.pixelOf(at);
      weigh(QRectF(pixel, pixel).adjusted(-half, -half, half, half), weight);
    }
  }
}

double LabelPlacer::costOf(const QRectF& rect) const {
  if (!map_.rect.adjusted(1, 0, 0, -1).contains(rect)) return kInfinity;
  double cost = 0;
  for (const QRectF& other : taken_) {
    if (other.adjusted(-2, -1, 2, 1).intersects(rect)) return kInfinity;
    if (other.adjusted(-14, -12, 14, 12).intersects(rect)) cost += 1;
  }
  const QRect cells = cellsOf(rect.adjusted(2, 2, -2, -2));
  for (int row = cells.top(); row <= cells.bottom(); ++row) {
    for (int column = cells.left(); column <= cells.right(); ++column)
      cost += weights_[row * columns_ + column];
  }
  return cost;
}

std::vector<LabelPlacer::Spot> LabelPlacer::spotsAlong(const Mark& mark, QSizeF size,
                                                       double clearance) const {
  constexpr double kSpacing = 14;
  const Vertex step =
      kSpacing * inUnits(map_.frame.size(), {map_.rect.width(), map_.rect.height()});
  std::vector<Spot> spots;
  for (const Polyline& piece : subdivided(clippedCurves(mark.pieces, map_.frame), step)) {
    const double span = lengthOf(inUnits(extentOf({piece}).size(), step)) * kSpacing;
    if (span < (mark.layer == Layer::Contours ? 2.5 * size.width() : 2 * size.height())) continue;
    for (std::size_t i = 1; i < piece.size(); ++i) {
      const QLineF segment(map_.pixelOf(piece[i - 1]), map_.pixelOf(piece[i]));
      if (segment.length() < 1) continue;
      const QPointF right = QPointF(-segment.dy(), segment.dx()) / segment.length();
      if (mark.layer == Layer::Contours) {
        // Values go toward the rim, away from the action, and where the contour runs level.
        const QPointF offset = segment.center() - map_.rect.center();
        const double out = std::max(std::abs(offset.x()) / map_.rect.width(),
                                    std::abs(offset.y()) / map_.rect.height());
        spots.push_back({beside(segment.center(), {}, size, 0),
                         std::abs(0.42 - out) + 0.15 * std::abs(right.x())});
        continue;
      }
      const double offCentre =
          std::abs(static_cast<double>(i) / static_cast<double>(piece.size()) - 0.5);
      spots.push_back({beside(segment.center(), right, size, clearance), offCentre});
      spots.push_back({beside(segment.center(), -right, size, clearance), offCentre + 1});
    }
  }
  return spots;
}

std::optional<QRectF> LabelPlacer::place(const Mark& mark, QSizeF size, const Theme& theme) {
  if (mark.pieces.empty()) return std::nullopt;
  const MarkStyle style = styleOf(mark, theme);
  std::vector<Spot> spots;
  double mostCost = mark.layer == Layer::Contours ? 0.99 : mark.layer == Layer::Arrows ? 40 : 12;
  if (mark.form < Form::Dots) {
    spots = spotsAlong(mark, size, (style.combed ? 5 : 3.5) * theme.scale);
  } else if (map_.frame.contains(mark.pieces[0][0])) {
    mostCost = 300;
    for (int i = 0; i < 8; ++i) {
      const double angle = i * std::numbers::pi / 4;
      spots.push_back({beside(map_.pixelOf(mark.pieces[0][0]), {std::cos(angle), -std::sin(angle)},
                              size, style.radius + 3),
                       i % 2 + 0.1 * i});
    }
  }
  std::optional<Spot> best;
  for (Spot& spot : spots) {
    if (spot.cost > mostCost || (best && spot.cost >= best->cost)) continue;
    spot.cost += costOf(spot.rect);
    if (spot.cost <= mostCost && (!best || spot.cost < best->cost)) best = spot;
  }
  if (!best) return std::nullopt;
  taken_.push_back(best->rect);
  return best->rect;
}

}  // namespace bilevel
