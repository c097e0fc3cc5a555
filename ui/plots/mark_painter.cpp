#include "ui/plots/mark_painter.h"

#include <algorithm>
#include <numbers>
#include <set>
#include <utility>

#include <QPainter>
#include <QPainterPath>

namespace bilevel {
namespace {

QPolygonF pixelsOf(const Polyline& piece, const PanelMap& map) {
  QPolygonF pixels;
  pixels.reserve(std::ssize(piece));
  for (const Vertex at : piece) pixels.append(map.pixelOf(at));
  return pixels;
}

/// A regular polygon with a corner at the top. Every second corner lies at `inner` times the
/// radius.
QPolygonF starPolygon(QPointF centre, double radius, int corners, double inner = 1) {
  QPolygonF polygon;
  for (int i = 0; i < corners; ++i) {
    const double angle = 2 * std::numbers::pi * i / corners;
    polygon.append(centre + (i % 2 == 0 ? radius : inner * radius) *
                                QPointF(std::sin(angle), -std::cos(angle)));
  }
  return polygon;
}

std::pair<int, int> cellOf(QPointF pixel, double size) {
  return {qRound(pixel.x() / size), qRound(pixel.y() / size)};
}

}  // namespace

void drawSymbol(QPainter& painter, Symbol symbol, QPointF at, double radius) {
  switch (symbol) {
    case Symbol::Disc: painter.drawEllipse(at, radius, radius); break;
    case Symbol::Square:
      painter.drawRect(
          QRectF(at, at).adjusted(-0.9 * radius, -0.9 * radius, 0.9 * radius, 0.9 * radius));
      break;
    case Symbol::Diamond: painter.drawPolygon(starPolygon(at, radius, 4)); break;
    case Symbol::Triangle: painter.drawPolygon(starPolygon(at, radius, 3)); break;
    case Symbol::Star: painter.drawPolygon(starPolygon(at, radius, 10, 0.48)); break;
    case Symbol::Cross:
      for (const double side : {-radius, radius})
        painter.drawLine(at - QPointF(side, radius), at + QPointF(side, radius));
  }
}

void MarkPainter::paint(const Mark& mark, const std::vector<QRectF>& gaps) {
  const MarkStyle style = styleOf(mark, theme_);
  if (!style.visible || mark.pieces.empty()) return;
  switch (mark.form) {
    case Form::Area: paintArea(clippedArea(mark.pieces, map_.frame), style); break;
    // With the same edge as the area below it, a hairline of that would show.
    case Form::Blank: paintArea(clippedArea(mark.pieces, padded(map_.frame, 0.003)), style); break;
    case Form::Locus:
    case Form::Edge:
    case Form::Line:
      if (mark.layer == Layer::Iterates) {
        paintLongPath(mark.pieces, style);
      } else {
        paintCurves(withGaps(clippedCurves(mark.pieces, map_.frame), gaps), style);
      }
      break;
    case Form::Arrow:
      for (const Polyline& arrow : mark.pieces) paintArrow(arrow, style);
      break;
    default: paintSymbols(mark, style);
  }
}

void MarkPainter::paintSample(Mark mark) {
  const auto [x, y] = map_.frame;
  if (mark.layer == Layer::Objective) {
    constexpr int kBands = 5;
    for (int band = 0; band < kBands; ++band) {
      mark.shade = band / (kBands - 1.0);
      mark.pieces = {outlineOf({{x.lower + x.width() * band / kBands, x.upper}, y})};
      paint(mark);
    }
    return;
  }
  if (mark.form >= Form::Dots) {
    MarkStyle style = styleOf(mark, theme_);
    style.radius =
        std::min(style.radius, (style.symbol == Symbol::Disc ? 0.42 : 0.62) * map_.rect.height());
    mark.pieces = {{{x.middle(), y.middle()}}};
    paintSymbols(mark, style);
    return;
  }
  mark.pieces = {
      {{x.lower + 0.1 * x.width(), y.middle()}, {x.upper - 0.1 * x.width(), y.middle()}}};
  if (mark.form == Form::Area) mark.pieces = {outlineOf(map_.frame)};
  if (mark.layer == Layer::LeaderConstraints || mark.layer == Layer::Kinks) mark.index = -1;
  paint(mark);
  if (mark.layer == Layer::TrustRegion) {
    mark.form = Form::Area;
    mark.pieces = {outlineOf({padded(x, -0.1), {y.lower, y.middle()}})};
    paint(mark);
  }
}

void MarkPainter::paintArea(const Polylines& outlines, const MarkStyle& style) {
  if (style.fill.isValid()) {
    QPainterPath path;
    for (const Polyline& outline : outlines) path.addPolygon(pixelsOf(outline, map_));
    painter_.setPen(Qt::NoPen);
    painter_.setBrush(style.fill);
    painter_.drawPath(path);
  }
  if (style.hatched) paintHatching(outlines, style);
}

void MarkPainter::paintHatching(const Polylines& outlines, const MarkStyle& style) {
  // Rule k is the diagonal on which x + y = k·spacing.
  const double spacing = 8 * theme_.scale;
  std::vector<std::pair<int, double>> crossings;
  for (const Polyline& outline : outlines) {
    const QPolygonF pixels = pixelsOf(outline, map_);
    for (int i = 1; i < pixels.size(); ++i) {
      const double from = (pixels[i - 1].x() + pixels[i - 1].y()) / spacing;
      const double to = (pixels[i].x() + pixels[i].y()) / spacing;
      for (int rule = static_cast<int>(std::ceil(std::min(from, to))); rule < std::max(from, to);
           ++rule) {
        crossings.emplace_back(
            rule, std::lerp(pixels[i - 1].x(), pixels[i].x(), (rule - from) / (to - from)));
      }
    }
  }
  std::ranges::sort(crossings);
  QPainterPath path;
  for (std::size_t i = 0; i + 1 < crossings.size(); i += 2) {
    const double sum = crossings[i].first * spacing;
    path.moveTo(crossings[i].second, sum - crossings[i].second);
    path.lineTo(crossings[i + 1].second, sum - crossings[i + 1].second);
  }
  painter_.setPen(QPen(style.colour, style.width, Qt::SolidLine, Qt::FlatCap));
  painter_.setBrush(Qt::NoBrush);
  painter_.drawPath(path);
}

Polylines MarkPainter::withGaps(Polylines curves, const std::vector<QRectF>& gaps) const {
  for (const QRectF& gap : gaps) {
    const Frame hole = extentOf({{map_.placeOf(gap.topLeft()), map_.placeOf(gap.bottomRight())}});
    Polylines kept;
    for (Polyline& curve : curves) {
      const Frame extent = extentOf({curve});
      if (extent.x.upper < hole.x.lower || hole.x.upper < extent.x.lower ||
          extent.y.upper < hole.y.lower || hole.y.upper < extent.y.lower) {
        kept.push_back(std::move(curve));
        continue;
      }
      kept.push_back({curve.front()});
      for (std::size_t i = 1; i < curve.size(); ++i) {
        if (const auto share = shareInside(curve[i - 1], curve[i], hole)) {
          if (share->lower > 0)
            kept.back().push_back(between(curve[i - 1], curve[i], share->lower));
          kept.push_back({between(curve[i - 1], curve[i], share->upper)});
          if (share->upper == 1) continue;
        }
        kept.back().push_back(curve[i]);
      }
    }
    std::erase_if(kept, [](const Polyline& curve) { return curve.size() < 2; });
    curves = std::move(kept);
  }
  return curves;
}

void MarkPainter::paintCurves(const Polylines& curves, const MarkStyle& style) {
  QPen pen = style.pen();
  if (style.width > 5 * theme_.scale && style.dashes == Qt::SolidLine) pen.setCapStyle(Qt::FlatCap);
  // Round joins and dashes cost most of a line's time, and on a thin one no eye can tell.
  if (style.width < 2.5 * theme_.scale) pen.setJoinStyle(Qt::BevelJoin);
  if (style.width < 1.5 * theme_.scale && style.dashes == Qt::DashLine)
    pen.setCapStyle(Qt::SquareCap);
  painter_.setPen(pen);
  painter_.setBrush(Qt::NoBrush);
  for (const Polyline& curve : curves) {
    if (curve.size() > 1) painter_.drawPolyline(pixelsOf(curve, map_));
    if (curve.size() == 1) {
      painter_.setPen(
          QPen(style.colour, std::max(style.width, 5 * theme_.scale), Qt::SolidLine, Qt::RoundCap));
      painter_.drawPoint(map_.pixelOf(curve.front()));
      painter_.setPen(pen);
    }
  }
  for (std::size_t i = 0; style.combed && i < curves.size(); ++i) paintComb(curves[i], style);
}

/// A wide polyline that crosses itself is very slow to fill, so each segment is drawn alone, and
/// once however often the path retraces it. All but the latest are thin.
void MarkPainter::paintLongPath(const Polylines& legs, const MarkStyle& style) {
  constexpr qsizetype kWideSegments = 80;
  constexpr qsizetype kMostSegments = 1600;
  std::set<std::pair<std::pair<int, int>, std::pair<int, int>>> drawn;
  QList<QLineF> lines;  // the latest first
  const Vertex pixel = inUnits(map_.frame.size(), {map_.rect.width(), map_.rect.height()});
  for (auto leg = legs.rbegin(); leg != legs.rend(); ++leg) {
    Vertex to = leg->back();
    for (auto from = leg->rbegin(); from != leg->rend() && lines.size() < kMostSegments; ++from) {
      if (std::abs(to.x - from->x) < pixel.x && std::abs(to.y - from->y) < pixel.y) continue;
      const Vertex end = std::exchange(to, *from);
      const auto share = shareInside(*from, end, map_.frame);
      if (!share) continue;
      const QLineF line(map_.pixelOf(between(*from, end, share->lower)),
                        map_.pixelOf(between(*from, end, share->upper)));
      if (drawn.emplace(cellOf(line.p1(), 1), cellOf(line.p2(), 1)).second) lines.append(line);
    }
  }
  painter_.setPen(QPen(style.colour, 1));
  painter_.drawLines(lines.mid(kWideSegments));
  QPen wide = style.pen();
  wide.setCapStyle(Qt::SquareCap);
  painter_.setPen(wide);
  painter_.drawLines(lines.mid(0, kWideSegments));
}

void MarkPainter::paintComb(const Polyline& curve, const MarkStyle& style) {
  const double spacing = 7.2 * style.width;
  const QPolygonF pixels = pixelsOf(curve, map_);
  QPainterPath teeth;
  double next = 2 * style.width;  // in the middle of each dash
  for (int i = 1; i < pixels.size(); ++i) {
    const QLineF segment(pixels[i - 1], pixels[i]);
    const double length = segment.length();
    for (; next < length; next += spacing) {
      const QPointF root = segment.pointAt(next / length);
      const QPointF tip = root + 3.2 * style.width / length * QPointF(-segment.dy(), segment.dx());
      teeth.moveTo(root);
      teeth.lineTo(tip);
    }
    next -= length;
  }
  painter_.setPen(QPen(translucent(style.colour, 0.6), 0.65 * style.width));
  painter_.drawPath(teeth);
}

void MarkPainter::paintArrow(const Polyline& arrow, const MarkStyle& style) {
  const Polylines shown = clippedCurves({arrow}, map_.frame);
  if (shown.empty()) return;
  const QLineF shaft(map_.pixelOf(shown[0].front()), map_.pixelOf(shown[0].back()));
  if (shaft.length() < 5 * theme_.scale) return;
  if (!map_.frame.contains(arrow.back())) {
    paintCurves(shown, style);
    return;
  }
  const double head = std::min(10 * theme_.scale, 0.55 * shaft.length());
  const QPointF back = head / shaft.length() * (shaft.p1() - shaft.p2());
  const QPointF side = 0.38 * QPointF(-back.y(), back.x());
  painter_.setPen(style.pen());
  painter_.drawLine(shaft.p1(), shaft.p2() + back);
  painter_.setPen(Qt::NoPen);
  painter_.setBrush(style.colour);
  painter_.drawPolygon(QPolygonF({shaft.p2(), shaft.p2() + back + side, shaft.p2() + back - side}));
}

void MarkPainter::paintSymbols(const Mark& mark, const MarkStyle& style) {
  const bool hollow =
      mark.form == Form::Rings || mark.form == Form::Start || style.symbol == Symbol::Cross;
  // An open end hides the curve that leads to it; other rings show what they encircle.
  const bool opaque = mark.layer <= Layer::Induced || mark.layer == Layer::Rejected;
  if (hollow) {
    painter_.setPen(QPen(style.colour, style.width, Qt::SolidLine, Qt::RoundCap, Qt::RoundJoin));
    painter_.setBrush(opaque ? theme_.ground()
                             : translucent(theme_.ground(), mark.form == Form::Start ? 0.7 : 0));
  } else {
    const bool rimmed = mark.layer >= Layer::Replies && style.radius > 4 * theme_.scale;
    painter_.setPen(rimmed ? QPen(theme_.ground(), 1.2 * theme_.scale) : QPen(Qt::NoPen));
    painter_.setBrush(style.colour);
  }
  // A crowd of symbols says no more than a few. The latest iterates matter most.
  const std::size_t most = mark.layer >= Layer::Rejected ? 120 : 4000;
  const Frame shown = padded(map_.frame, 1e-6);
  std::set<std::pair<int, int>> taken;
  for (auto piece = mark.pieces.rbegin(); piece != mark.pieces.rend(); ++piece) {
    for (auto at = piece->rbegin(); at != piece->rend() && taken.size() < most; ++at) {
      if (!shown.contains(*at)) continue;
      const QPointF pixel = map_.pixelOf(*at);
      if (taken.insert(cellOf(pixel, style.radius)).second)
        drawSymbol(painter_, style.symbol, pixel, style.radius);
    }
  }
}

}  // namespace bilevel
