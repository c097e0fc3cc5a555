#include "ui/shell/docks.h"

#include <algorithm>
#include <array>

#include <QDataStream>
#include <QDockWidget>
#include <QMainWindow>
#include <QMenu>
#include <QSettings>
#include <QVBoxLayout>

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
constexpr std::array kAreas = {kLeft, kRight, kBottom};
constexpr std::array kPlaces = {Place{"lesson", "Lesson", kLeft, 310},
                                Place{"editor", "Editor", kLeft, 390},
                                Place{"sliders", "Sliders", kLeft, 30},
                                Place{"typeset", "Typeset", kLeft, 260},
                                Place{"single-level", "Single-level form", kLeft, 0},
                                Place{"options", "Options", kLeft, 0},
                                Place{"step", "Step", kRight, 175},
                                Place{"constraints", "Constraints", kRight, 150},
                                Place{"values", "Values", kRight, 0},
                                Place{"follower", "Follower", kRight, 320},
                                Place{"tree", "Tree", kRight, 0},
                                Place{"solutions", "Solutions", kRight, 0},
                                Place{"compare", "Compare", kRight, 0},
                                Place{"sweep", "Sweep", kRight, 0},
                                Place{"convergence", "Convergence", kBottom, 140},
                                Place{"bounds", "Bounds", kBottom, 0},
                                Place{"objective", "Objective", kBottom, 0},
                                Place{"radius", "Trust radius", kBottom, 0},
                                Place{"active-sets", "Active sets", kBottom, 0},
                                Place{"iterations", "Iterations", kBottom, 0}};

/// In place of a title bar, it saves that height.
QWidget* noTitleBar() {
  auto* nothing = new QWidget;
  (new QVBoxLayout(nothing))->setContentsMargins({});  // without a layout, its size hint is -1
  return nothing;
}

bool mentionsDock(const QByteArray& state, const QDockWidget& dock) {
  QByteArray name;
  QDataStream stream(&name, QIODevice::WriteOnly);
  stream << dock.objectName();
  return state.contains(name);
}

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
    connect(added.shown, &QAction::triggered, this, [this, name = added.name](bool shown) {
      if (shown) return reveal(name);
      featured_.removeAll(name);
      applyVisibility();
    });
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

void Docks::setRestingWidget(const QString& name, QWidget* widget) {
  // To Qt, a tab behind another is still visible. The holder keeps the dock's size meanwhile.
  auto* holder = new QWidget;
  auto* layout = new QVBoxLayout(holder);
  layout->setContentsMargins({});
  layout->addWidget(widget);
  widget->setObjectName(name + " panel");
  panel(name).dock->setWidget(holder);
  connect(panel(name).dock, &QDockWidget::visibilityChanged, widget, &QWidget::setVisible);
}

void Docks::setAvailable(const QString& name, bool available) {
  if (std::exchange(panel(name).isAvailable, available) != available) applyVisibility();
}

void Docks::offer(const QString& name, bool available) {
  Panel& offered = panel(name);
  if (offered.isAvailable == available) return;
  // A tab behind another lies outside the window.
  const bool wasInFront = !offered.dock->visibleRegion().isEmpty();
  setAvailable(name, available);
  if (available && featured_.isEmpty()) offered.dock->raise();
  if (available || !wasInFront) return;
  auto first = static_cast<int>(&offered - panels_.data());
  while (kPlaces[first].height == 0) --first;
  if (QDockWidget* front = frontOfGroup(first)) front->raise();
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
  const QByteArray state = settings_->value("layout/docks").toByteArray();
  if (window_->restoreState(state, kLayoutVersion)) {
    // Qt would give a panel that is newer than the saved layout a place of its own.
    for (std::size_t i = 0; i < kPlaces.size(); ++i) {
      if (kPlaces[i].height > 0 || mentionsDock(state, *panels_[i].dock)) continue;
      window_->tabifyDockWidget(panels_[i - 1].dock, panels_[i].dock);
      panels_[i - 1].dock->raise();
    }
  }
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
  const int unit = window_->fontMetrics().height();
  const int side = std::clamp(22 * unit, window_->width() * 26 / 100, window_->width() * 3 / 10);
  for (const Qt::DockWidgetArea area : kAreas) {
    shareOutHeight(area);
    QList<QDockWidget*> docks;
    for (const int group : groupsIn(area)) docks << frontOfGroup(group);
    if (area == kBottom) continue;
    const int width = area == kLeft ? side * 86 / 100 : side;
    window_->resizeDocks(docks, QList<int>(docks.size(), width), Qt::Horizontal);
  }
}

void Docks::shareOutHeight(Qt::DockWidgetArea area) {
  constexpr int kPlannedHeight = 768;
  QList<QDockWidget*> docks;
  QList<int> heights;
  for (const int group : groupsIn(area)) {
    docks << frontOfGroup(group);
    heights << kPlaces[group].height * window_->height() / kPlannedHeight;
  }
  window_->resizeDocks(docks, heights, Qt::Vertical);
}

QDockWidget* Docks::frontOfGroup(int first) const {
  for (std::size_t i = first; i < kPlaces.size() && (i == first || kPlaces[i].height == 0); ++i) {
    if (!panels_[i].dock->isHidden()) return panels_[i].dock;
  }
  return nullptr;
}

QList<int> Docks::groupsIn(Qt::DockWidgetArea area) const {
  QList<int> groups;
  for (int i = 0; i < std::ssize(kPlaces); ++i) {
    QDockWidget* dock = kPlaces[i].height > 0 ? frontOfGroup(i) : nullptr;
    const bool hasOwnHeight = panels_[i].name == "sliders";
    if (dock != nullptr && !hasOwnHeight && window_->dockWidgetArea(dock) == area) groups << i;
  }
  return groups;
}

void Docks::setLocked(bool locked) {
  for (const Panel& each : panels_) {
    delete each.dock->titleBarWidget();
    each.dock->setTitleBarWidget(locked ? noTitleBar() : nullptr);
    each.dock->setFeatures(locked ? QDockWidget::NoDockWidgetFeatures
                                  : QDockWidget::DockWidgetMovable);
  }
}

bool Docks::hasRoomFor(const QString& name) {
  static const QStringList kInPresentation = {"lesson", "step",   "sliders", "compare",
                                              "tree",   "bounds", "sweep"};
  static const QStringList kUnderEditor = {"typeset", "single-level", "options"};
  if (isPresenting_) return kInPresentation.contains(name);
  if (!panel("lesson").isAvailable) return true;
  // A lesson leaves room for one more panel in its column.
  const auto isFeatured = [this](const QString& other) { return featured_.contains(other); };
  return name == "editor" ? std::ranges::none_of(kUnderEditor, isFeatured)
                          : !kUnderEditor.contains(name);
}

void Docks::applyVisibility() {
  QMap<Qt::DockWidgetArea, QList<int>> before;
  for (const Qt::DockWidgetArea area : kAreas) before[area] = groupsIn(area);
  for (const Panel& each : panels_) {
    const bool isWanted =
        featured_.contains(each.name) || (hasRoomFor(each.name) && each.shown->isChecked());
    each.dock->setVisible(each.isAvailable && isWanted);
    each.shown->setEnabled(each.isAvailable);
  }
  // The user's own division stays for as long as the same panels share a side.
  for (const Qt::DockWidgetArea area : kAreas) {
    if (groupsIn(area) != before[area]) isPresenting_ ? shareOutSpace() : shareOutHeight(area);
  }
}

}  // namespace bilevel
