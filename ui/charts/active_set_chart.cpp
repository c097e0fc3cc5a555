#include "ui/charts/active_set_chart.h"

#include <map>

#include <qcustomplot.h>

#include "ui/qt_text.h"
#include "ui/run_model.h"
#include "ui/session/landmarks.h"
#include "ui/theme.h"

namespace bilevel {

/// Holds stretches and not steps, so a long run costs no more than its changes.
class ActiveSetChart::Bars : public QCPLayerable {
 public:
  struct Stretch {
    int first = 0;
    int last = 0;
  };
  struct Row {
    QString label;
    std::vector<Stretch> stretches;
  };
  using Key = std::pair<Activity::Kind, int>;

  explicit Bars(QCustomPlot* plot) : QCPLayerable(plot, "main") {}

  void add(Key key, const std::string& label, int step) {
    Row& row = rows[key];
    if (row.stretches.empty()) row.label = toQt(label);
    if (row.stretches.empty() || row.stretches.back().last < step - 1) {
      row.stretches.push_back({step, step});
    }
    row.stretches.back().last = step;
  }

  std::map<Key, Row> rows;

 protected:
  [[nodiscard]] QRect clipRect() const override { return parentPlot()->axisRect()->rect(); }
  void applyDefaultAntialiasingHint(QCPPainter* painter) const override {
    painter->setAntialiasing(false);
  }

  void draw(QCPPainter* painter) override {
    const Theme& theme = CurrentTheme::get();
    const QCPAxis& across = *parentPlot()->xAxis;
    const QCPAxis& down = *parentPlot()->yAxis;
    const double pitch = down.coordToPixel(1) - down.coordToPixel(0);
    const double height = std::clamp(0.6 * pitch, 1.0, 14 * theme.scale);
    int place = 0;
    for (const auto& [key, row] : rows) {
      const QColor colour = key.first == Activity::Kind::Internal
                                ? theme.muted()
                                : theme.constraintColour(key.second);
      const double top = down.coordToPixel(place++) - height / 2;
      double paintedUpTo = -kInfinity;
      for (const Stretch& stretch : row.stretches) {
        const double left = across.coordToPixel(stretch.first - 0.5);
        const double right = across.coordToPixel(stretch.last + 0.5);
        if (right <= paintedUpTo) continue;
        paintedUpTo = std::max(right, left + 1);
        painter->fillRect(QRectF(left, top, paintedUpTo - left, height), colour);
      }
    }
  }
};

ActiveSetChart::ActiveSetChart(RunModel* model, QWidget* parent)
    : StepChart(model, parent), bars_(new Bars(&plot())) {
  plot().yAxis->setRangeReversed(true);
}

void ActiveSetChart::clear() { bars_->rows.clear(); }

void ActiveSetChart::extend(int first) {
  const std::vector<Step>& steps = model().steps();
  for (int i = first; i < std::ssize(steps); ++i) {
    for (const Activity& activity : steps[i].activities) {
      if (isBinding(activity.state)) bars_->add({activity.kind, activity.index}, activity.label, i);
    }
    for (const TrackedIndex& index : steps[i].indices) {
      if (!isBinding(index.state)) continue;
      bars_->add({Activity::Kind::Constraint, index.requirement},
                 model().problem()->constraints[index.requirement].label, i);
    }
  }
}

QString ActiveSetChart::emptyNote() const {
  return bars_->rows.empty() ? "Nothing is active at any of these steps." : QString();
}

void ActiveSetChart::fitTo(QSize size) {
  const QFontMetrics metrics(CurrentTheme::get().font());
  const int rowCount = static_cast<int>(bars_->rows.size());
  const int roomForLabels = std::max(1, size.height() / metrics.height() - 2);
  const int stride = (rowCount + roomForLabels - 1) / roomForLabels;
  const auto labels = QSharedPointer<QCPAxisTickerText>::create();
  int place = 0;
  for (const auto& [key, row] : bars_->rows) {
    if (place % stride == 0) {
      labels->addTick(place, metrics.elidedText(row.label, Qt::ElideRight, size.width() / 3));
    }
    ++place;
  }
  plot().yAxis->setTicker(labels);
  plot().yAxis->setRange(-0.5, std::max(rowCount, 1) - 0.5);
}

}  // namespace bilevel
