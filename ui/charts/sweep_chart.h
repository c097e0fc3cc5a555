#pragma once

#include <memory>
#include <optional>
#include <vector>

#include <qcustomplot.h>

#include "core/sweep/sweep.h"
#include "ui/theme.h"

namespace bilevel {

/// The objective and the variables of a sweep against its parameter, one above the other. A line
/// joins only what the sweep has joined. Changes are numbered lines, and values with no solution
/// are shaded.
class SweepChart : public QCustomPlot {
  Q_OBJECT

 public:
  explicit SweepChart(QWidget* parent = nullptr);

  /// Lays the chart out for `size`. Null empties it.
  void setSweep(std::shared_ptr<const Sweep> sweep, const Theme& theme, QSize size);
  /// Marks where the slider stands.
  void setCursorAt(std::optional<double> parameter);
  /// Says which variables are left out for want of room; or empty.
  [[nodiscard]] const QString& omission() const { return omission_; }
  /// What the tool tip says at a pixel.
  [[nodiscard]] QString describe(QPoint pixel) const;

  [[nodiscard]] QSize sizeHint() const override { return {320, 240}; }
  [[nodiscard]] QSize minimumSizeHint() const override { return {160, 120}; }

 signals:
  /// By a click or a drag.
  void parameterChosen(double value);

 protected:
  bool event(QEvent* event) override;
  void resizeEvent(QResizeEvent* event) override;

 private:
  QCPAxisRect* addPanel(const std::vector<int>& curves, QCPMarginGroup* margins);
  QCPGraph* addCurve(QCPAxisRect* panel, const SweepCurve& curve, const QPen& pen);
  void addGaps(QCPAxisRect* panel, bool isNamed);
  void addChanges(QCPAxisRect* panel, bool isNumbered);
  QCPItemStraightLine* addUpright(QCPAxisRect* panel, double parameter, const QPen& pen);
  QCPItemText* addText(QCPAxisRect* panel, QPointF at, const QString& text);
  [[nodiscard]] double pixelsAcross(double width) const;
  void chooseAt(const QMouseEvent* event);

  std::shared_ptr<const Sweep> sweep_;
  Theme theme_;
  QSize size_;
  QString omission_;
  std::optional<double> cursor_;
  std::vector<QCPItemStraightLine*> cursorLines_;
  std::unique_ptr<QCPMarginGroup> margins_;
};

/// "1. Near cap = 2, …": the changes as the chart numbers them, up to `most`.
QStringList changesInWords(const Sweep& sweep, int most);

}  // namespace bilevel
