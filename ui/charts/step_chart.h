#pragma once

#include <QWidget>

#include "ui/plots/picture_file.h"

class QCPItemStraightLine;
class QCPItemText;
class QCustomPlot;

namespace bilevel {

class RunModel;

/// A chart over the steps of a run, with a line at the selected one. A click or a drag selects.
/// It does no work while hidden, and stepping redraws only that line.
class StepChart : public QWidget {
  Q_OBJECT

 public:
  /// Brings the chart up to date, even while hidden.
  [[nodiscard]] Drawing drawing();
  [[nodiscard]] QCustomPlot& plot() const { return *plot_; }

 signals:
  void stepChosen(int index);

 protected:
  StepChart(RunModel* model, QWidget* parent);

  /// Empties the chart, and styles it for the current theme.
  virtual void clear() = 0;
  /// Adds the model's steps from `first` on.
  virtual void extend(int first) = 0;
  /// Fits labels to the size at which the chart is about to be drawn.
  virtual void fitTo(QSize /*size*/) {}
  /// The last step of the axis.
  [[nodiscard]] virtual int lastStep() const;
  /// Why the chart is empty, or nothing if it is not.
  [[nodiscard]] virtual QString emptyNote() const = 0;

  [[nodiscard]] const RunModel& model() const { return *model_; }
  void invalidate();
  void showEvent(QShowEvent* event) override;
  void resizeEvent(QResizeEvent* event) override;

 private:
  void refreshIfVisible();
  void refresh();
  void placeCursor();
  void chooseAt(const QMouseEvent* event);

  RunModel* model_;
  QCustomPlot* plot_;
  QCPItemStraightLine* cursor_;
  QCPItemText* note_;
  int chartedSteps_ = 0;
  bool isCleared_ = false;
  bool isReplotQueued_ = false;
};

}  // namespace bilevel
