#pragma once

#include <deque>
#include <functional>
#include <memory>

#include <QAbstractItemView>
#include <QApplication>
#include <QFileDialog>
#include <QLineEdit>
#include <QMenuBar>
#include <QMessageBox>
#include <QPointer>
#include <QPushButton>
#include <QTabBar>
#include <QTemporaryDir>
#include <QTest>
#include <QTextBrowser>
#include <QTimer>
#include <QToolButton>
#include <QWindow>

#include "ui/editor/editor.h"
#include "ui/panels/verdict_bar.h"
#include "ui/plots/picture_view.h"
#include "ui/shell/notice_bar.h"
#include "ui/window/main_window.h"

/// Waits long enough for a loaded machine, or a build with sanitizers.
#define EVENTUALLY(condition) QTRY_VERIFY_WITH_TIMEOUT(condition, bilevel::testing::kPatience)

namespace bilevel::testing {

inline constexpr int kPatience = 120'000;

/// Case's (1997) problem BP1. Its optimum is 0, at x = cap and y = 0 while cap is at most 2.
inline constexpr auto kTwoSegments =
    "title Two segments\n"
    "param cap = 2 in [1, 3]\n"
    "var x in [0, 2]\n"
    "minimize (x + 1)*y\n"
    "follower y in [-1, 1]\n"
    "minimize x - y\n"
    "subject to\n"
    "budget: x + y <= cap\n"
    "end\n"
    "start x = 1.5, y = 0.2\n";

/// Takes any method far longer than a test waits.
inline constexpr auto kEndless =
    "var w[1..400]\n"
    "minimize sum(i in 1..399, 1e4*(w[i + 1] - w[i]^2)^2 + (1 - w[i])^2)\n"
    "start w = -1.2\n";

inline QString contentsOf(const QString& path) {
  QFile file(path);
  return file.open(QIODevice::ReadOnly) ? QString::fromUtf8(file.readAll()) : QString();
}

inline void writeText(const QString& path, const QString& text) {
  QFile file(path);
  QVERIFY(file.open(QIODevice::WriteOnly));
  file.write(text.toUtf8());
}

/// A test of the window, which acts as a user does. Each test function has a fresh folder.
class WindowDriver : public QObject {
 public:
  /// Qt's file dialog keeps settings of its own, which must not be the real user's.
  static void initMain() {
    static const QTemporaryDir kHome;
    for (const char* name :
         {"HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME", "XDG_RUNTIME_DIR"}) {
      qputenv(name, kHome.path().toUtf8());
    }
    QApplication::setAttribute(Qt::AA_DontUseNativeDialogs);
  }

 protected:
  using Answer = std::function<void(QDialog*)>;

  WindowDriver() {
    connect(&dialogWatch_, &QTimer::timeout, this, [this] {
      auto* dialog = qobject_cast<QDialog*>(QApplication::activeModalWidget());
      // Not from within this timer, which must go on if the answer opens another dialog.
      if (dialog == nullptr || answering_.contains(dialog)) return;
      answering_ << dialog;
      QTimer::singleShot(0, this, [this, dialog] { answer(dialog); });
    });
    dialogWatch_.start(10);
  }

  void setUp() { folder_ = std::make_unique<QTemporaryDir>(); }

  void tearDown() {
    window.reset();
    const std::size_t unasked = std::exchange(answers_, {}).size();
    QCOMPARE(unasked, 0);
  }

  [[nodiscard]] QString path(const QString& name) const { return folder_->filePath(name); }

  /// As a start of the program. A window that was open goes as if it had been killed.
  void start(const std::optional<QString>& file = std::nullopt) {
    window.reset();
    window = std::make_unique<MainWindow>(path("state"));
    window->setWindowState(Qt::WindowNoState);
    window->resize(1366, 768);
    window->show();
    window->begin(file);
    activate();
  }

