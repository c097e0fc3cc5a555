#pragma once

#include <optional>

#include <QMainWindow>
#include <QSettings>

#include "ui/lessons/lesson_guide.h"
#include "ui/session/comparison.h"
#include "ui/session/workbench.h"
#include "ui/shell/appearance.h"
#include "ui/shell/docks.h"
#include "ui/shell/documents.h"
#include "ui/shell/panels.h"

namespace bilevel {

class NoticeBar;
class Transport;
class VerdictBar;

/// Puts the parts together. It reads and writes nothing of the user's outside `stateFolder`, which
/// holds the settings and the unsaved text.
class MainWindow : public QMainWindow {
 public:
  explicit MainWindow(const QString& stateFolder);
  ~MainWindow() override;

  /// Opens `file`, or else resumes.
  void begin(const std::optional<QString>& file = std::nullopt);

  [[nodiscard]] Workbench& workbench() { return workbench_; }
  [[nodiscard]] Comparison& comparison() { return comparison_; }
  [[nodiscard]] Appearance& appearance() { return appearance_; }
  [[nodiscard]] const Panels& panels() const { return panels_; }

 protected:
  void closeEvent(QCloseEvent* event) override;
  void dragEnterEvent(QDragEnterEvent* event) override;
  void dropEvent(QDropEvent* event) override;

 private:
  struct Menus {
    QMenu* examples = nullptr;
    QMenu* lessons = nullptr;
    QMenu* exports = nullptr;
  };

  void layOutStage();
  void addViewCommands();
  Menus addMenus();
  QMenu* addExamplesMenu();
  void addEditMenu();
  void fillToolBar(const Menus& menus);
  void restoreLayout();
  void setPresenting(bool presenting);
  void escape();
  [[nodiscard]] QAction* command(const QString& name) const;

  QSettings settings_;
  Appearance appearance_{&settings_};
  Workbench workbench_;
  Comparison comparison_{&workbench_};
  Docks docks_{this, &settings_};
  Panels panels_;
  NoticeBar* notices_;
  Transport* transport_;
  VerdictBar* verdict_;
  QToolBar* toolBar_;
  Documents documents_;
  LessonGuide lessons_;
  QByteArray usualGeometry_;
};

}  // namespace bilevel
