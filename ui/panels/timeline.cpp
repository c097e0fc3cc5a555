#include "ui/panels/timeline.h"

#include <QMouseEvent>
#include <QPainter>

#include "ui/session/player.h"
#include "ui/theme.h"

namespace bilevel {
namespace {

constexpr std::array kAllLandmarks = {Landmark::ActiveSetChange, Landmark::Rejected,
                                      Landmark::Degenerate};

double timelineMargin() { return 10 * CurrentTheme::get().scale; }

}  // namespace

Timeline::Timeline(RunModel* run, Player* player, QWidget* parent)
    : QSlider(Qt::Horizontal, parent), run_(run), player_(player) {
  setAccessibleName("Step");
  setRange(0, 0);
  setFocusPolicy(Qt::StrongFocus);
  connect(run, &RunModel::stepsReplaced, this, [this] {
    marks_ = {};
    addSteps(0);
  });
  connect(run, &RunModel::stepsAppended, this, &Timeline::addSteps);
  connect(run, &RunModel::selectionChanged, this, &QSlider::setValue);
  connect(this, &QSlider::actionTriggered, this, [this] { player_->goTo(sliderPosition()); });
}

double Timeline::xOf(int step) const {
  return timelineMargin() + (width() - 2 * timelineMargin()) * step / std::max(1, maximum());
}

QSize Timeline::sizeHint() const { return {200, qRound(3 * timelineMargin())}; }

void Timeline::addSteps(int first) {
  const std::vector<Step>& steps = run_->steps();
  for (int i = first; i < std::ssize(steps); ++i) {
    for (const Landmark landmark : kAllLandmarks) {
      if (isLandmark(steps, i, landmark)) marks_[static_cast<int>(landmark)].push_back(i);
    }
  }
  setMaximum(std::max(0, static_cast<int>(steps.size()) - 1));
  update();
  emit marksChanged();
}

void Timeline::mouseMoveEvent(QMouseEvent* event) {
  if (event->buttons() != Qt::LeftButton) return;
  const double share = (event->position().x() - xOf(0)) / (width() - 2 * timelineMargin());
  player_->goTo(qRound(share * maximum()));
}

void Timeline::paintEvent(QPaintEvent* /*event*/) {
  const Theme& theme = CurrentTheme::get();
  QPainter painter(this);
  painter.setRenderHint(QPainter::Antialiasing);
  const double middle = height() / 2.0;
  const QPointF start(xOf(0), middle);
  const QPointF handle(xOf(value()), middle);
  painter.setPen(QPen(theme.tint(theme.ink(), 0.22), 3 * theme.scale, Qt::SolidLine, Qt::RoundCap));
  painter.drawLine(start, QPointF(width() - timelineMargin(), middle));
  if (run_->steps().empty()) return;

  painter.setPen(QPen(theme.accent(), 3 * theme.scale, Qt::SolidLine, Qt::RoundCap));
  painter.drawLine(start, handle);
  for (const Landmark landmark : kAllLandmarks) paintMarks(painter, landmark);
  painter.setPen(QPen(theme.ground(), 1.5 * theme.scale));
  painter.setBrush(theme.accent());
  painter.drawEllipse(handle, 6.5 * theme.scale, 6.5 * theme.scale);
}

void Timeline::paintMarks(QPainter& painter, Landmark landmark) const {
  const Theme& theme = CurrentTheme::get();
  const double size = 2.5 * theme.scale;
  const double middle = height() / 2.0;
  const double offset = 10 * theme.scale;
  painter.setBrush(Qt::NoBrush);
  double freeFrom = -kInfinity;
  for (const int step : marks_[static_cast<int>(landmark)]) {
    const double x = xOf(step);
    if (x < freeFrom) continue;
    freeFrom = x + 2 * size;
    if (landmark == Landmark::ActiveSetChange) {
      painter.setPen(QPen(theme.muted(), 1.2 * theme.scale));
      painter.drawLine(QPointF(x, middle - 2 * size), QPointF(x, middle + 2 * size));
    } else if (landmark == Landmark::Rejected) {
      painter.setPen(QPen(theme.bad(), theme.scale));
      painter.drawEllipse(QPointF(x, middle - offset), size, size);
    } else {
      const double y = middle + offset;
      const double reach = 1.3 * size;
      painter.setPen(QPen(theme.warning(), 1.2 * theme.scale));
      painter.drawPolygon(
          QPolygonF({{x - reach, y}, {x, y - reach}, {x + reach, y}, {x, y + reach}}));
    }
  }
}

}  // namespace bilevel
