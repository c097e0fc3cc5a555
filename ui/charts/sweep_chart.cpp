#include "ui/charts/sweep_chart.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <QToolTip>

#include "core/geometry/shapes.h"
#include "core/sweep/sweep_text.h"
#include "ui/qt_text.h"

namespace bilevel {
namespace {

bool curveMoves(const SweepCurve& curve) { return curve.range.width() > 2 * curve.resolution; }

Range jointRange(const Sweep& sweep, const std::vector<int>& curves) {
  Range range = kEmptyRange;
  for (const int i : curves) {
    include(range, sweep.curves[i].range.lower);
    include(range, sweep.curves[i].range.upper);
  }
  return range;
}

/// How many times the flattest of these curves would be flatter on an axis that they share.
double flatteningOf(const Sweep& sweep, const std::vector<int>& curves) {
  const double width = jointRange(sweep, curves).width();
  double flattening = 1;
  for (const int i : curves) {
    if (curveMoves(sweep.curves[i]))
      flattening = std::max(flattening, width / sweep.curves[i].range.width());
  }
  return flattening;
}

/// Up to `most` of them, in their order. Those that move come before those that stand still.
std::vector<int> chartedVariables(const Sweep& sweep, std::size_t most) {
  std::vector<int> curves;
  for (int i = 1; i < std::ssize(sweep.curves); ++i) curves.push_back(i);
  std::ranges::stable_partition(curves, [&](int i) { return curveMoves(sweep.curves[i]); });
  curves.resize(std::min(curves.size(), most));
  std::ranges::sort(curves);
  return curves;
}

/// Variables share an axis unless that would flatten one.
std::vector<std::vector<int>> groupedByScale(const Sweep& sweep, const std::vector<int>& curves,
                                             std::size_t mostGroups) {
  constexpr double kMostFlattening = 8;
  std::vector<std::vector<int>> groups;
  for (const int curve : curves) {
    const auto flatteningIn = [&](std::vector<int> group) {
      group.push_back(curve);
      return flatteningOf(sweep, group);
    };
    const auto best = std::ranges::min_element(groups, {}, flatteningIn);
    if (best == groups.end() ||
        (groups.size() < mostGroups && flatteningIn(*best) > kMostFlattening)) {
      groups.push_back({curve});
    } else {
      best->push_back(curve);
    }
  }
  return groups;
}

/// The solver's error must not fill the axis.
Range axisRangeOf(const Sweep& sweep, const std::vector<int>& curves) {
  constexpr double kLeastResolutions = 100;
  const Range range = jointRange(sweep, curves);
  if (isEmpty(range)) return {0, 1};
  double resolution = 0;
  for (const int i : curves) resolution = std::max(resolution, sweep.curves[i].resolution);
  const double middle = range.middle();
  double half = std::max(0.58 * range.width(), kLeastResolutions / 2 * resolution);
  if (range.width() <= 2 * resolution) half = std::abs(middle) > half ? std::abs(middle) / 2 : 1;
  return {middle - half, middle + half};
}

/// Whole values need room at both ends.
Range chartedRange(const Sweep& sweep) {
  const double margin = std::max(sweep.isWhole ? 0.5 : 0, 0.015 * sweep.range.width());
  return {sweep.range.lower - margin, sweep.range.upper + margin};
}

void tieTo(QCPAbstractItem* item, QCPAxisRect* panel) {
  item->setClipAxisRect(panel);
  for (QCPItemPosition* position : item->positions()) {
    position->setAxes(panel->axis(QCPAxis::atBottom), panel->axis(QCPAxis::atLeft));
    position->setAxisRect(panel);
    position->setTypeX(QCPItemPosition::ptPlotCoords);
    position->setTypeY(QCPItemPosition::ptAxisRectRatio);
  }
}

}  // namespace

SweepChart::SweepChart(QWidget* parent) : QCustomPlot(parent) {
  setAutoAddPlottableToLegend(false);
  setFocusPolicy(Qt::NoFocus);
  setAccessibleName("The solution against the parameter");
  connect(this, &QCustomPlot::mousePress, this, &SweepChart::chooseAt);
  connect(this, &QCustomPlot::mouseMove, this, &SweepChart::chooseAt);
  plotLayout()->clear();
}

void SweepChart::setSweep(std::shared_ptr<const Sweep> sweep, const Theme& theme, QSize size) {
  constexpr double kLeastPanelHeight = 130;
  constexpr double kLegendRowHeight = 36;  // with the share of the objective's panel
  sweep_ = std::move(sweep);
  theme_ = theme;
  size_ = size;
  omission_.clear();
  cursorLines_.clear();
  clearItems();
  clearPlottables();
  plotLayout()->clear();
  setBackground(theme.ground());
  replot(rpQueuedReplot);
  if (!sweep_) return;

  const double height = size.height() / theme.scale;
  const std::vector<int> variables = chartedVariables(
      *sweep_, static_cast<std::size_t>(std::clamp(height / kLegendRowHeight, 2.0, 8.0)));
  if (variables.size() + 1 < sweep_->curves.size()) {
    omission_ = QString("The chart shows %1 of the %2 variables; the CSV has them all.")
                    .arg(variables.size())
                    .arg(sweep_->curves.size() - 1);
  }
  std::vector<std::vector<int>> groups = groupedByScale(
      *sweep_, variables,
      static_cast<std::size_t>(std::clamp(height / kLeastPanelHeight - 1, 1.0, 3.0)));
  groups.insert(groups.begin(), std::vector{0});

  margins_ = std::make_unique<QCPMarginGroup>(nullptr);
  plotLayout()->setRowSpacing(0);
  plotLayout()->setColumnSpacing(0);
  for (const std::vector<int>& group : groups) {
    QCPAxisRect* panel = addPanel(group, margins_.get());
    const bool isTop = &group == &groups.front();
    const bool isBottom = &group == &groups.back();
    const int above = isTop && !sweep_->changes.empty() ? 20 : 6;
    panel->setMinimumMargins(QMargins(4, above, 10, 6) * theme.scale);
    QCPAxis* across = panel->axis(QCPAxis::atBottom);
    across->setTickLabels(isBottom);
    if (isBottom) across->setLabel(toQt(sweep_->parameter));
    addGaps(panel, isTop);
    addChanges(panel, isTop);
    cursorLines_.push_back(addUpright(panel, 0, QPen(theme.ink(), theme.scale)));
    cursorLines_.back()->setLayer("overlay");
  }
  theme.style(*this);
  setCursorAt(cursor_);
}

QCPAxisRect* SweepChart::addPanel(const std::vector<int>& curves, QCPMarginGroup* margins) {
  const int row = plotLayout()->rowCount();
  auto* panel = new QCPAxisRect(this);
  plotLayout()->addElement(row, 0, panel);
  panel->setMinimumSize(1, 1);
  panel->setMarginGroup(QCP::msLeft | QCP::msRight, margins);
  panel->setLayer("background");
  for (QCPAxis* axis : panel->axes()) {
    axis->setLayer("axes");
    axis->grid()->setLayer("grid");
    axis->setLabelPadding(2);
    axis->setNumberPrecision(8);
  }
  QCPAxis* across = panel->axis(QCPAxis::atBottom);
  QCPAxis* up = panel->axis(QCPAxis::atLeft);
  const auto countInWholeNumbers = [](QCPAxis* axis) {
    const auto ticker = QSharedPointer<QCPAxisTickerFixed>::create();
    ticker->setScaleStrategy(QCPAxisTickerFixed::ssMultiples);
    axis->setTicker(ticker);
  };
  if (sweep_->isWhole) countInWholeNumbers(across);
  if (std::ranges::all_of(curves, [this](int i) { return sweep_->curves[i].isInteger; }))
    countInWholeNumbers(up);
  const Range parameters = chartedRange(*sweep_);
  const Range values = axisRangeOf(*sweep_, curves);
  across->setRange(parameters.lower, parameters.upper);
  across->ticker()->setTickCount(std::clamp(qRound(size_.width() / theme_.scale / 90), 3, 9));
  up->setRange(values.lower, values.upper);
  up->ticker()->setTickCount(size_.height() < 450 * theme_.scale ? 3 : 4);
  up->setTickLabels(!isEmpty(jointRange(*sweep_, curves)));

  QCPLegend* names = nullptr;
  if (curves.size() == 1) {
    up->setLabel(toQt(sweep_->curves[curves.front()].name));
  } else {
    // Beside the curves, where it hides none.
    auto* column = new QCPLayoutGrid;
    plotLayout()->addElement(row, 1, column);
    plotLayout()->setColumnStretchFactor(1, 1e-3);
    names = new QCPLegend;
    column->addElement(0, 0, names);
    column->addElement(1, 0, new QCPLayoutElement(this));
    column->setRowStretchFactor(0, 1e-3);
    column->setRowSpacing(0);
    names->setLayer("legend");
    names->setBrush(Qt::NoBrush);
    names->setBorderPen(Qt::NoPen);
    names->setTextColor(theme_.ink());
    names->setFont(theme_.font());
    names->setRowSpacing(0);
    names->setMargins({0, 4, 4, 0});
    names->setIconSize(QSize(22, 12) * theme_.scale);
    names->setIconTextPadding(4);
  }
  constexpr std::array kDashes = {Qt::SolidLine, Qt::DashLine, Qt::DashDotLine};
  for (std::size_t k = 0; k < curves.size(); ++k) {
    const int curve = curves[k];
    const QColor colour = curve == 0 ? theme_.accent() : theme_.seriesColour(static_cast<int>(k));
    QCPGraph* line =
        addCurve(panel, sweep_->curves[curve],
                 QPen(colour, 2 * theme_.scale, kDashes.at(k % kDashes.size()), Qt::FlatCap));
    if (names != nullptr) line->addToLegend(names);
  }
  return panel;
}

/// A ring stands at each side of a jump, and a dot at a point that no line reaches.
QCPGraph* SweepChart::addCurve(QCPAxisRect* panel, const SweepCurve& curve, const QPen& pen) {
  const auto add = [&] {
    QCPGraph* graph = addGraph(panel->axis(QCPAxis::atBottom), panel->axis(QCPAxis::atLeft));
    graph->setAdaptiveSampling(false);  // which would bridge the gaps
    return graph;
  };
  QCPGraph* line = add();
  QCPGraph* dots = add();
  QCPGraph* rings = add();
  line->setName(toQt(curve.name));
  line->setPen(pen);
  dots->setLineStyle(QCPGraph::lsNone);
  dots->setScatterStyle(
      {QCPScatterStyle::ssDisc, pen.color(), (sweep_->isWhole ? 7 : 3.5) * theme_.scale});
  rings->setLineStyle(QCPGraph::lsNone);
  rings->setScatterStyle({QCPScatterStyle::ssCircle, QPen(pen.color(), 1.5 * theme_.scale),
                          theme_.ground(), 7 * theme_.scale});
  if (sweep_->isWhole) {
    line->setLineStyle(QCPGraph::lsNone);
    line->setScatterStyle(dots->scatterStyle());
  }
  const QCPRange shown = panel->axis(QCPAxis::atLeft)->range();
  const Range drawable = padded(Range{shown.lower, shown.upper}, 10);
  for (std::size_t i = 0; i < curve.values.size(); ++i) {
    if (std::isnan(curve.values[i])) continue;
    const double at = sweep_->points[i].parameter;
    const double value = std::clamp(curve.values[i], drawable.lower, drawable.upper);
    const Link before = i > 0 ? curve.links[i - 1] : Link::Open;
    const Link after = i < curve.links.size() ? curve.links[i] : Link::Open;
    if (before == Link::Jump || after == Link::Jump) {
      rings->addData(at, value);
    } else if (before == Link::Open && after == Link::Open) {
      dots->addData(at, value);
    }
    if (before != Link::Joined && after != Link::Joined) continue;
    line->addData(at, value);
    if (after != Link::Joined) line->addData(at, kNaN);
  }
  return line;
}

void SweepChart::addGaps(QCPAxisRect* panel, bool isNamed) {
  for (const SweepGap& gap : sweep_->gaps) {
    if (gap.status == Status::Cancelled && sweep_->stage != Sweep::Stage::Stopped) continue;
    const QString words = toQt(gapInWords(gap));
    const QColor colour = isFailure(gap) ? theme_.bad() : theme_.muted();
    auto* band = new QCPItemRect(this);
    tieTo(band, panel);
    band->setLayer("grid");
    band->topLeft->setCoords(gap.where.lower, 0);
    band->bottomRight->setCoords(gap.where.upper, 1);
    // The outline shows a gap that is narrower than a pixel.
    band->setPen(QPen(theme_.tint(colour, 0.3), theme_.scale));
    band->setBrush(theme_.tint(colour, 0.14));
    const double room = pixelsAcross(gap.where.width());
    if (!isNamed || room < theme_.font().pixelSize()) continue;
    QCPItemText* name = addText(panel, {gap.where.middle(), 0.5}, words);
    name->setColor(colour);
    if (room < QFontMetricsF(theme_.font()).horizontalAdvance(words) + 8) name->setRotation(-90);
  }
}

void SweepChart::addChanges(QCPAxisRect* panel, bool isNumbered) {
  double lastNumbered = -kInfinity;
  for (std::size_t i = 0; i < sweep_->changes.size(); ++i) {
    const double at = sweep_->changes[i].where.middle();
    addUpright(
        panel, at,
        QPen(theme_.muted(), theme_.scale, sweep_->changes[i].isJump ? Qt::DotLine : Qt::DashLine))
        ->setLayer("grid");
    const QString number = QString::number(i + 1);
    if (!isNumbered || pixelsAcross(at - lastNumbered) <
                           QFontMetricsF(theme_.font()).horizontalAdvance(number) + 3)
      continue;
    lastNumbered = at;
    QCPItemText* label = addText(panel, {at, 0}, number);
    label->setPositionAlignment(Qt::AlignHCenter | Qt::AlignBottom);
    label->setClipToAxisRect(false);
  }
}

QCPItemStraightLine* SweepChart::addUpright(QCPAxisRect* panel, double parameter, const QPen& pen) {
  auto* line = new QCPItemStraightLine(this);
  tieTo(line, panel);
  line->setPen(pen);
  line->point1->setCoords(parameter, 0);
  line->point2->setCoords(parameter, 1);
  return line;
}

QCPItemText* SweepChart::addText(QCPAxisRect* panel, QPointF at, const QString& text) {
  auto* label = new QCPItemText(this);
  tieTo(label, panel);
  label->position->setCoords(at);
  label->setText(text);
  label->setFont(theme_.font());
  label->setColor(theme_.ink());
  return label;
}

/// At least, before the layout is known.
double SweepChart::pixelsAcross(double width) const {
  constexpr double kBesideTheAxis = 130;
  return width / chartedRange(*sweep_).width() *
         std::max(size_.width() - kBesideTheAxis * theme_.scale, size_.width() / 3.0);
}

void SweepChart::setCursorAt(std::optional<double> parameter) {
  cursor_ = parameter;
  for (QCPItemStraightLine* line : cursorLines_) {
    line->setVisible(parameter.has_value());
    line->point1->setCoords(parameter.value_or(0), 0);
    line->point2->setCoords(parameter.value_or(0), 1);
  }
  replot(rpQueuedReplot);
}

QString SweepChart::describe(QPoint pixel) const {
  constexpr double kReach = 4;
  if (!sweep_ || axisRectCount() == 0) return {};
  const QCPAxis& across = *axisRect(0)->axis(QCPAxis::atBottom);
  const auto distanceTo = [&](double parameter) {
    return std::abs(across.coordToPixel(parameter) - pixel.x());
  };
  for (const SweepChange& change : sweep_->changes) {
    if (distanceTo(change.where.middle()) <= kReach) return toQt(describeChange(*sweep_, change));
  }
  const auto nearest = std::ranges::min_element(
      sweep_->points, {}, [&](const SweepPoint& point) { return distanceTo(point.parameter); });
  return toQt(describeSweepPoint(*sweep_, static_cast<int>(nearest - sweep_->points.begin())));
}

bool SweepChart::event(QEvent* event) {
  if (event->type() != QEvent::ToolTip) return QCustomPlot::event(event);
  const auto* help = static_cast<QHelpEvent*>(event);
  if (const QString text = describe(help->pos()); !text.isEmpty())
    QToolTip::showText(help->globalPos(), plainToolTip(text), this);
  return true;
}

void SweepChart::resizeEvent(QResizeEvent* event) {
  setSweep(sweep_, theme_, size());
  QCustomPlot::resizeEvent(event);
}

void SweepChart::chooseAt(const QMouseEvent* event) {
  if (event->buttons() != Qt::LeftButton || !sweep_ || axisRectCount() == 0) return;
  const QCPAxisRect& panel = *axisRect(0);
  // Between a new sweep and its first painting, the panels have no size.
  if (panel.width() <= 0) replot();
  emit parameterChosen(panel.axis(QCPAxis::atBottom)->pixelToCoord(event->position().x()));
}

QStringList changesInWords(const Sweep& sweep, int most) {
  const int count = static_cast<int>(sweep.changes.size());
  const int listed = count > most ? most - 1 : count;
  QStringList lines;
  for (int i = 0; i < listed; ++i)
    lines << QString::number(i + 1) + ". " + toQt(describeChange(sweep, sweep.changes[i]));
  if (listed < count) lines << "And " + countText(count - listed, "more change") + ".";
  return lines;
}

}  // namespace bilevel
