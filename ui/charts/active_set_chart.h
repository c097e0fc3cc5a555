#pragma once

#include "ui/charts/step_chart.h"

namespace bilevel {

/// One row for each constraint or term that was ever active, with a bar over the steps where it is.
class ActiveSetChart : public StepChart {
 public:
  ActiveSetChart(RunModel* model, QWidget* parent);

 protected:
  void clear() override;
  void extend(int first) override;
  [[nodiscard]] QString emptyNote() const override;
  void fitTo(QSize size) override;

 private:
  class Bars;

  Bars* bars_;
};

}  // namespace bilevel
