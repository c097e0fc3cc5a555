#pragma once

#include <QWidget>

class QPlainTextEdit;
class QToolButton;

namespace bilevel {

class SweepChart;
class Sweeper;
class Workbench;

/// The chart of a sweep, with its changes in words. It does no work while hidden.
class SweepPanel : public QWidget {
  Q_OBJECT

 public:
  SweepPanel(Workbench* workbench, Sweeper* sweeper, QWidget* parent);

 signals:
  /// By a click or a drag in the chart.
  void parameterChosen(double value);
  void exportRequested();

 protected:
  void showEvent(QShowEvent* event) override;
  void resizeEvent(QResizeEvent* event) override;

 private:
  void refresh();
  void placeCursor();
  void fitWords();

  Workbench* workbench_;
  Sweeper* sweeper_;
  SweepChart* chart_;
  QPlainTextEdit* words_;
  QToolButton* stop_;
  QToolButton* again_;
  QToolButton* export_;
};

}  // namespace bilevel
