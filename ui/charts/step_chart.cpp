#include "ui/charts/step_chart.h"

#include <qcustomplot.h>

#include "ui/run_model.h"
#include "ui/theme.h"

namespace bilevel {

StepChart::StepChart(RunModel* model, QWidget* parent)
    : QWidget(parent),
      model_(model),
      plot_(new QCustomPlot(this)),
      cursor_(new QCPItemStraightLine(plot_)),
      note_(new QCPItemText(plot_)) {
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins({});
  layout->addWidget(plot_);

  const auto wholeSteps = QSharedPointer<QCPAxisTickerFixed>::create();
  wholeSteps->setScaleStrategy(QCPAxisTickerFixed::ssMultiples);
  wholeSteps->setTickCount(8);
  plot_->xAxis->setTicker(wholeSteps);
  plot_->axisRect()->setMinimumMargins({8, 8, 16, 0});
  cursor_->setLayer("overlay");
  note_->position->setType(QCPItemPosition::ptAxisRectRatio);
  note_->position->setCoords(0.5, 0.5);

  connect(model, &RunModel::stepsReplaced, this, &StepChart::invalidate);
  connect(&CurrentTheme::instance(), &CurrentTheme::changed, this, &StepChart::invalidate);
  connect(model, &RunModel::stepsAppended, this, &StepChart::refreshIfVisible);
  connect(model, &RunModel::resultChanged, this, &StepChart::refreshIfVisible);
  connect(model, &RunModel::selectionChanged, this, [this] {
    placeCursor();
    if (isVisible() && !isReplotQueued_) cursor_->layer()->replot();
  });
  connect(plot_, &QCustomPlot::afterReplot, this, [this] { isReplotQueued_ = false; });
  connect(plot_, &QCustomPlot::mousePress, this, &StepChart::chooseAt);
  connect(plot_, &QCustomPlot::mouseMove, this, &StepChart::chooseAt);
}

Drawing StepChart::drawing() {
  refresh();
  return [this](QCPPainter& painter, QSize size) {
    // A figure stands alone, so it names its axis and has no selection.
    cursor_->setVisible(false);
    plot_->xAxis->setLabel("step");
    fitTo(size);
    drawingOf (*plot_)(painter, size);
    plot_->xAxis->setLabel({});
    refresh();
  };
}

int StepChart::lastStep() const { return static_cast<int>(model_->steps().size()) - 1; }

void StepChart::invalidate() {
  isCleared_ = false;
  refreshIfVisible();
}

void StepChart::showEvent(QShowEvent* event) {
  QWidget::showEvent(event);
  refresh();
}

void StepChart::resizeEvent(QResizeEvent* event) {
  QWidget::resizeEvent(event);
  refreshIfVisible();
}

void StepChart::refreshIfVisible() {
  if (isVisible()) refresh();
}

void StepChart::refresh() {
  const Theme& theme = CurrentTheme::get();
  if (!std::exchange(isCleared_, true)) {
    theme.style(*plot_);
    cursor_->setPen(QPen(theme.ink(), theme.scale));
    note_->setColor(theme.muted());
    note_->setFont(theme.font());
    chartedSteps_ = 0;
    clear();
  }
  extend(std::exchange(chartedSteps_, static_cast<int>(model_->steps().size())));
  fitTo(size());

  const double last = std::max(lastStep(), 1);
  const double margin = std::max(0.5, 0.01 * last);
  plot_->xAxis->setRange(-margin, last + margin);
  note_->setText(lastStep() < 0 ? "No steps yet." : emptyNote());
  for (QCPAxis* axis : {plot_->xAxis, plot_->yAxis}) {
    axis->setVisible(note_->text().isEmpty());
  }
  placeCursor();
  isReplotQueued_ = true;
  plot_->replot(QCustomPlot::rpQueuedReplot);
}

void StepChart::placeCursor() {
  const int step = model_->selectedIndex();
  cursor_->setVisible(step >= 0 && note_->text().isEmpty());
  for (QCPItemPosition* end : {cursor_->point1, cursor_->point2}) {
    end->setTypeY(QCPItemPosition::ptAxisRectRatio);
    end->setCoords(step, end == cursor_->point1 ? 0 : 1);
  }
}

void StepChart::chooseAt(const QMouseEvent* event) {
  if (event->buttons() != Qt::LeftButton) return;
  emit stepChosen(qRound(plot_->xAxis->pixelToCoord(event->position().x())));
}

}  // namespace bilevel
