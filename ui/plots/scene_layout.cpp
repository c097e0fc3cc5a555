#include "ui/plots/scene_layout.h"

#include <algorithm>

#include <QFontMetricsF>
#include <qcustomplot.h>

#include "core/number_labels.h"

namespace bilevel {
namespace {

/// Steps of 1, 2 and 5 only, which keep the labels short.
class DecimalTicker : public QCPAxisTicker {
 protected:
  double getTickStep(const QCPRange& range) override {
    double decade = 1;
    const double mantissa = getMantissa(range.size() / tickCount(), &decade);
    return pickClosest(mantissa, {1, 2, 5, 10}) * decade;
  }
};

double lineHeight(const Theme& theme) { return 17 * theme.scale; }

QRectF innerRect(const Scene& look, QSize size) {
  const double margin = look.thumbnail ? 0 : (look.compact ? 3 : 7) * look.theme.scale;
  QRectF inner = QRectF({}, size).adjusted(margin, margin, -margin, -margin);
  if (!look.title.isEmpty() || !look.caption.isEmpty())
    inner.setTop(inner.top() + 1.5 * lineHeight(look.theme));
  return inner;
}

/// Equal cells in a row or a column.
std::vector<QRectF> divided(const QRectF& rect, int count, bool sideBySide) {
  const QSizeF size(rect.width() / (sideBySide ? count : 1),
                    rect.height() / (sideBySide ? 1 : count));
  std::vector<QRectF> cells;
  cells.reserve(count);
  for (int i = 0; i < count; ++i) {
    cells.emplace_back(rect.topLeft() + (sideBySide ? QPointF(i * size.width(), 0)
                                                    : QPointF(0, i * size.height())),
                       size);
  }
  return cells;
}

/// `shape` is that of the whole scene, so that the legend cannot change the arrangement.
std::vector<QRectF> cellsFor(const FigurePlan& plan, const Scene& look, const QRectF& rect,
                             double shape) {
  const int count = static_cast<int>(plan.panels.size());
  if (count == 1) return {rect};
  if (look.compact) return divided(rect, count, shape > 1.6);
  if (plan.hasSections()) {
    if (shape > 1.45 || shape < 0.7) return divided(rect, count, shape > 1);
    // As in a technical drawing: panels that share an axis line up.
    const std::vector<QRectF> rows = divided(rect, 2, false);
    const std::vector<QRectF> lower = divided(rows[1], 2, true);
    return {divided(rows[0], 2, true)[0], lower[0], lower[1]};
  }
  const bool wide = shape > 1;
  QRectF main = rect;
  QRectF rest = rect;
  if (wide) {
    main.setWidth(0.59 * rect.width());
    rest.setLeft(main.right() + 8 * look.theme.scale);
  } else {
    main.setHeight(0.62 * rect.height());
    rest.setTop(main.bottom());
  }
  std::vector<QRectF> cells = divided(rest, count - 1, !wide);
  cells.insert(cells.begin(), main);
  return cells;
}

std::vector<SceneLayout::Panel> panelsFor(const FigurePlan& plan, const Scene& look, QSize size,
                                          int legendRows, const std::vector<double>& tickWidths) {
  const double scale = look.theme.scale;
  const double line = lineHeight(look.theme);
  const QRectF inner =
      innerRect(look, size)
          .adjusted(0, 0, 0, -legendRows * line - (legendRows > 0 ? 3 * scale : 0));
  const bool titled = plan.panels.size() > 1 || !plan.panels.front().held.empty() ||
                      plan.panels.front().kind == PanelKind::FollowerGraph ||
                      plan.panels.front().kind == PanelKind::FollowerPlane;
  std::vector<SceneLayout::Panel> panels;
  for (const QRectF& cell : cellsFor(
           plan, look, inner, static_cast<double>(size.width()) / std::max(size.height(), 1))) {
    const bool compact = look.compact || cell.height() < 14 * line;
    const double ticks = std::max(tickWidths.empty() ? 0 : tickWidths[panels.size()], 28 * scale);
    QRectF rect = cell.adjusted(line + ticks + 8 * scale, titled ? line + 2 * scale : 4 * scale,
                                -9 * scale, -(compact ? line + 4 * scale : 2 * line + 2 * scale));
    if (look.thumbnail) rect = cell;
    rect.setSize(rect.size().expandedTo({16, 16}));
    panels.push_back({{{}, QRectF(rect.toRect())}, cell, compact, rect.left() - cell.left()});
  }
  return panels;
}

std::vector<double> tickWidthsOf(const Scene& scene, const std::vector<Vertex>& sizes) {
  const QFontMetricsF metrics(scene.theme.font(0.92));
  std::vector<double> widths(scene.panelCount());
  for (int panel = 0; panel < scene.panelCount(); ++panel) {
    for (const Tick& tick : ticksFor(scene.frames[panel].y, sizes[panel].y, false, scene.theme)) {
      widths[panel] = std::max(widths[panel], metrics.horizontalAdvance(tick.label));
    }
  }
  if (scene.figure->plan.hasSections()) widths.assign(widths.size(), std::ranges::max(widths));
  return widths;
}

/// A frame was fitted to an estimate of its panel. The panel now gives way, so that scales which
/// are meant to be equal are exactly so.
void equalizeScales(PanelMap& map, double mostRatio) {
  const double ratio =
      map.frame.x.width() / map.rect.width() / (map.frame.y.width() / map.rect.height());
  if (std::max(ratio, 1 / ratio) > mostRatio) return;
  const QPointF centre = map.rect.center();
  map.rect.setSize(
      {map.rect.width() * std::min(ratio, 1.0), map.rect.height() / std::max(ratio, 1.0)});
  map.rect.moveCenter(centre);
}

}  // namespace

std::vector<Tick> ticksFor(Range range, double pixels, bool horizontal, const Theme& theme) {
  const double size = std::max(std::abs(range.lower), std::abs(range.upper));
  const int digits = std::clamp(static_cast<int>(std::log10(size / range.width())) + 4, 4, 15);
  const double room = (horizontal ? 38 + 8 * digits : 44) * theme.scale;
  DecimalTicker ticker;
  ticker.setTickCount(std::clamp(static_cast<int>(pixels / room), 3, 8));

  QVector<double> values;
  ticker.generate(QCPRange(range.lower, range.upper), QLocale::c(), 'g', digits, values, nullptr,
                  nullptr);
  constexpr double kRounding = 1e-9;  // of the range, by which a tick at its end may lie outside
  const std::vector<double> places(values.begin(), values.end());
  const std::vector<std::string> labels = distinctLabels(places);
  std::vector<Tick> ticks;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (!padded(range, kRounding).contains(places[i])) continue;
    QString label = QString::fromStdString(labels[i]);
    ticks.push_back(
        {places[i],
         label.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").replace(u'-', u'−')});
  }
  return ticks;
}

std::vector<Vertex> panelSizes(const FigurePlan& plan, const Scene& look, QSize size) {
  if (plan.panels.empty()) return {};
  const int rows = look.thumbnail                          ? 0
                   : look.compact                          ? 1
                   : size.width() < 800 * look.theme.scale ? 3
                                                           : 2;
  std::vector<Vertex> sizes;
  for (const SceneLayout::Panel& panel : panelsFor(plan, look, size, rows, {})) {
    sizes.push_back({panel.map.rect.width(), panel.map.rect.height()});
  }
  return sizes;
}

SceneLayout::SceneLayout(const Scene& scene, QSize size, int leastLegendRows) {
  const double scale = scene.theme.scale;
  const double line = lineHeight(scene.theme);
  const QRectF inner = innerRect(scene, size);
  heading = QRectF(inner.left() + 4 * scale, inner.top() - 1.5 * line, inner.width() - 12 * scale,
                   1.3 * line);
  if (scene.panelCount() == 0) return;

  const QFontMetricsF metrics(scene.theme.font(0.92));
  const double sampleWidth = (scene.compact ? 14 : 22) * scale;
  const int mostRows = static_cast<int>(0.3 * inner.height() / line);
  const double left = inner.left() + 6 * scale;
  double x = inner.right();
  for (int mark = 0; mark < std::ssize(scene.legend) && !scene.thumbnail; ++mark) {
    if (!scene.interactive && !scene.shows(scene.legend[mark].layer)) continue;
    const double width = std::min(
        metrics.horizontalAdvance(plainText(scene.legend[mark].legend)) + 2, 0.7 * inner.width());
    if (x + sampleWidth + 4 * scale + width > inner.right()) {
      if (legendRows == mostRows) break;
      ++legendRows;
      x = left;
    }
    const double top = (legendRows - 1) * line;
    legend.push_back({mark,
                      {x, top + 3 * scale, sampleWidth, line - 6 * scale},
                      {x + sampleWidth + 4 * scale, top, width, line}});
    x = legend.back().text.right() + 11 * scale;
  }
  legendRows = std::max(legendRows, std::min(leastLegendRows, mostRows));
  for (LegendEntry& entry : legend) {
    entry.sample.translate(0, inner.bottom() - legendRows * line);
    entry.text.translate(0, inner.bottom() - legendRows * line);
  }

  const FigurePlan& plan = scene.figure->plan;
  panels =
      panelsFor(plan, scene, size, legendRows, tickWidthsOf(scene, panelSizes(plan, scene, size)));
  for (int i = 0; i < scene.panelCount(); ++i) {
    panels[i].map.frame = scene.frames[i];
    if (!plan.panels[i].isPlane() || scene.thumbnail) continue;
    // Model discs are the point of their method, and worth some room to look round.
    const bool hasDiscs = std::ranges::count(scene.legend, Layer::Models, &Mark::layer) > 0;
    const bool isDesign = plan.panels[i].kind == PanelKind::Design;
    equalizeScales(panels[i].map, isDesign ? kInfinity : hasDiscs ? 2.5 : 1.14);
  }
}

}  // namespace bilevel
