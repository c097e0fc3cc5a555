#include "ui/window/main_window.h"

#include <QDragEnterEvent>
#include <QLabel>
#include <QMenuBar>
#include <QMimeData>
#include <QPixmapCache>
#include <QScreen>
#include <QStatusBar>
#include <QToolBar>
#include <QToolButton>
#include <QVBoxLayout>

#include "ui/editor/editor.h"
#include "ui/icons.h"
#include "ui/panels/method_box.h"
#include "ui/panels/slider_panel.h"
#include "ui/panels/verdict_bar.h"
#include "ui/plots/picture_view.h"
#include "ui/session/sweeper.h"
#include "ui/shell/commands.h"
#include "ui/shell/export_menu.h"
#include "ui/shell/gallery_dialog.h"
#include "ui/shell/help.h"
#include "ui/shell/notice_bar.h"
#include "ui/shell/transport.h"

namespace bilevel {
namespace {

QString droppedFile(const QDropEvent& event) {
  return event.mimeData()->urls().value(0).toLocalFile();
}

}  // namespace

MainWindow::MainWindow(const QString& stateFolder)
    : settings_(stateFolder + "/settings.ini", QSettings::IniFormat),
      panels_(makePanels(&workbench_, &comparison_, &docks_, this)),
      notices_(new NoticeBar(this)),
      transport_(new Transport(&workbench_, &settings_, this)),
      verdict_(new VerdictBar(&workbench_, this)),
      toolBar_(addToolBar("Tools")),
      documents_({this, &workbench_, panels_.editor, notices_, &settings_, panels_.picture},
                 stateFolder + "/drafts"),
      lessons_({this, &workbench_, &comparison_, &documents_, &docks_, panels_.picture}) {
  // Qt's style adds a small pixmap at nearly every edit, and would take hours to reach its own
  // limit.
  constexpr int kCachedKilobytes = 2048;
  QPixmapCache::setCacheLimit(kCachedKilobytes);
  setWindowIcon(themedIcon("bilevel-lab"));
  setAcceptDrops(true);
  setContextMenuPolicy(Qt::NoContextMenu);
  layOutStage();
  addViewCommands();
  fillToolBar(addMenus());
  connect(transport_, &Transport::remarked, verdict_, &VerdictBar::flash);
  connect(transport_, &Transport::stopped, &comparison_, &Comparison::stop);
  connect(transport_, &Transport::stopped, panels_.sweeper, &Sweeper::stop);
  connect(transport_, &Transport::stopped, panels_.sliders, &SliderPanel::pause);
  const auto offerStop = [this] {
    transport_->setOtherWork(panels_.sweeper->isBusy() || panels_.sliders->isPlaying());
  };
  connect(panels_.sweeper, &Sweeper::changed, transport_, offerStop);
  connect(panels_.sliders, &SliderPanel::playingChanged, transport_, offerStop);
  connect(&documents_, &Documents::remarked, verdict_, &VerdictBar::flash);
  connect(&workbench_, &Workbench::dataChanged, verdict_, [this](const QString& name) {
    verdict_->flash(name + " has changed, and is read again");
  });
  restoreLayout();
}

MainWindow::~MainWindow() {
  // The views point at members of this class, which would otherwise go first.
  hide();
  while (auto* child = findChild<QWidget*>(QString(), Qt::FindDirectChildrenOnly)) delete child;
}

void MainWindow::begin(const std::optional<QString>& file) {
  documents_.begin(file);
  panels_.picture->setFocus();
}

void MainWindow::closeEvent(QCloseEvent* event) {
  if (!documents_.prepareToClose()) return event->ignore();
  settings_.setValue("layout/window", isFullScreen() ? usualGeometry_ : saveGeometry());
  docks_.save();
  workbench_.stop();
  comparison_.stop();
  panels_.sweeper->stop();
  panels_.sliders->pause();
}

void MainWindow::dragEnterEvent(QDragEnterEvent* event) {
  if (!droppedFile(*event).isEmpty()) event->acceptProposedAction();
}

void MainWindow::dropEvent(QDropEvent* event) {
  event->setDropAction(Qt::CopyAction);
  event->accept();
  // Later, so that a question does not hold up the program that the file came from.
  QTimer::singleShot(0, this, [this, path = droppedFile(*event)] { documents_.openFile(path); });
}

void MainWindow::layOutStage() {
  auto* stage = new QWidget(this);
  auto* column = new QVBoxLayout(stage);
  column->setContentsMargins({});
  column->setSpacing(0);
  column->addWidget(notices_);
  column->addWidget(panels_.picture, 1);
  column->addWidget(transport_);
  setCentralWidget(stage);
  statusBar()->setSizeGripEnabled(false);
  statusBar()->addPermanentWidget(verdict_, 1);
}

void MainWindow::addViewCommands() {
  addCommand(this, {"options", "&Options", {}, "The method's options"},
             [this] { docks_.reveal("options"); });
  QAction* compare =
      addSwitch(this, {"compare", "&Compare", {Qt::CTRL | Qt::Key_M}, "Compare methods or options"},
                [this](bool on) {
                  on ? comparison_.compareAll() : comparison_.compare({});
                  if (on) docks_.reveal("compare");
                });
  connect(&comparison_, &Comparison::changed, compare,
          [this, compare] { compare->setChecked(comparison_.isOn()); });
  QAction* basins = addSwitch(
      this,
      {"basins", "&Basins", {Qt::CTRL | Qt::Key_B}, "Show which start leads to which solution"},
      [this](bool on) { panels_.picture->setBasinMapVisible(on); });
  connect(panels_.picture, &PictureView::basinMapToggled, basins, &QAction::setChecked);
  addCommand(this, {"frame", "&Frame the picture again", {Qt::CTRL | Qt::Key_0}},
             [this] { panels_.picture->resetView(); });
  addSwitch(this, {"present", "&Present", {Qt::Key_F11}, "Full screen, with large type"},
            [this](bool on) { setPresenting(on); });
  addCommand(this, {"escape", "Leave the editor, stop, or end the presentation", {Qt::Key_Escape}},
             [this] { escape(); });
}

MainWindow::Menus MainWindow::addMenus() {
  QMenu* file = menuBar()->addMenu("&File");
  documents_.fillMenu(file);
  file->addSeparator();
  file->addAction(addCommand(this, {"quit", "&Quit", {Qt::CTRL | Qt::Key_Q}}, [this] { close(); }));
  addEditMenu();
  transport_->fillMenu(menuBar()->addMenu("&Run"));

  QMenu* view = menuBar()->addMenu("&View");
  view->addActions({command("compare"), command("basins"), command("frame"), command("present")});
  view->addSeparator();
  appearance_.fillMenu(view->addMenu("&Theme"));
  docks_.fillMenu(view);

  auto* exports = new ExportMenu({this, workbench_.model(), &panels_, &documents_, &settings_});
  connect(exports, &ExportMenu::remarked, verdict_, &VerdictBar::flash);
  const Menus menus{addExamplesMenu(), menuBar()->addMenu("&Lessons"), exports};
  lessons_.fillMenu(menus.lessons);
  menuBar()->addMenu(exports);
  fillHelpMenu(menuBar()->addMenu("&Help"), this);
  return menus;
}

QMenu* MainWindow::addExamplesMenu() {
  auto* gallery = new GalleryDialog(this);
  connect(gallery, &GalleryDialog::chosen, &documents_, &Documents::openExample);
  QMenu* menu = menuBar()->addMenu("Exa&mples");
  menu->addAction(
      addCommand(this, {"gallery", "&Gallery…", {Qt::CTRL | Qt::Key_G}}, [this, gallery] {
        gallery->resize(size() * 0.86);
        gallery->open();
      }));
  menu->addSeparator();
  gallery->fillMenu(menu);
  return menu;
}

void MainWindow::addEditMenu() {
  Editor* editor = panels_.editor;
  QMenu* menu = menuBar()->addMenu("&Edit");
  const auto add = [&](const CommandSpec& described, void (QPlainTextEdit::*act)()) {
    QAction* action = addCommand(this, described, [editor, act] { (editor->*act)(); });
    menu->addAction(action);
    return action;
  };
  QAction* undo = add({"undo", "&Undo", {QKeySequence::Undo}}, &Editor::undo);
  QAction* redo = add({"redo", "&Redo", {Qt::CTRL | Qt::SHIFT | Qt::Key_Z}}, &Editor::redo);
  connect(editor, &Editor::undoAvailable, undo, &QAction::setEnabled);
  connect(editor, &Editor::redoAvailable, redo, &QAction::setEnabled);
  menu->addSeparator();
  add({"cut", "Cu&t", {QKeySequence::Cut}}, &Editor::cut);
  add({"copy", "&Copy", {QKeySequence::Copy}}, &Editor::copy);
  add({"paste", "&Paste", {QKeySequence::Paste}}, &Editor::paste);
  menu->addSeparator();
  menu->addAction(addCommand(this, {"edit", "&Go to the editor", {Qt::Key_F2}}, [this, editor] {
    docks_.reveal("editor");
    editor->setFocus();
  }));
}

void MainWindow::fillToolBar(const Menus& menus) {
  const auto addMenuButton = [this](QMenu* menu, const QString& icon) {
    auto* button = new QToolButton(toolBar_);
    button->setText(menu->menuAction()->iconText());
    button->setIcon(themedIcon(icon));
    button->setMenu(menu);
    button->setPopupMode(QToolButton::InstantPopup);
    button->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
    toolBar_->addWidget(button);
  };
  toolBar_->setObjectName("tools");
  toolBar_->setMovable(false);
  toolBar_->setIconSize({20, 20});
  toolBar_->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
  addMenuButton(menus.examples, "gallery");
  addMenuButton(menus.lessons, "lessons");
  toolBar_->addSeparator();
  toolBar_->addWidget(new QLabel(" Method ", toolBar_));
  toolBar_->addWidget(new MethodBox(&workbench_, toolBar_));
  toolBar_->addAction(command("options"));
  toolBar_->addSeparator();
  transport_->fillToolBar(toolBar_);
  auto* gap = new QWidget(toolBar_);
  gap->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Preferred);
  toolBar_->addWidget(gap);
  toolBar_->addActions({command("compare"), command("basins"), command("present")});
  addMenuButton(menus.exports, "export");
}