  void startOn(const QString& text) {
    writeText(path("problem.opt"), text);
    start(path("problem.opt"));
    settle();
    player().goTo(std::numeric_limits<int>::max());
  }

  void activate() {
    window->activateWindow();
    // Not qWaitForWindowActive, to which a menu that has just closed will do.
    QVERIFY(QTest::qWaitFor(
        [this] { return QApplication::focusWindow() == window->windowHandle(); }, kPatience));
  }

  void settle() {
    EVENTUALLY(!window->workbench().isBusy() && !window->workbench().isProving() &&
               !window->comparison().isBusy());
  }

  [[nodiscard]] RunModel& model() const { return *window->workbench().model(); }
  [[nodiscard]] Player& player() const { return *window->workbench().player(); }
  [[nodiscard]] Editor* editor() const { return window->panels().editor; }
  [[nodiscard]] PictureView* picture() const { return window->panels().picture; }
  [[nodiscard]] QString verdict() const { return find<VerdictBar>()->text(); }
  [[nodiscard]] QString notice() const { return find<NoticeBar>()->text(); }
  [[nodiscard]] int lastStep() const { return static_cast<int>(model().steps().size()) - 1; }
  [[nodiscard]] QString panelText(const QString& name) const {
    return find<QTextBrowser>(name + " panel")->toPlainText();
  }

  template <class Kind = QWidget>
  [[nodiscard]] Kind* find(const QString& name = {}) const {
    for (QObject* child : window->findChildren<QObject*>(name)) {
      if (auto* found = dynamic_cast<Kind*>(child)) return found;
    }
    qFatal("The window has no %s named \"%s\"", typeid(Kind).name(), qPrintable(name));
  }

  /// A tab behind another is visible to Qt, but lies outside the window.
  [[nodiscard]] bool isShowing(const QString& panel) const {
    const QWidget* widget = find(panel + " panel");
    return widget->isVisible() &&
           window->rect().contains(widget->mapTo(window.get(), widget->rect().center()));
  }

  void press(Qt::Key key, Qt::KeyboardModifiers modifiers = {}) {
    if (QApplication::activePopupWidget() == nullptr) activate();
    QWidget* target = QApplication::activePopupWidget();
    if (target == nullptr) target = QApplication::focusWidget();
    QTest::keyClick(target != nullptr ? target : window.get(), key, modifiers);
  }

  void type(const QString& text) {
    for (const QChar character : text) {
      QWidget* target = QApplication::activePopupWidget();
      if (target == nullptr) target = QApplication::focusWidget();
      character == '\n' ? QTest::keyClick(target, Qt::Key_Return)
                        : QTest::keyClick(target, character.toLatin1());
    }
  }

  /// Clicks into the editor, and types after its text.
  void append(const QString& text) {
    activate();
    click(editor()->viewport());
    editor()->setFocus();
    press(Qt::Key_End, Qt::ControlModifier);
    type(text);
  }

  static void click(QWidget* widget, QPoint at = {}) {
    QTest::mouseClick(widget, Qt::LeftButton, {}, at);
  }

  static void clickRow(QAbstractItemView* view, int row) {
    view->scrollTo(view->model()->index(row, 0));
    click(view->viewport(), view->visualRect(view->model()->index(row, 0)).center());
  }

  static void drag(QWidget* widget, QPoint from, QPoint to, bool release = true) {
    QTest::mousePress(widget, Qt::LeftButton, {}, from);
    for (const QPoint at : {(from + to) / 2, to}) {
      QMouseEvent move(QEvent::MouseMove, at, widget->mapToGlobal(at), Qt::NoButton, Qt::LeftButton,
                       {});
      QApplication::sendEvent(widget, &move);
    }
    if (release) QTest::mouseRelease(widget, Qt::LeftButton, {}, to);
  }

  void clickButtonOf(const QString& command) {
    for (QToolButton* button : window->findChildren<QToolButton*>()) {
      if (button->defaultAction() == find<QAction>(command)) return click(button);
    }
    QFAIL(qPrintable("No button for " + command));
  }

