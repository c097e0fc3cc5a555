#include "ui/panels/sweep_panel.h"

#include <algorithm>

#include <QGridLayout>
#include <QPlainTextEdit>
#include <QToolButton>

#include "core/sweep/sweep_text.h"
#include "ui/charts/sweep_chart.h"
#include "ui/icons.h"
#include "ui/qt_text.h"
#include "ui/session/sweeper.h"
#include "ui/session/workbench.h"

namespace bilevel {

SweepPanel::SweepPanel(Workbench* workbench, Sweeper* sweeper, QWidget* parent)
    : QWidget(parent),
      workbench_(workbench),
      sweeper_(sweeper),
      chart_(new SweepChart(this)),
      words_(new QPlainTextEdit(this)),
      stop_(iconButton("stop", "Stop the sweep, and keep what there is", this)),
      again_(iconButton("run", "Sweep again", this)),
      export_(iconButton("export", "Export the chart or its numbers", this)) {
  words_->setObjectName("sweep words");
  words_->setAccessibleName("The sweep in words");
  words_->setReadOnly(true);
  words_->setFrameShape(QFrame::NoFrame);
  words_->setFocusPolicy(Qt::NoFocus);
  stop_->setObjectName("stop the sweep");
  again_->setObjectName("sweep again");
  export_->setObjectName("export the sweep");
  setAutoFillBackground(true);
  setBackgroundRole(QPalette::Base);

  auto* buttons = new QVBoxLayout;
  for (QToolButton* button : {stop_, again_, export_}) buttons->addWidget(button);
  buttons->addStretch();
  auto* grid = new QGridLayout(this);
  grid->setContentsMargins({});
  grid->setSpacing(0);
  grid->addWidget(chart_, 0, 0, 1, 2);
  grid->addWidget(words_, 1, 0);
  grid->addLayout(buttons, 1, 1);
  grid->setRowStretch(0, 1);

  connect(stop_, &QToolButton::clicked, sweeper, &Sweeper::stop);
  connect(again_, &QToolButton::clicked, sweeper, &Sweeper::restart);
  connect(export_, &QToolButton::clicked, this, &SweepPanel::exportRequested);
  connect(chart_, &SweepChart::parameterChosen, this, &SweepPanel::parameterChosen);
  connect(sweeper, &Sweeper::changed, this, &SweepPanel::refresh);
  connect(&CurrentTheme::instance(), &CurrentTheme::changed, this, &SweepPanel::refresh);
  connect(workbench, &Workbench::read, this, &SweepPanel::placeCursor);
}

void SweepPanel::showEvent(QShowEvent* event) {
  QWidget::showEvent(event);
  refresh();
}

void SweepPanel::resizeEvent(QResizeEvent* event) {
  QWidget::resizeEvent(event);
  refresh();
}

void SweepPanel::refresh() {
  constexpr int kMostListed = 100;
  if (!isVisible()) return;
  const std::shared_ptr<const Sweep>& sweep = sweeper_->sweep();
  const bool isBusy = sweeper_->isBusy();
  const bool isComplete = sweep && sweep->stage == Sweep::Stage::Finished;
  stop_->setVisible(isBusy);
  again_->setVisible(!isBusy && !isComplete);
  export_->setVisible(!isBusy && sweep);
  fitWords();
  chart_->setSweep(sweep, CurrentTheme::get(), chart_->size());
  placeCursor();

  QStringList lines;
  if (sweep && !isBusy) lines = changesInWords(*sweep, kMostListed);
  if (sweep) {
    // Few lines are in view, and a caveat must be one of them.
    const bool isSure =
        isComplete && std::ranges::all_of(sweep->points, [](const SweepPoint& point) {
          return point.isProved || point.depth > 0;
        });
    lines.insert(isSure ? lines.size() : 0, toQt(describeSweep(*sweep)) + " " + chart_->omission());
  } else {
    lines << (isBusy ? "Solving…" : sweeper_->failure());
  }
  if (const QString text = lines.join('\n'); text != words_->toPlainText())
    words_->setPlainText(text);
}

/// The height does not follow the text, so that the chart holds still.
void SweepPanel::fitWords() {
  const int line = words_->fontMetrics().lineSpacing();
  const int margins = qRound(2 * words_->document()->documentMargin()) + 1;
  words_->setFixedHeight(std::clamp(height() / 5 / line, 3, 7) * line + margins);
}

void SweepPanel::placeCursor() {
  const ProblemPtr& problem = workbench_->problem();
  if (!isVisible() || !problem) return;
  const auto swept =
      std::ranges::find(problem->parameters, sweeper_->parameter(), &Parameter::name);
  chart_->setCursorAt(swept == problem->parameters.end() ? std::nullopt
                                                         : std::optional(swept->value));
}

}  // namespace bilevel
