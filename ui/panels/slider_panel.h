#pragma once

#include <vector>

#include <QScrollArea>

#include "core/model/problem.h"

class QLabel;
class QSlider;
class QToolButton;

namespace bilevel {

class Workbench;

/// A slider for each `param` with a range. It leaves the text as it is, and has a button that
/// returns to the value there.
class SliderPanel : public QScrollArea {
  Q_OBJECT

 public:
  SliderPanel(Workbench* workbench, QWidget* parent);

  [[nodiscard]] bool hasSliders() const { return !rows_.empty(); }

 signals:
  void slidersChanged();

 private:
  struct Row {
    Parameter parameter;
    double step = 1;
    QSlider* slider = nullptr;
    QLabel* value = nullptr;
    QToolButton* reset = nullptr;
  };

  void refresh();
  void rebuild(const std::vector<Parameter>& parameters);
  Row makeRow(const Parameter& parameter, QWidget* page);

  Workbench* workbench_;
  std::vector<Row> rows_;
};

}  // namespace bilevel