  void clickTab(const QString& title) {
    QApplication::processEvents();
    for (QTabBar* bar : window->findChildren<QTabBar*>()) {
      for (int i = 0; bar->isVisible() && i < bar->count(); ++i) {
        if (bar->tabText(i) != title) continue;
        click(bar, bar->tabRect(i).center());
        return QApplication::processEvents();
      }
    }
    QFAIL(qPrintable("No tab " + title));
  }

  /// Opens a menu with the mouse, and goes down it by the beginnings of the entries.
  void choose(const QStringList& entries) {
    const auto entryOf = [](const QWidget* menu, const QString& text) -> QAction* {
      for (QAction* action : menu->actions()) {
        if (action->text().remove('&').startsWith(text)) return action;
      }
      qFatal("No menu entry \"%s\"", qPrintable(text));
    };
    activate();
    QAction* action = entryOf(window->menuBar(), entries.first());
    click(window->menuBar(), window->menuBar()->actionGeometry(action).center());
    for (const QString& entry : entries.mid(1)) {
      QMenu* menu = QMenu::menuInAction(action);
      QTRY_VERIFY(menu->isVisible());
      action = entryOf(menu, entry);
      QVERIFY2(action->isEnabled(), qPrintable(entry));
      menu->setActiveAction(action);
      if (QMenu::menuInAction(action) == nullptr) QTest::keyClick(menu, Qt::Key_Return);
    }
  }

  void chooseMethod(const QString& name) {
    QWidget* box = find("method");
    while (box->property("currentIndex").toInt() > 0) QTest::keyClick(box, Qt::Key_Up);
    while (box->property("currentText") != name) {
      const QVariant before = box->property("currentText");
      QTest::keyClick(box, Qt::Key_Down);
      QVERIFY(box->property("currentText") != before);
    }
  }

  /// Says what the user does with the next dialog. A dialog that nobody expects fails the test.
  void expect(Answer next) { answers_.push_back(std::move(next)); }

  void expectMessage(const QString& words, QMessageBox::StandardButton button = QMessageBox::Ok) {
    expect([=](QDialog* dialog) {
      auto* box = qobject_cast<QMessageBox*>(dialog);
      QVERIFY(box != nullptr);
      QVERIFY2(box->text().contains(words), qPrintable(box->text()));
      QCOMPARE(box->textFormat(), Qt::PlainText);
      click(box->button(button));
    });
  }

  void expectFileDialog(const QString& file) {
    expect([file](QDialog* dialog) {
      QVERIFY(qobject_cast<QFileDialog*>(dialog) != nullptr);
      auto* name = dialog->findChild<QLineEdit*>("fileNameEdit");
      name->setCompleter(nullptr);
      name->selectAll();
      QTest::keyClicks(name, file);
      QTest::keyClick(name, Qt::Key_Return);
    });
  }

  void awaitDialogs() { EVENTUALLY(answers_.empty() && answering_.isEmpty()); }

  std::unique_ptr<MainWindow> window;
  /// For dialogs beyond the expected ones.
  Answer otherwise;

 private:
  void answer(const QPointer<QDialog>& dialog) {
    QDialog* const address = dialog;
    if (!answers_.empty()) {
      const Answer next = std::move(answers_.front());
      answers_.pop_front();
      next(dialog);
    } else if (otherwise) {
      otherwise(dialog);
    } else {
      const QString words = dialog->windowTitle() + ": " + dialog->property("text").toString();
      QTest::qFail(qPrintable("Unexpected dialog " + words), __FILE__, __LINE__);
    }
    if (dialog && dialog->isVisible()) dialog->reject();
    answering_.removeAll(address);
  }

  std::unique_ptr<QTemporaryDir> folder_;
  std::deque<Answer> answers_;
  QList<QDialog*> answering_;
  QTimer dialogWatch_;
};

}  // namespace bilevel::testing
