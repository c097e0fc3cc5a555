#pragma once

#include <QWidget>

class QLabel;
class QPushButton;

namespace bilevel {

class Editor;
class Workbench;

/// The editor on a workbench: it sends edits, shows errors in place with their message and its mend
/// below, and lights the constraints that are active at the selected step.
class EditorPanel : public QWidget {
 public:
  explicit EditorPanel(Workbench* workbench, QWidget* parent = nullptr);

  [[nodiscard]] Editor* editor() const { return editor_; }

 protected:
  bool eventFilter(QObject* watched, QEvent* event) override;

 private:
  void showReading();
  void showMend();
  void lightActiveConstraints();

  Workbench* workbench_;
  Editor* editor_;
  QWidget* errorBox_;
  QLabel* message_;
  QPushButton* mend_;
  QPushButton* otherMend_;
};

}  // namespace bilevel
