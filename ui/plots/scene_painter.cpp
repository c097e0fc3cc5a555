#include "ui/plots/scene_painter.h"

#include <algorithm>
#include <utility>

#include <QFontMetricsF>
#include <QPainter>

namespace bilevel {
namespace {

struct PlacedLabel {
  QRectF rect;
  QString text;
  QFont font;
  QColor colour;
};

/// One line, shortened if it must be.
void drawFitted(QPainter& painter, const QRectF& rect, Qt::Alignment alignment, const QString& text,
                const QFont& font, const QColor& colour) {
  painter.setFont(font);
  painter.setPen(colour);
  painter.drawText(
      rect, static_cast<int>(alignment | Qt::AlignVCenter) | Qt::TextDontClip | Qt::TextSingleLine,
      QFontMetricsF(font).elidedText(text, Qt::ElideRight, rect.width() + 1));
}

std::vector<PlacedLabel> placeLabels(const std::vector<const Mark*>& all, LabelPlacer& placer,
                                     const Theme& theme) {
  constexpr std::size_t kMostCurveLabels = 10;
  std::vector<const Mark*> marks = all;
  std::erase_if(marks,
                [](const Mark* mark) { return mark->label.empty() || mark->form == Form::Area; });
  const bool onColour =
      std::ranges::any_of(all, [](const Mark* mark) { return mark->layer == Layer::Objective; });
  std::ranges::stable_sort(marks, {}, [](const Mark* mark) {
    return mark->form >= Form::Dots ? 0 : mark->layer == Layer::Contours ? 2 : 1;
  });
  std::vector<PlacedLabel> labels;
  for (const Mark* mark : marks) {
    const bool isContour = mark->layer == Layer::Contours;
    if (!isContour && mark->form < Form::Dots && labels.size() >= kMostCurveLabels) continue;
    const QFont font = theme.font(isContour ? 0.8 : 0.95);
    QString text = plainText(mark->label);
    if (isContour) text.replace(u'-', u'−');
    const QSizeF size(QFontMetricsF(font).horizontalAdvance(text) + 4, font.pixelSize() + 3);
    const QColor colour = isContour ? (onColour ? theme.ink() : theme.muted())
                                    : translucent(styleOf(*mark, theme).colour, 1);
    if (const auto rect = placer.place(*mark, size, theme))
      labels.push_back({*rect, text, font, colour});
  }
  return labels;
}

void drawLabels(QPainter& painter, const std::vector<PlacedLabel>& labels) {
  for (const PlacedLabel& label : labels)
    drawFitted(painter, label.rect, Qt::AlignHCenter, label.text, label.font, label.colour);
}

struct PanelNote {
  QString text;
  QFont font;
  QRectF room;
  QRectF rect;  ///< what the text covers
};

PanelNote noteOf(const Scene& scene, int panel, const PanelMap& map) {
  QStringList notes;
  for (const std::string& note : scene.notes(panel)) notes.append(plainText(note));
  PanelNote note{notes.join(u' '), scene.theme.font(0.92), map.rect.adjusted(8, 4, -8, -4)};
  note.rect = QFontMetricsF(note.font)
                  .boundingRect(note.room, Qt::TextWordWrap, note.text)
                  .adjusted(-4, -2, 4, 2);
  return note;
}

void drawNote(QPainter& painter, const PanelNote& note, const Theme& theme) {
  if (note.text.isEmpty()) return;
  painter.fillRect(note.rect, translucent(theme.ground(), 0.8));
  painter.setFont(note.font);
  painter.setPen(theme.ink());
  painter.drawText(note.room, Qt::TextWordWrap, note.text);
}

QFont axisNameFont(const Theme& theme, const QString& name) {
  // Variables are set in italics, and words upright.
  QFont font = theme.font(name.size() <= 3 ? 1.15 : 1);
  font.setItalic(name.size() <= 3 || name.endsWith(u']'));
  return font;
}

}  // namespace

void ScenePainter::paintGround(QPainter& painter) {
  const Theme& theme = scene_.theme;
  painter.setRenderHint(QPainter::Antialiasing);
  painter.fillRect(QRect({}, size_), theme.ground());
  paintHeading(painter);
  if (scene_.figure && scene_.panelCount() == 0) {
    painter.setFont(theme.font());
    painter.setPen(theme.muted());
    painter.drawText(QRect({}, size_), Qt::AlignCenter | Qt::TextWordWrap,
                     plainText(scene_.figure->plan.message));
  }
  placers_.clear();
  for (int panel = 0; panel < scene_.panelCount(); ++panel) paintPanel(painter, panel);
  paintLegend(painter);
}

void ScenePainter::paintPanel(QPainter& painter, int panel) {
  const Theme& theme = scene_.theme;
  const PanelMap& map = layout_.panels[panel].map;
  const std::vector<const Mark*> marks = scene_.groundMarks(panel);
  MarkPainter markPainter(painter, map, theme);
  LabelPlacer& placer = placers_.emplace_back(map);
  if (scene_.thumbnail) {
    for (const Mark* mark : marks) markPainter.paint(*mark);
    return;
  }

  if (const PanelNote note = noteOf(scene_, panel, map); !note.text.isEmpty())
    placer.reserve(note.rect);
  for (const Mark* mark : marks) placer.avoid(*mark, theme);
  for (std::size_t i = 0; panel == 0 && i < scene_.wholePath.size(); ++i) {
    const Mark& mark = scene_.wholePath[i];
    if (mark.layer != Layer::TrustRegion && mark.layer != Layer::Models) placer.avoid(mark, theme);
  }
  const std::vector<PlacedLabel> labels = placeLabels(marks, placer, theme);
  for (const Mark* mark : marks) {
    markPainter.paint(*mark,
                      mark->layer == Layer::Contours ? placer.taken() : std::vector<QRectF>());
  }
  drawLabels(painter, labels);
  paintAxes(painter, panel);
  paintAxisNames(painter, panel);
}

void ScenePainter::paintAxes(QPainter& painter, int panel) const {
  const Theme& theme = scene_.theme;
  const auto& [map, cell, compact, margin] = layout_.panels[panel];
  const PanelPlan& plan = scene_.figure->plan.panels[panel];
  const QRectF& rect = map.rect;
  const double tick = 4 * theme.scale;
  const double line = 14 * theme.scale;
  const QFont font = theme.font(0.92);
  const QFontMetricsF metrics(font);
  // Two sides only: a box would close every region that runs off the view.
  QList<QLineF> lines{{rect.topLeft(), rect.bottomLeft()}, {rect.bottomLeft(), rect.bottomRight()}};
  const QString name = plainText(plan.xLabel);
  const double nameWidth =
      std::min(QFontMetricsF(axisNameFont(theme, name)).horizontalAdvance(name), rect.width() / 2);
  const double rightmost = compact ? rect.right() - nameWidth : cell.right() + tick;
  // The numbers of terms are short, so more of them fit.
  const double room = rect.width() * (plan.kind == PanelKind::Residuals ? 2 : 1);
  for (const auto& [value, label] : ticksFor(map.frame.x, room, true, theme)) {
    if (plan.hasWholeX && value != std::round(value)) continue;
    const double x = map.pixelOf({value, 0}).x();
    const double half = metrics.horizontalAdvance(label) / 2 + 1;
    lines.append({x, rect.bottom(), x, rect.bottom() + tick});
    if (x + half > rightmost) continue;
    drawFitted(painter, {x - half, rect.bottom() + tick + 1, 2 * half, line}, Qt::AlignHCenter,
               label, font, theme.muted());
  }
  for (const auto& [value, label] : ticksFor(map.frame.y, rect.height(), false, theme)) {
    if (plan.hasWholeY && value != std::round(value)) continue;
    const double y = map.pixelOf({0, value}).y();
    lines.append({rect.left() - tick, y, rect.left(), y});
    drawFitted(painter, {rect.left() - 1.6 * tick - 200, y - line / 2, 200, line}, Qt::AlignRight,
               label, font, theme.muted());
  }
  painter.setPen(QPen(theme.muted(), 0.9 * theme.scale));
  painter.drawLines(lines);
}

void ScenePainter::paintAxisNames(QPainter& painter, int panel) const {
  const Theme& theme = scene_.theme;
  const auto& [map, cell, compact, margin] = layout_.panels[panel];
  const PanelPlan& plan = scene_.figure->plan.panels[panel];
  const QRectF& rect = map.rect;
  const double line = 17 * theme.scale;
  const QString title = plainText(scene_.figure->panels[panel].title);
  const double wanted = QFontMetricsF(theme.font(0.95)).horizontalAdvance(title);
  const double left = std::max(cell.left(), std::min(rect.left(), cell.right() - wanted));
  drawFitted(painter, {left, rect.top() - line - 3 * theme.scale, cell.right() - left, line},
             Qt::AlignLeft, title, theme.font(0.95), theme.ink());
  const QString across = plainText(plan.xLabel);
  if (compact) {
    drawFitted(painter,
               {rect.center().x() + 7 * theme.scale, rect.bottom() + 3 * theme.scale,
                rect.width() / 2, line},
               Qt::AlignRight, across, axisNameFont(theme, across), theme.ink());
  } else {
    drawFitted(painter, {rect.left(), rect.bottom() + line + theme.scale, rect.width(), line},
               Qt::AlignHCenter, across, axisNameFont(theme, across), theme.ink());
  }
  const QString up = plainText(plan.yLabel);
  const double length = std::max(rect.height(), 2 * line);
  painter.save();
  painter.translate(rect.left() - margin + line / 2, rect.center().y());
  if (up.size() > 2) painter.rotate(-90);
  drawFitted(painter, {-length / 2, -line / 2, length, line}, Qt::AlignHCenter, up,
             axisNameFont(theme, up), theme.ink());
  painter.restore();
}

void ScenePainter::paintLegend(QPainter& painter) const {
  const Theme& theme = scene_.theme;
  for (const SceneLayout::LegendEntry& entry : layout_.legend) {
    const Mark& mark = scene_.legend[entry.mark];
    QFont font = theme.font(0.92);
    font.setStrikeOut(!scene_.shows(mark.layer));
    painter.setOpacity(scene_.shows(mark.layer) ? 1 : 0.4);
    MarkPainter(painter, {Frame{}, entry.sample}, theme).paintSample(mark);
    drawFitted(painter, entry.text, Qt::AlignLeft, plainText(mark.legend), font, theme.ink());
  }
  painter.setOpacity(1);
}

void ScenePainter::paintHeading(QPainter& painter) const {
  if (scene_.title.isEmpty() && scene_.caption.isEmpty()) return;
  const Theme& theme = scene_.theme;
  QFont font = theme.font(1.2);
  font.setBold(true);
  const double captionWidth = QFontMetricsF(theme.font()).horizontalAdvance(scene_.caption);
  QRectF title = layout_.heading;
  title.setWidth(std::min(QFontMetricsF(font).horizontalAdvance(scene_.title) + 2,
                          std::max(0.55 * title.width(), title.width() - captionWidth - 20)));
  drawFitted(painter, title, Qt::AlignLeft, scene_.title, font, theme.ink());
  drawFitted(painter, layout_.heading.adjusted(title.width() + 16, 0, 0, 0), Qt::AlignRight,
             scene_.caption, theme.font(), theme.muted());
}

void ScenePainter::paintStep(QPainter& painter) const {
  painter.setRenderHint(QPainter::Antialiasing);
  for (int panel = 0; panel < std::ssize(placers_); ++panel) {
    const std::vector<const Mark*> marks = scene_.overlayMarks(panel);
    MarkPainter markPainter(painter, layout_.panels[panel].map, scene_.theme);
    const auto lit = std::ranges::partition_point(
        marks, [](const Mark* mark) { return mark->layer <= Layer::Active; });
    std::for_each(marks.begin(), lit, [&](const Mark* mark) { markPainter.paint(*mark); });
    // The glow of an active constraint belongs under the replies that follow it.
    for (const Mark* mark :
         lit == marks.begin() ? std::vector<const Mark*>() : scene_.groundMarks(panel)) {
      const bool isReply = mark->layer == Layer::Reaction || mark->layer == Layer::Induced ||
                           mark->layer == Layer::Replies;
      if (isReply && mark->form != Form::Area) markPainter.paint(*mark);
    }
    // Over the areas of a search, which would hide it.
    if (!scene_.thumbnail)
      drawNote(painter, noteOf(scene_, panel, layout_.panels[panel].map), scene_.theme);
    std::for_each(lit, marks.end(), [&](const Mark* mark) { markPainter.paint(*mark); });
    if (scene_.thumbnail) continue;
    LabelPlacer placer = placers_[panel];
    for (const Mark* mark : marks) {
      if (mark->layer >= Layer::Arrows) placer.avoid(*mark, scene_.theme);
    }
    drawLabels(painter, placeLabels(marks, placer, scene_.theme));
  }
}

}  // namespace bilevel
