#include "ui/shell/docks.h"

#include <algorithm>
#include <array>

#include <QDockWidget>
#include <QMainWindow>
#include <QMenu>
#include <QSettings>
#include <QTabBar>

namespace bilevel {
namespace {

constexpr int kLayoutVersion = 1;

struct Place {
  const char* name;
  const char* title;
  Qt::DockWidgetArea area;
  int height;  ///< in a window 768 high; 0 for a tab behind the panel before it
};

constexpr auto kLeft = Qt::LeftDockWidgetArea;
constexpr auto kRight = Qt::RightDockWidgetArea;
constexpr auto kBottom = Qt::BottomDockWidgetArea;
constexpr std::array kPlaces = {Place{"lesson", "Lesson", kLeft, 330},
                                Place{"editor", "Editor", kLeft, 390},
                                Place{"sliders", "Sliders", kLeft, 30},
                                Place{"typeset", "Typeset", kLeft, 230},
                                Place{"single-level", "Single-level form", kLeft, 0},
                                Place{"options", "Options", kLeft, 0},
                                Place{"step", "Step", kRight, 175},
                                Place{"constraints", "Constraints", kRight, 150},
                                Place{"follower", "Follower", kRight, 320},
                                Place{"solutions", "Solutions", kRight, 0},
                                Place{"compare", "Compare", kRight, 0},
                                Place{"convergence", "Convergence", kBottom, 140},
                                Place{"objective", "Objective", kBottom, 0},
                                Place{"radius", "Trust radius", kBottom, 0},
                                Place{"active-sets", "Active sets", kBottom, 0},
                                Place{"iterations", "Iterations", kBottom, 0}};

}  // namespace

Docks::Docks(QMainWindow* window, QSettings* settings) : window_(window), settings_(settings) {
  window->setTabPosition(Qt::AllDockWidgetAreas, QTabWidget::North);
  window->setDockOptions(QMainWindow::AllowTabbedDocks | QMainWindow::AllowNestedDocks);
  window->setCorner(Qt::BottomLeftCorner, kLeft);
  window->setCorner(Qt::BottomRightCorner, kRight);
  const QStringList hidden = settings->value("layout/hidden").toStringList();
  for (const Place& place : kPlaces) {
    const Panel& added = panels_.emplace_back(
        Panel{place.name, new QDockWidget(place.title, window), new QAction(place.title, this)});
    added.dock->setObjectName(added.name + " dock");
    added.shown->setCheckable(true);
    added.shown->setChecked(!hidden.contains(added.name));
    connect(added.shown, &QAction::triggered, this,
            [this, name = added.name](bool shown) { shown ? reveal(name) : applyVisibility(); });
  }
  setLocked(true);
}

std::vector<std::string> Docks::names() {
  std::vector<std::string> all;
  all.reserve(kPlaces.size());
  for (const Place& place : kPlaces) all.emplace_back(place.name);
  return all;
}

void Docks::setWidget(const QString& name, QWidget* widget) {
  widget->setObjectName(name + " panel");
  panel(name).dock->setWidget(widget);
}

void Docks::setAvailable(const QString& name, bool available) {
  if (std::exchange(panel(name).isAvailable, available) != available) applyVisibility();
}

void Docks::reveal(const QString& name) {
  panel(name).shown->setChecked(true);
  if (!featured_.contains(name) && (isPresenting_ || !featured_.isEmpty())) featured_ << name;
  applyVisibility();
  panel(name).dock->raise();
}

void Docks::feature(const QStringList& names) {
  featured_ = names;
  applyVisibility();
  for (const QString& name : names) panel(name).dock->raise();
}

void Docks::setPresenting(bool presenting) {
  if (std::exchange(isPresenting_, presenting) == presenting) return;
  if (presenting) {
    usualLayout_ = window_->saveState(kLayoutVersion);
    arrangeForPresentation();
  } else {
    window_->restoreState(usualLayout_, kLayoutVersion);
  }
  applyVisibility();
}

void Docks::fillMenu(QMenu* menu) {
  QMenu* list = menu->addMenu("P&anels");
  for (const Panel& each : panels_) list->addAction(each.shown);
  QAction* rearrange = menu->addAction("Rea&rrange panels");
  rearrange->setCheckable(true);
  connect(rearrange, &QAction::toggled, this, [this](bool free) { setLocked(!free); });
  menu->addAction("Reset the la&yout", this,
                  [this] {
                    for (const Panel& each : panels_) each.shown->setChecked(true);
                    arrange();
                  })
      ->setObjectName("reset layout");
}

void Docks::restore() {
  arrange();
  window_->restoreState(settings_->value("layout/docks").toByteArray(), kLayoutVersion);
  applyVisibility();
}

void Docks::save() const {
  QStringList hidden;
  for (const Panel& each : panels_) {
    if (!each.shown->isChecked()) hidden << each.name;
  }
  settings_->setValue("layout/hidden", hidden);
  settings_->setValue("layout/docks",
                      isPresenting_ ? usualLayout_ : window_->saveState(kLayoutVersion));
}

Docks::Panel& Docks::panel(const QString& name) {
  return *std::ranges::find(panels_, name, &Panel::name);
}

void Docks::arrange() {
  for (const Panel& each : panels_) {
    each.dock->setFloating(false);
    window_->removeDockWidget(each.dock);
  }
  for (std::size_t i = 0; i < kPlaces.size(); ++i) {
    window_->addDockWidget(kPlaces[i].area, panels_[i].dock);
    if (kPlaces[i].height == 0) window_->tabifyDockWidget(panels_[i - 1].dock, panels_[i].dock);
  }
  applyVisibility();
  for (std::size_t i = 0; i < kPlaces.size(); ++i) {
    if (kPlaces[i].height > 0) panels_[i].dock->raise();
  }
  shareOutSpace();
}

void Docks::arrangeForPresentation() {
  window_->addDockWidget(kRight, panel("sliders").dock);
  shareOutSpace();
}

void Docks::shareOutSpace() {
  constexpr int kPlannedHeight = 768;
  const int unit = window_->fontMetrics().height();
  const int sideWidth =
      std::min(std::max(window_->width() / 4, 22 * unit), window_->width() * 3 / 10);
  for (const Qt::DockWidgetArea area : {kLeft, kRight, kBottom}) {
    QList<QDockWidget*> docks;
    QList<int> heights;
    int height = 0;
    for (std::size_t i = 0; i < kPlaces.size(); ++i) {
      if (kPlaces[i].height > 0) height = kPlaces[i].height * window_->height() / kPlannedHeight;
      QDockWidget* dock = panels_[i].dock;
      if (dock->isHidden() || window_->dockWidgetArea(dock) != area) continue;
      docks << dock;
      heights << height;
    }
    window_->resizeDocks(docks, heights, Qt::Vertical);
    if (area == kBottom) continue;
    const int width = area == kLeft ? sideWidth * 9 / 10 : sideWidth;
    window_->resizeDocks(docks, QList<int>(docks.size(), width), Qt::Horizontal);
  }
}

void Docks::setLocked(bool locked) {
  // An empty widget in place of each title bar saves its height.
  for (const Panel& each : panels_) {
    delete each.dock->titleBarWidget();
    each.dock->setTitleBarWidget(locked ? new QWidget(each.dock) : nullptr);
    each.dock->setFeatures(locked ? QDockWidget::NoDockWidgetFeatures
                                  : QDockWidget::DockWidgetMovable);
  }
}

void Docks::applyVisibility() {
  static const QStringList kInPresentation = {"lesson", "step", "sliders", "compare"};
  static const QStringList kYieldToLesson = {"typeset", "single-level", "options"};
  const bool hasLesson = panel("lesson").isAvailable;
  bool hasChanged = false;
  for (const Panel& each : panels_) {
    const bool hasRoom = isPresenting_ ? kInPresentation.contains(each.name)
                                       : !(hasLesson && kYieldToLesson.contains(each.name));
    const bool isWanted = featured_.contains(each.name) || (hasRoom && each.shown->isChecked());
    const bool isVisible = each.isAvailable && isWanted;
    hasChanged |= each.dock->isHidden() == isVisible;
    each.dock->setVisible(isVisible);
    each.shown->setEnabled(each.isAvailable);
  }
  if (hasChanged && (isPresenting_ || !settings_->contains("layout/docks"))) shareOutSpace();
}

}  // namespace bilevel
