#pragma once

#include <QWidget>

class QLabel;

namespace bilevel {

class Editor;
class Workbench;

/// The editor on a workbench: it sends edits, shows errors in place with their message below, and
/// lights the constraints that are active at the selected step.
class EditorPanel : public QWidget {
 public:
  explicit EditorPanel(Workbench* workbench, QWidget* parent = nullptr);

  [[nodiscard]] Editor* editor() const { return editor_; }

 protected:
  bool eventFilter(QObject* watched, QEvent* event) override;

 private:
  void showReading();
  void lightActiveConstraints();

  Workbench* workbench_;
  Editor* editor_;
  QLabel* message_;
};

}  // namespace bilevel
