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

SliderPanel::SliderPanel(Workbench* workbench, QWidget* parent)
    : QScrollArea(parent), workbench_(workbench) {
  setFrameShape(QFrame::NoFrame);
  setWidgetResizable(true);
  connect(workbench, &Workbench::read, this, &SliderPanel::refresh);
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
    const Range range = *row.parameter.range;
    const QSignalBlocker notByTheUser(row.slider);
    if (!row.slider->isSliderDown()) {
      row.slider->setValue(
          qRound((std::clamp(value, range.lower, range.upper) - range.lower) / row.step));
    }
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
  grid->setVerticalSpacing(0);
  grid->setColumnStretch(1, 1);
  for (const Parameter& parameter : parameters) {
    const int line = static_cast<int>(rows_.size());
    const Row& row = rows_.emplace_back(makeRow(parameter, page));
    QLabel* name = plainLabel(page, toQt(parameter.name));
    name->setWordWrap(false);
    grid->addWidget(name, line, 0);
    grid->addWidget(row.slider, line, 1);
    grid->addWidget(row.value, line, 2);
    grid->addWidget(row.reset, line, 3);
  }
  setWidget(page);
  const int count = static_cast<int>(rows_.size());
  if (count > 0) setFixedHeight(page->sizeHint().height() * std::min(count, kRowsInView) / count);
  emit slidersChanged();
}

SliderPanel::Row SliderPanel::makeRow(const Parameter& parameter, QWidget* page) {
  Row row{parameter, stepOf(parameter), new ParameterSlider(page), new QLabel(page),
          iconButton("reset", "Return to the value in the text", page)};
  const Range range = *parameter.range;
  row.slider->setObjectName("param " + toQt(parameter.name));
  row.slider->setAccessibleName(toQt(parameter.name));
  row.slider->setToolTip(rangeText(range));
  row.slider->setRange(0, static_cast<int>(std::ceil(range.width() / row.step - 1e-9)));
  row.value->setMinimumWidth(fontMetrics().horizontalAdvance("−00.000"));
  row.value->setAlignment(Qt::AlignRight | Qt::AlignVCenter);
  row.reset->setObjectName("reset " + toQt(parameter.name));

  connect(row.slider, &QSlider::valueChanged, this, [this, row, range](int position) {
    // Through decimals, so that the value is the very number that its label reads as.
    const int decimals = std::max(0, 6 - qRound(std::log10(row.step)));
    const double exact =
        QString::number(range.lower + position * row.step, 'f', decimals).toDouble();
    const double value = std::clamp(exact, range.lower, range.upper);
    row.value->setText(numberText(value, 6));
    workbench_->setParameter(row.parameter.name, value);
  });
  connect(row.reset, &QToolButton::clicked, this,
          [this, name = parameter.name] { workbench_->setParameter(name, std::nullopt); });
  return row;
}

}  // namespace bilevel
