#include "tests/benchmarks/stage.h"

#include <algorithm>
#include <cmath>

#include <QAbstractEventDispatcher>
#include <QSlider>
#include <QTest>

#include "tests/benchmarks/measure.h"
#include "ui/editor/editor.h"
#include "ui/plots/follower_view.h"
#include "ui/plots/picture_view.h"

namespace bilevel::benchmarks {

Stage::Stage() : canvas_(dynamic_cast<FigureCanvas*>(window_.panels().picture->canvas())) {
  // The offscreen platform says at each layout that it has no size hints.
  qInstallMessageHandler([](QtMsgType type, const QMessageLogContext&, const QString& text) {
    if (type != QtWarningMsg) std::fprintf(stderr, "%s\n", qPrintable(text));
  });
  window_.setWindowState(Qt::WindowNoState);
  window_.resize(1366, 768);
  window_.show();
  if (!QTest::qWaitForWindowActive(&window_)) throw std::runtime_error("the window did not open");
  window_.panels().picture->canvas()->installEventFilter(this);
  connect(&window_.workbench(), &Workbench::opened, this, [this] { awaitsDocument_ = false; });
}

bool Stage::eventFilter(QObject* /*watched*/, QEvent* event) {
  const std::shared_ptr<const Figure>& figure = canvas_->scene().figure;
  if (event->type() == QEvent::Paint && figure && figure->problem != problemBefore_)
    hasPaintedNew_ = true;
  return false;
}

bool Stage::isAtRest() {
  return !awaitsDocument_ && !window_.workbench().isBusy() &&
         window_.panels().picture->isSettled() && window_.panels().follower->isSettled();
}

Stage::Timing Stage::time(const std::function<void()>& action) {
  problemBefore_ = window_.workbench().problem();
  hasPaintedNew_ = false;
  Timing timing;
  QElapsedTimer clock;
  const auto now = [&clock] { return 1e-9 * static_cast<double>(clock.nsecsElapsed()); };
  // The window is deaf from one turn of its event loop to the next.
  double lastTurn = 0;
  const auto turn = [&] {
    timing.longestPause = std::max(timing.longestPause, now() - lastTurn);
    lastTurn = now();
    if (hasPaintedNew_ && timing.firstPicture == 0) timing.firstPicture = now();
  };
  QAbstractEventDispatcher* const dispatcher = QAbstractEventDispatcher::instance();
  clock.start();
  action();
  turn();
  while (true) {
    const bool worked = dispatcher->processEvents(QEventLoop::AllEvents);
    QCoreApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
    turn();
    if (worked) continue;
    if (isAtRest()) break;
    // What wakes the loop is handled within this call, and only its processor time counts.
    const double before = threadSeconds();
    dispatcher->processEvents(QEventLoop::WaitForMoreEvents);
    lastTurn = now() - (threadSeconds() - before);
    turn();
  }
  timing.finished = now();
  problemBefore_.reset();
  return timing;
}

Stage::Timing Stage::open(const std::string& text, Settings settings) {
  keys_ = notches_ = 0;
  return time([&] {
    window_.panels().editor->load(QString::fromStdString(text));
    window_.workbench().open({.source = {text}, .settings = std::move(settings)},
                             Workbench::Showing::LastStep);
  });
}

Stage::Timing Stage::openFile(const QString& path) {
  awaitsDocument_ = true;
  return time([&] { window_.begin(path); });
}

Stage::Timing Stage::typeKey() {
  Editor* const editor = window_.panels().editor;
  time([editor] {
    editor->setFocus();
    editor->moveCursor(QTextCursor::End);
  });
  const Qt::Key key = keys_++ % 2 == 0 ? Qt::Key_Space : Qt::Key_Backspace;
  return time([&] { QTest::keyClick(editor, key); });
}

std::optional<Stage::Timing> Stage::moveSlider() {
  for (QSlider* slider : window_.findChildren<QSlider*>()) {
    if (!slider->objectName().startsWith("param ") || !slider->isVisible()) continue;
    const bool down = notches_++ % 2 == 0 ? slider->value() > slider->minimum()
                                          : slider->value() == slider->maximum();
    return time([&] { QTest::keyClick(slider, down ? Qt::Key_Down : Qt::Key_Up); });
  }
  return std::nullopt;
}

Stage::Timing Stage::stepBack() {
  QWidget* const picture = window_.panels().picture;
  time([picture] { picture->setFocus(); });
  return time([picture] { QTest::keyClick(picture, Qt::Key_Left); });
}

double Stage::bareReplot() const {
  QCustomPlot plot;
  plot.setAttribute(Qt::WA_ShowWithoutActivating);
  plot.resize(pictureSize());
  plot.addGraph();
  for (int i = 0; i < 1000; ++i) plot.graph()->addData(i / 200.0, 2.5 + 2 * std::sin(i / 50.0));
  plot.show();
  if (!QTest::qWaitForWindowExposed(&plot)) throw std::runtime_error("the plot did not open");
  return secondsOfEach({[&plot] { plot.replot(QCustomPlot::rpImmediateRefresh); }}, 101).front();
}

}  // namespace bilevel::benchmarks
