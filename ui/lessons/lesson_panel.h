#pragma once

#include <QWidget>

#include "core/lesson/lesson.h"

class QLabel;

namespace bilevel {

class TextPanel;

/// A page's words, with buttons for the three actions.
class LessonPanel : public QWidget {
 public:
  LessonPanel(QAction* previous, QAction* next, QAction* leave, QWidget* parent);

  void showPage(const Lesson& lesson, int page);

 private:
  QLabel* heading_;
  TextPanel* words_;
  QLabel* counter_;
};

}  // namespace bilevel
