#pragma once

#include <optional>

#include <QObject>

#include "core/lesson/lesson.h"

class QAction;
class QMenu;

namespace bilevel {

class Comparison;
class Docks;
class Documents;
class LessonPanel;
class PictureView;
class Workbench;

/// Turns the pages of a lesson, and sets the window as each page asks. Opening anything else ends
/// it.
class LessonGuide : public QObject {
 public:
  struct Parts {
    QWidget* window = nullptr;
    Workbench* workbench = nullptr;
    Comparison* comparison = nullptr;
    Documents* documents = nullptr;
    Docks* docks = nullptr;
    PictureView* picture = nullptr;
  };

  explicit LessonGuide(const Parts& parts);

  /// A failure is shown to the user.
  void open(const QString& path);
  void fillMenu(QMenu* menu);

 private:
  bool showPage(const Lesson& lesson, int page);
  void turnBy(int pages);
  void finishPage();
  void leave();

  Parts parts_;
  QAction* previous_;
  QAction* next_;
  QAction* leave_;
  LessonPanel* panel_;
  std::optional<Lesson> lesson_;
  int page_ = 0;
  bool isTurning_ = false;
  std::optional<StepChoice> awaitedStep_;
};

}  // namespace bilevel