void MainWindow::restoreLayout() {
  if (!restoreGeometry(settings_.value("layout/window").toByteArray())) {
    constexpr QSize kRoomySize{1600, 960};
    resize(kRoomySize.boundedTo(screen()->availableSize()));
    if (size() != kRoomySize) setWindowState(Qt::WindowMaximized);
  }
  docks_.restore();
}

void MainWindow::setPresenting(bool presenting) {
  command("present")->setChecked(presenting);
  if (presenting) usualGeometry_ = saveGeometry();
  appearance_.setLarge(presenting);
  docks_.setPresenting(presenting);
  menuBar()->setVisible(!presenting);
  toolBar_->setVisible(!presenting);
  setWindowState(windowState().setFlag(Qt::WindowFullScreen, presenting));
  panels_.picture->setFocus();
  verdict_->flash(presenting ? "Escape ends the presentation" : "");
}

void MainWindow::escape() {
  if (panels_.editor->hasFocus()) {
    panels_.picture->setFocus();
  } else if (command("present")->isChecked() && !workbench_.isSolving() &&
             !panels_.sliders->isPlaying()) {
    setPresenting(false);
  } else {
    command("stop")->trigger();
  }
}

QAction* MainWindow::command(const QString& name) const { return findChild<QAction*>(name); }

}  // namespace bilevel
