#include "ui/panels/slider_panel.h"

#include <algorithm>
#include <cmath>

#include <QGridLayout>
#include <QKeyEvent>
#include <QLabel>
#include <QSlider>
#include <QToolButton>

#include "ui/icons.h"
#include "ui/qt_text.h"
#include "ui/session/sweeper.h"
#include "ui/session/workbench.h"

namespace bilevel {
namespace {

/// While it has the focus, the arrow keys move it and not the timeline.
class ParameterSlider : public QSlider {
 public:
  explicit ParameterSlider(QWidget* parent) : QSlider(Qt::Horizontal, parent) {}

 protected:
  bool event(QEvent* event) override {
    if (event->type() == QEvent::ShortcutOverride) {
      const int key = static_cast<QKeyEvent*>(event)->key();
      const bool isPlain = static_cast<QKeyEvent*>(event)->modifiers() == Qt::NoModifier;
      if (isPlain && (key == Qt::Key_Left || key == Qt::Key_Right || key == Qt::Key_Home ||
                      key == Qt::Key_End))
        event->accept();
    }
    return QSlider::event(event);
  }
};

/// A power of ten that gives 100 to 1000 positions, so that the slider stops at round numbers.
double stepOf(const Parameter& parameter) {
  const double step = std::pow(10, std::floor(std::log10(parameter.range->width())) - 2);
  return parameter.isWhole ? std::max(1.0, step) : step;
}

bool hasSlider(const Parameter& parameter) {
  return parameter.range && std::isnormal(parameter.range->width());
}

bool isSameSlider(const Parameter& a, const Parameter& b) {
  return a.name == b.name && a.range == b.range && a.isWhole == b.isWhole;
}

}  // namespace

SliderPanel::SliderPanel(Workbench* workbench, Sweeper* sweeper, QWidget* parent)
    : QScrollArea(parent), workbench_(workbench), sweeper_(sweeper) {
  setFrameShape(QFrame::NoFrame);
  setWidgetResizable(true);
  connect(workbench, &Workbench::read, this, &SliderPanel::refresh);
  connect(workbench, &Workbench::opened, this, &SliderPanel::pause);
  connect(sweeper, &Sweeper::parameterChanged, this, &SliderPanel::refreshButtons);
  connect(&playTimer_, &QTimer::timeout, this, &SliderPanel::advance);
}

void SliderPanel::Row::moveTo(double number) const {
  const Range range = *parameter.range;
  slider->setValue(qRound((std::clamp(number, range.lower, range.upper) - range.lower) / step));
}

const SliderPanel::Row* SliderPanel::rowNamed(const std::string& name) const {
  const auto found =
      std::ranges::find_if(rows_, [&](const Row& row) { return row.parameter.name == name; });
  return found == rows_.end() ? nullptr : &*found;
}

void SliderPanel::moveSlider(const std::string& name, double value) {
  const Row* row = rowNamed(name);
  if (row == nullptr) return;
  if (name == played_) pause();
  row->moveTo(value);
}

void SliderPanel::play(const std::string& name) {
  constexpr int kFrameMilliseconds = 30;
  played_ = name;
  direction_ = 1;
  sinceMove_.start();
  playTimer_.start(kFrameMilliseconds);
  refreshButtons();
  emit playingChanged();
}

void SliderPanel::pause() {
  if (!isPlaying()) return;
  playTimer_.stop();
  played_.clear();
  refreshButtons();
  emit playingChanged();
}

/// It goes to and fro, and waits for each solution, so that a slow problem plays more slowly.
void SliderPanel::advance() {
  constexpr double kSecondsForPass = 6;
  constexpr double kLongestSecondsAtPosition = 0.8;
  constexpr int kFewestFrames = 25;
  const Row* row = rowNamed(played_);
  if (row == nullptr) return pause();
  if (workbench_->isBusy()) return;
  QSlider& slider = *row->slider;
  const double pace = std::max(slider.maximum() / kSecondsForPass, 1 / kLongestSecondsAtPosition);
  const int due = static_cast<int>(pace * static_cast<double>(sinceMove_.elapsed()) / 1000);
  if (due == 0) return;
  sinceMove_.start();
  if (slider.value() == slider.maximum()) direction_ = -1;
  if (slider.value() == slider.minimum()) direction_ = 1;
  slider.setValue(slider.value() +
                  direction_ * std::min(due, std::max(1, slider.maximum() / kFewestFrames)));
}

void SliderPanel::refreshButtons() {
  for (const Row& row : rows_) {
    const bool isPlayed = row.parameter.name == played_;
    row.play->setIcon(themedIcon(isPlayed ? "pause" : "play"));
    row.play->setChecked(isPlayed);
    row.sweep->setChecked(row.parameter.name == sweeper_->parameter());
  }
}

void SliderPanel::refresh() {
  std::vector<Parameter> parameters;
  if (const ProblemPtr& problem = workbench_->problem()) {
    std::ranges::copy_if(problem->parameters, std::back_inserter(parameters), hasSlider);
  }
  if (!std::ranges::equal(parameters, rows_, isSameSlider, {}, &Row::parameter))
    rebuild(parameters);

  const std::map<std::string, double>& moved = workbench_->source().parameters;
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    const Row& row = rows_[i];
    // A value that makes the problem unreadable is not in `parameters`, and must still show.
    const auto found = moved.find(row.parameter.name);
    const double value = found == moved.end() ? parameters[i].value : found->second;
    const QSignalBlocker notByTheUser(row.slider);
    if (!row.slider->isSliderDown()) row.moveTo(value);
    row.value->setText(numberText(value, 6));
    row.reset->setEnabled(found != moved.end());
  }
}

