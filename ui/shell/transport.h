#pragma once

#include <array>

#include <QWidget>

#include "ui/session/landmarks.h"

class QLabel;
class QMenu;
class QSettings;
class QToolBar;

namespace bilevel {

class Timeline;
class Workbench;

/// The commands that run and step, and the row under the plot that holds the timeline.
class Transport : public QWidget {
  Q_OBJECT

 public:
  Transport(Workbench* workbench, QSettings* settings, QWidget* window);

  void fillMenu(QMenu* menu) const;
  /// Run, Stop and the speed.
  void fillToolBar(QToolBar* bar) const;
  /// Whether something else goes on that `stopped` will end.
  void setOtherWork(bool hasOtherWork);

 signals:
  void remarked(const QString& remark);
  void stopped();

 private:
  void addRunCommands(QWidget* window);
  void addStepCommands(QWidget* window);
  void addJumpCommands(QWidget* window);
  void layOut();
  void refresh();

  Workbench* workbench_;
  QSettings* settings_;
  Timeline* timeline_;
  QLabel* counter_;
  QAction* run_ = nullptr;
  QAction* stop_ = nullptr;
  QAction* proof_ = nullptr;
  QAction* live_ = nullptr;
  QAction* resetStart_ = nullptr;
  QAction* play_ = nullptr;
  QList<QAction*> steps_;                    // first, back, forward, last
  std::array<QAction*, 3> jumpsAhead_ = {};  // by Landmark
  std::array<QAction*, 3> jumpsBack_ = {};
  bool hasOtherWork_ = false;
};

}  // namespace bilevel
