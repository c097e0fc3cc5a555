#pragma once

#include <vector>

#include <QObject>

class QAction;
class QDockWidget;
class QMainWindow;
class QMenu;
class QSettings;

namespace bilevel {

/// Where the panels are, and which can be seen. A panel shows if it has something to say and the
/// user has not hidden it; a presentation keeps only a few.
class Docks : public QObject {
 public:
  Docks(QMainWindow* window, QSettings* settings);

  /// The names of all panels, as lessons use them.
  static std::vector<std::string> names();

  void setWidget(const QString& name, QWidget* widget);
  /// The same for a widget that does no work while hidden: it is hidden behind another tab too.
  void setRestingWidget(const QString& name, QWidget* widget);
  void setAvailable(const QString& name, bool available);
  /// The same, and a panel that has just become available comes to the front, except in a lesson.
  /// When it goes, the first of its tabs takes its place.
  void offer(const QString& name, bool available);
  /// Brings a panel to the front.
  void reveal(const QString& name);
  /// The same for a lesson's page. These show even in a presentation, until the next call.
  void feature(const QStringList& names);
  void setPresenting(bool presenting);

  void fillMenu(QMenu* menu);
  void restore();
  void save() const;

 private:
  struct Panel {
    QString name;
    QDockWidget* dock = nullptr;
    QAction* shown = nullptr;  ///< checked unless the user has hidden it
    bool isAvailable = true;
  };

  Panel& panel(const QString& name);
  void arrange();
  void arrangeForPresentation();
  void shareOutSpace();
  void shareOutHeight(Qt::DockWidgetArea area);
  /// A group is a panel with the tabs behind it, and is known by that panel's index.
  [[nodiscard]] QDockWidget* frontOfGroup(int first) const;
  [[nodiscard]] QList<int> groupsIn(Qt::DockWidgetArea area) const;
  [[nodiscard]] bool hasRoomFor(const QString& name);
  void setLocked(bool locked);
  void applyVisibility();

  QMainWindow* window_;
  QSettings* settings_;
  std::vector<Panel> panels_;
  QStringList featured_;
  bool isPresenting_ = false;
  QByteArray usualLayout_;
};

}  // namespace bilevel
