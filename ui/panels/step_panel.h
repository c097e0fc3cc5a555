#pragma once

#include "ui/panels/text_panel.h"

namespace bilevel {

class RunModel;

/// The selected step in words: what the method did, why, and with which numbers.
class StepPanel : public TextPanel {
 public:
  StepPanel(RunModel* run, QWidget* parent);

 private:
  void refresh();
  [[nodiscard]] QString describeProblem() const;
  [[nodiscard]] QString describeStep() const;

  RunModel* run_;
};

}  // namespace bilevel