void SliderPanel::rebuild(const std::vector<Parameter>& parameters) {
  constexpr int kRowsInView = 4;
  rows_.clear();
  auto* page = new QWidget;
  auto* grid = new QGridLayout(page);
  grid->setContentsMargins(8, 3, 4, 3);
  grid->setSpacing(0);
  grid->setColumnStretch(1, 1);
  for (const Parameter& parameter : parameters) {
    const int line = static_cast<int>(rows_.size());
    const Row& row = rows_.emplace_back(makeRow(parameter, page));
    QLabel* name = plainLabel(page, toQt(parameter.name));
    name->setWordWrap(false);
    name->setContentsMargins(0, 0, 6, 0);
    grid->addWidget(name, line, 0);
    grid->addWidget(row.slider, line, 1);
    grid->addWidget(row.value, line, 2);
    grid->addWidget(row.play, line, 3);
    grid->addWidget(row.sweep, line, 4);
    grid->addWidget(row.reset, line, 5);
  }
  refreshButtons();
  setWidget(page);
  const int count = static_cast<int>(rows_.size());
  if (count > 0) setFixedHeight(page->sizeHint().height() * std::min(count, kRowsInView) / count);
  // The buttons must not squeeze the sliders, nor a long name the picture.
  constexpr int kWidestInLines = 20;
  setMinimumWidth(
      std::min(page->minimumSizeHint().width(), kWidestInLines * fontMetrics().height()));
  emit slidersChanged();
}

SliderPanel::Row SliderPanel::makeRow(const Parameter& parameter, QWidget* page) {
  const QString name = toQt(parameter.name);
  Row row{parameter,
          stepOf(parameter),
          new ParameterSlider(page),
          new QLabel(page),
          iconButton("reset", "Return to the value in the text", page),
          iconButton("play", "Play " + name + " to and fro", page),
          iconButton("sweep", "Trace the solution, and plot it against " + name, page)};
  const Range range = *parameter.range;
  row.slider->setObjectName("param " + name);
  row.slider->setAccessibleName(name);
  row.slider->setToolTip(rangeText(range));
  row.slider->setRange(0, static_cast<int>(std::ceil(range.width() / row.step - 1e-9)));
  row.slider->setMinimumWidth(row.slider->sizeHint().width());
  row.value->setMinimumWidth(fontMetrics().horizontalAdvance("−00.000"));
  row.value->setAlignment(Qt::AlignRight | Qt::AlignVCenter);
  row.value->setContentsMargins(0, 0, 4, 0);
  row.reset->setObjectName("reset " + name);
  row.play->setObjectName("play " + name);
  row.sweep->setObjectName("sweep " + name);
  for (QToolButton* button : {row.play, row.sweep}) button->setCheckable(true);

  connect(row.slider, &QSlider::valueChanged, this, [this, row, range](int position) {
    // Through decimals, so that the value is the very number that its label reads as.
    const int decimals = std::max(0, 6 - qRound(std::log10(row.step)));
    const double exact =
        QString::number(range.lower + position * row.step, 'f', decimals).toDouble();
    const double value = std::clamp(exact, range.lower, range.upper);
    row.value->setText(numberText(value, 6));
    workbench_->setParameter(row.parameter.name, value);
  });
  const auto takeOver = [this, own = parameter.name] {
    if (own == played_) pause();
  };
  connect(row.slider, &QSlider::sliderPressed, this, takeOver);
  connect(row.slider, &QSlider::actionTriggered, this, takeOver);
  connect(row.reset, &QToolButton::clicked, this, [this, takeOver, own = parameter.name] {
    takeOver();
    workbench_->setParameter(own, std::nullopt);
  });
  connect(row.play, &QToolButton::clicked, this,
          [this, own = parameter.name](bool on) { on ? play(own) : pause(); });
  connect(row.sweep, &QToolButton::clicked, this,
          [this, own = parameter.name](bool on) { sweeper_->setParameter(on ? own : ""); });
  return row;
}

}  // namespace bilevel
