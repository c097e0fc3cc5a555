#include <cmath>

#include <QSlider>
#include <QWheelEvent>

#include "tests/support/input_errors.h"
#include "tests/support/near.h"
#include "tests/ui/window/driver.h"

using namespace bilevel;
using namespace bilevel::testing;

/// What the sliders do beyond moving, and how Save keeps them with the rest of the scene.
class SlidersTest : public WindowDriver {
  Q_OBJECT

  void settlePicture() {
    settle();
    EVENTUALLY(picture()->isSettled());
  }

  void zoomIn() {
    settlePicture();
    const QPointF at = picture()->canvas()->rect().center();
    QWheelEvent wheel(at, at, {}, {0, 240}, {}, {}, Qt::NoScrollPhase, false);
    QApplication::sendEvent(picture()->canvas(), &wheel);
    settlePicture();
  }

  void verifyFrame(const Frame& expected) {
    settlePicture();
    const Frame shown = picture()->options().frames.front();
    for (const auto axis : {&Frame::x, &Frame::y}) {
      const double pixel = (expected.*axis).width() / 400;
      VERIFY_NEAR((shown.*axis).lower, (expected.*axis).lower, pixel);
      VERIFY_NEAR((shown.*axis).upper, (expected.*axis).upper, pixel);
    }
  }

 private slots:
  void init() { setUp(); }
  void cleanup() { tearDown(); }

  void saveKeepsTheSceneInOneEdit() {
    const QString text = QString(kTwoSegments).replace("[1, 3]", "[1, 3]  # the budget");
    startOn(text);
    chooseMethod("l1-penalty");
    QTest::keyClick(find("param cap"), Qt::Key_Home);
    settlePicture();
    drag(picture()->canvas(), picture()->pixelOf({1.5, 0.2}), picture()->pixelOf({0.5, -0.5}));
    zoomIn();
    const Frame frame = picture()->options().frames.front();
    const Point dragged = *model().settings().start;
    press(Qt::Key_Home, Qt::AltModifier);

    press(Qt::Key_S, Qt::ControlModifier);
    const QString saved = contentsOf(path("problem.opt"));
    QCOMPARE(editor()->text(), saved);
    VERIFY_CONTAINS(saved, "param cap = 1 in [1, 3]  # the budget\n");
    VERIFY_CONTAINS(saved, "\nmethod l1-penalty\nview x in [");
    QVERIFY(!window->isWindowModified());
    QVERIFY(!find("reset cap")->isEnabled());
    QVERIFY(!find<QAction>("reset")->isEnabled());
    verifyFrame(frame);
    QVERIFY(lastStep() > 0);
    QCOMPARE(model().selectedIndex(), 0);
    press(Qt::Key_S, Qt::ControlModifier);
    QCOMPARE(editor()->text(), saved);

    press(Qt::Key_Z, Qt::ControlModifier);
    QCOMPARE(editor()->text(), text);
    QVERIFY(window->isWindowModified());
    press(Qt::Key_Z, Qt::ControlModifier | Qt::ShiftModifier);
    QCOMPARE(editor()->text(), saved);

    start(path("problem.opt"));
    verifyFrame(frame);
    QCOMPARE(model().result()->method, "l1-penalty");
    QCOMPARE(model().steps().front().point, dragged);
    VERIFY_NEAR(model().result()->objective, -3, 1e-6);
  }

  void saveKeepsTheZoomOfADesign() {
    startOn(contentsOf(":/gallery/largest-disc.opt"));
    zoomIn();
    const Frame frame = picture()->options().frames.front();
    press(Qt::Key_S, Qt::ControlModifier);
    start(path("problem.opt"));
    verifyFrame(frame);
  }

  void saveLeavesATextAloneThatSaysItAll() {
    startOn(kTwoSegments);
    settlePicture();
    press(Qt::Key_S, Qt::ControlModifier);
    QCOMPARE(contentsOf(path("problem.opt")), kTwoSegments);
    QVERIFY(!editor()->document()->isUndoAvailable());
  }

  void saveWritesIntoWhatWasJustTyped() {
    startOn(kTwoSegments);
    QTest::keyClick(find("param cap"), Qt::Key_End);
    append("# new");
    QTest::keyClick(editor(), Qt::Key_S, Qt::ControlModifier);
    QCOMPARE(contentsOf(path("problem.opt")),
             QString(kTwoSegments).replace("cap = 2", "cap = 3") + "# new");
  }

  void saveSaysWhatABrokenTextLacks() {
    startOn(kTwoSegments);
    QTest::keyClick(find("param cap"), Qt::Key_End);
    append("x <= (");
    press(Qt::Key_S, Qt::ControlModifier);
    QCOMPARE(contentsOf(path("problem.opt")), kTwoSegments + QString("x <= ("));
    VERIFY_CONTAINS(notice(), "without the sliders, since the problem has an error");
  }
};

QTEST_MAIN(SlidersTest)
#include "sliders_test.moc"
