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
  [[nodiscard]] std::string shownMethod() const;
  /// As HTML in which each of the paper's terms is underlined, and explains itself on hover.
  [[nodiscard]] QString withTerms(const std::string& text) const;

  RunModel* run_;
};

}  // namespace bilevel
