#include "ui/charts/curve_chart.h"

#include <array>
#include <cmath>

#include <qcustomplot.h>

#include "core/trace/search_tally.h"
#include "ui/qt_text.h"
#include "ui/run_model.h"

namespace bilevel {
namespace {

constexpr int kMostMarkedSteps = 80;
constexpr int kMostWideSteps = 300;
// Beyond these, the arithmetic of an axis overflows.
constexpr double kLargestCharted = 1e100;
constexpr double kSmallestCharted = 1e-30;

}  // namespace

CurveChart* CurveChart::convergence(RunModel* model, QWidget* parent) {
  return new CurveChart(model,
                        {{"residual", [](const Step& step) { return step.residual; }, "gap"},
                         {"violation", [](const Step& step) { return step.violation; }}},
                        Scale::Logarithmic, "These steps have no measure of convergence.", parent);
}

CurveChart* CurveChart::objective(RunModel* model, QWidget* parent) {
  return new CurveChart(
      model, {{"objective", [](const Step& step) { return step.objective; }, "incumbent"}},
      Scale::Linear, "The objective is undefined at every step.", parent);
}

CurveChart* CurveChart::bounds(RunModel* model, QWidget* parent) {
  return new CurveChart(
      model,
      {{"objective", [](const Step& step) { return step.objective; }, "incumbent"},
       {"bound", [](const Step& step) { return step.bound; }, "bound"}},
      Scale::Linear, "These steps have neither a feasible point nor a bound.", parent);
}

CurveChart* CurveChart::trustRadius(RunModel* model, QWidget* parent) {
  const auto radius = [](const Step& step) {
    return step.trustRegion ? step.trustRegion->radius : kNaN;
  };
  return new CurveChart(model, {{"radius", radius}}, Scale::Logarithmic,
                        "These steps have no trust region.", parent);
}

CurveChart::CurveChart(RunModel* model, std::vector<Quantity> quantities, Scale scale,
                       QString whenEmpty, QWidget* parent)
    : StepChart(model, parent),
      quantities_(std::move(quantities)),
      scale_(scale),
      whenEmpty_(std::move(whenEmpty)) {
  QCustomPlot& chart = plot();
  if (scale == Scale::Logarithmic) {
    chart.yAxis->setScaleType(QCPAxis::stLogarithmic);
    chart.yAxis->setTicker(QSharedPointer<QCPAxisTickerLog>::create());
    chart.yAxis->setNumberFormat("eb");
    chart.yAxis->setNumberPrecision(0);
  }
  chart.yAxis->ticker()->setTickCount(3);

  // Beside the curves, where it hides none.
  auto* column = new QCPLayoutGrid;
  chart.plotLayout()->addElement(0, 1, column);
  column->addElement(0, 0, chart.legend);
  column->addElement(1, 0, new QCPLayoutElement(&chart));
  column->setRowStretchFactor(0, 1e-3);
  column->setRowSpacing(0);
  chart.plotLayout()->setColumnStretchFactor(1, 1e-3);
  chart.plotLayout()->setColumnSpacing(0);
  chart.setAutoAddPlottableToLegend(false);
  chart.legend->setVisible(true);
  chart.legend->setRowSpacing(0);
  chart.legend->setIconSize(26, 14);
}

void CurveChart::setComparedRuns(std::vector<ComparedRun> runs) {
  compared_ = std::move(runs);
  invalidate();
}

void CurveChart::clear() {
  plot().clearGraphs();
  curves_.clear();
  values_ = {kInfinity, -kInfinity};
  isSearch_ = isSearch(model().steps());
  const bool isComparing = !compared_.empty();
  plot().yAxis->setLabel(isComparing ? quantities_.front().name : QString());
  for (int i = 0; i < std::ssize(compared_); ++i) {
    addSteps(addCurve(toQt(compared_[i].name), quantities_.front(), i), compared_[i].run->steps, 0);
  }
  for (int i = 0; !isComparing && i < std::ssize(quantities_); ++i) {
    const QString& name = isSearch_ ? quantities_[i].nameInSearch : quantities_[i].name;
    if (!name.isEmpty()) addCurve(name, quantities_[i], i);
  }
  if (!isSearch_ || isComparing) return;
  // What a search knows holds until it knows better.
  for (const Curve& curve : curves_) curve.line->setLineStyle(QCPGraph::lsStepLeft);
  if (curves_.size() == 2) {
    curves_[1].line->setBrush(translucent(CurrentTheme::get().accent(), 0.12));
    curves_[1].line->setChannelFillGraph(curves_[0].line);
  }
}

void CurveChart::extend(int first) {
  if (!isSearch_ && isSearch(std::span(model().steps()).subspan(first))) {
    clear();
    first = 0;
  }
  for (Curve& curve : curves_) {
    if (compared_.empty()) addSteps(curve, model().steps(), first);
    if (curve.line->dataCount() > kMostMarkedSteps) curve.line->setScatterStyle({});
    // A wide line through a crowd of steps would take half a second to fill.
    if (curve.line->dataCount() > kMostWideSteps) {
      QPen thin = curve.line->pen();
      thin.setWidth(1);
      curve.line->setPen(thin);
    }
  }
  frameValues();
  fillLegend();
}

int CurveChart::lastStep() const {
  int last = StepChart::lastStep();
  for (const ComparedRun& other : compared_) {
    last = std::max(last, static_cast<int>(other.run->steps.size()) - 1);
  }
  return last;
}

QString CurveChart::emptyNote() const {
  return std::ranges::any_of(curves_, &Curve::hasValues) ? QString() : whenEmpty_;
}

CurveChart::Curve& CurveChart::addCurve(const QString& name, const Quantity& quantity, int series) {
  constexpr std::array kDashes = {Qt::SolidLine, Qt::DashLine, Qt::DotLine, Qt::DashDotLine};
  const Theme& theme = CurrentTheme::get();
  const QColor colour = theme.seriesColour(series);
  const auto marks = [&](QCPScatterStyle::ScatterShape shape, const QColor& fill) {
    QCPGraph* graph = plot().addGraph();
    graph->setLineStyle(QCPGraph::lsNone);
    graph->setScatterStyle({shape, QPen(colour, theme.scale), fill, 7 * theme.scale});
    return graph;
  };
  Curve curve{.line = plot().addGraph(), .quantity = quantity};
  curve.line->setName(name);
  curve.line->setPen(QPen(colour, 1.5 * theme.scale, kDashes[series % kDashes.size()]));
  curve.line->setScatterStyle({QCPScatterStyle::ssDisc, colour, 4 * theme.scale});
  curve.rejected = marks(QCPScatterStyle::ssCircle, theme.ground());
  curve.rejected->setName("rejected step");
  curve.zeros = marks(QCPScatterStyle::ssTriangleInverted, colour);
  curve.zeros->setName("zero");
  return curves_.emplace_back(std::move(curve));
}

void CurveChart::addSteps(Curve& curve, const std::vector<Step>& steps, int first) {
  for (int i = first; i < std::ssize(steps); ++i) {
    const double value = curve.quantity.of(steps[i]);
    const bool isZero = scale_ == Scale::Logarithmic && value < kSmallestCharted;
    const bool fits = !isZero && std::abs(value) < kLargestCharted;
    curve.line->addData(i, fits ? value : kNaN);
    curve.hasValues |= fits || isZero;
    if (isZero) curve.zeros->addData(i, 1);
    if (!fits) continue;
    if (!steps[i].accepted) curve.rejected->addData(i, value);
    values_ = {std::min(values_.lower, value), std::max(values_.upper, value)};
  }
}

void CurveChart::frameValues() {
  const Range values = values_.width() >= 0 ? values_ : Range{1, 1};
  if (scale_ == Scale::Linear) {
    // The labels have six digits, so a narrower axis would repeat them.
    constexpr double kNarrowest = 1e-4;
    const double size = values == Range{0, 0} ? 1 : std::max(-values.lower, values.upper);
    double margin = std::max(0.1 * values.width(), (values.width() > 0 ? kNarrowest : 0.5) * size);
    // A gap that counts as closed must not fill the chart.
    constexpr double kMarginInClosedGaps = 30;
    const std::optional<Result>& result = model().result();
    if (isSearch_ && result && result->standing.optimality == Optimality::Global &&
        result->standing.bound)
      margin = std::max(
          margin, kMarginInClosedGaps * std::abs(result->objective - *result->standing.bound));
    plot().yAxis->setRange(values.lower - margin, values.upper + margin);
  } else {
    // Under two decades, the axis would have ticks between the powers of ten.
    const double ratio = values.upper / values.lower;
    const double margin = std::max({2.0, 8 / std::sqrt(ratio), std::pow(ratio, 0.12)});
    plot().yAxis->setRange(values.lower / margin / 2, values.upper * margin);
    for (const Curve& curve : curves_) {
      for (QCPGraphData& zero : *curve.zeros->data())
        zero.value = values.lower / std::sqrt(margin) / 2;
    }
  }
}

void CurveChart::fillLegend() {
  plot().legend->clearItems();
  for (const Curve& curve : curves_) {
    if (curve.hasValues) curve.line->addToLegend();
  }
  for (const auto marks : {&Curve::rejected, &Curve::zeros}) {
    const auto user = std::ranges::find_if(
        curves_, [marks](const Curve& curve) { return (curve.*marks)->dataCount() > 0; });
    if (user != curves_.end()) ((*user).*marks)->addToLegend();
  }
}

}  // namespace bilevel
