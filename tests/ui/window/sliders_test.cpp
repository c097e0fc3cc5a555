#include <cmath>

#include <QComboBox>
#include <QPlainTextEdit>
#include <QSlider>
#include <QWheelEvent>

#include "tests/support/input_errors.h"
#include "tests/support/near.h"
#include "tests/ui/window/driver.h"
#include "ui/charts/sweep_chart.h"
#include "ui/plots/figure_canvas.h"
#include "ui/session/sweeper.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

/// Its solution is x = 1 while a < 1, and then x = −1; y = a + b. None is feasible beyond a = 1.5.
constexpr auto kSwitch =
    "param a = 0.5 in [0, 2]\nparam b = 0 in [0, 4]\nvar x in [-1, 1], y\n"
    "minimize (a - 1)*x + y\nsubject to a + b <= y <= b + 1.5\n";

}  // namespace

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

  [[nodiscard]] const Sweeper& sweeper() const { return *window->panels().sweeper; }
  [[nodiscard]] QString sweepWords() const {
    return find<QPlainTextEdit>("sweep words")->toPlainText();
  }
  [[nodiscard]] double valueOf(int parameter) const {
    return window->workbench().problem()->parameters[parameter].value;
  }

  void settleSweep() {
    settle();
    EVENTUALLY(!sweeper().isBusy());
    settlePicture();
  }

  [[nodiscard]] Polylines trace() const {
    const auto* canvas = static_cast<const FigureCanvas*>(picture()->canvas());
    return canvas->scene().extras.pieces(Layer::Trace, Form::Line);
  }

  [[nodiscard]] QPoint chartPixelOf(double parameter) const {
    auto* chart = find<SweepChart>();
    chart->replot();
    const QCPAxisRect* panel = chart->axisRect(0);
    return {qRound(panel->axis(QCPAxis::atBottom)->coordToPixel(parameter)), panel->center().y()};
  }

 private slots:
  void init() { setUp(); }
  void cleanup() { tearDown(); }

  void aSliderPlaysToAndFroUntilItIsStopped() {
    startOn(kTwoSegments);
    QTest::keyClick(find("param cap"), Qt::Key_End);
    QTest::keyClick(find("param cap"), Qt::Key_PageDown);
    auto* play = find<QToolButton>("play cap");
    double highest = 0;
    connect(&window->workbench(), &Workbench::finished, play,
            [&] { highest = std::max(highest, model().problem()->parameters[0].value); });
    click(play);
    EVENTUALLY(highest == 3 && valueOf(0) < 2.8);
    press(Qt::Key_F5, Qt::ShiftModifier);
    QVERIFY(!play->isChecked());
    const int stopped = find<QSlider>("param cap")->value();
    QTest::qWait(150);
    QCOMPARE(find<QSlider>("param cap")->value(), stopped);

    click(play);
    QTest::keyClick(find("param cap"), Qt::Key_Home);
    QVERIFY(!play->isChecked());
    settle();
    QCOMPARE(valueOf(0), 1);
    QCOMPARE(editor()->text(), kTwoSegments);
  }

  void aSweepIsPlottedAndTracedWithItsJumpOpen() {
    startOn(kSwitch);
    QVERIFY(!isShowing("sweep"));
    click(find("sweep a"));
    settleSweep();
    QVERIFY(isShowing("sweep"));
    VERIFY_CONTAINS(sweepWords(), "1. Near a = 1, the solution jumps");
    VERIFY_CONTAINS(sweepWords(), "Solved at 76 of 101 values of a, with 25 infeasible");
    const Polylines pieces = trace();
    QCOMPARE(pieces.size(), 2);
    VERIFY_NEAR(lengthOf(pieces[0].front() - Vertex{1, 0}), 0, 1e-6);
    VERIFY_NEAR(lengthOf(pieces[0].back() - Vertex{1, 1}), 0, 1e-4);
    VERIFY_NEAR(lengthOf(pieces[1].back() - Vertex{-1, 1.5}), 0, 1e-6);

    // No stretch of the line of x leads from 1 to −1.
    auto* chart = find<SweepChart>();
    const QCPGraph* line = nullptr;
    for (int i = 0; i < chart->graphCount(); ++i) {
      if (chart->graph(i)->name() == "x") line = chart->graph(i);
    }
    QVERIFY(line != nullptr && line->dataCount() > 76);
    for (int i = 1; i < line->dataCount(); ++i)
      QVERIFY(!(std::abs(line->dataMainValue(i) - line->dataMainValue(i - 1)) > 1e-6));
    VERIFY_CONTAINS(chart->describe(chartPixelOf(1.8)), "Infeasible");
    VERIFY_CONTAINS(chart->describe(chartPixelOf(1)), "jumps");

    click(find("sweep a"));
    settlePicture();
    QVERIFY(!isShowing("sweep") && trace().empty());
  }

  void aSweepFollowsAllButItsOwnSlider() {
    startOn(kSwitch);
    click(find("sweep a"));
    settleSweep();
    const auto first = sweeper().sweep();
    drag(find<SweepChart>(), chartPixelOf(0.2), chartPixelOf(1.25));
    settleSweep();
    VERIFY_NEAR(valueOf(0), 1.25, 0.02);
    VERIFY_NEAR(model().result()->point[0], -1, 1e-6);
    QCOMPARE(sweeper().sweep(), first);

    const Frame frame = picture()->options().frames.front();
    click(find("play a"));
    EVENTUALLY(valueOf(0) > 1.6);
    QVERIFY(picture()->options().frames.front() == frame);
    click(find("play a"));
    press(Qt::Key_S, Qt::ControlModifier);
    settleSweep();
    QVERIFY(!editor()->text().contains("a = 0.5") && !editor()->text().contains("view"));
    QCOMPARE(sweeper().sweep(), first);
    click(find<SweepChart>(), chartPixelOf(1.25));

    QTest::keyClick(find("param b"), Qt::Key_End);
    settleSweep();
    VERIFY_NEAR(trace().front().front().y, 4, 1e-6);
    QVERIFY(picture()->options().frames.front().contains({1, 4}));

    click(find("sweep b"));
    settleSweep();
    QVERIFY(!find<QToolButton>("sweep a")->isChecked());
    VERIFY_CONTAINS(sweepWords(), "all 101 values of b");
    press(Qt::Key_N, Qt::ControlModifier);
    QVERIFY(!sweeper().isOn() && !isShowing("sweep"));
  }

  void aSweepCanBeStoppedAndBegunAgain() {
    writeText(path("slow.opt"),
              QString("param a = 1 in [0, 1]\n") + QString(kEndless).replace("(1 -", "(a -"));
    start(path("slow.opt"));
    EVENTUALLY(window->workbench().problem() != nullptr);
    click(find("sweep a"));
    QTest::qWait(300);
    QVERIFY(sweeper().isBusy());
    click(find("stop the sweep"));
    EVENTUALLY(!sweeper().isBusy());
    VERIFY_CONTAINS(sweepWords(), "Stopped.");
    click(find("sweep again"));
    QVERIFY(sweeper().isBusy());
    press(Qt::Key_F5, Qt::ShiftModifier);
    EVENTUALLY(!sweeper().isBusy());
  }

  void aSweepIsExported() {
    startOn(kSwitch);
    click(find("sweep a"));
    settleSweep();
    const auto expectExport = [this](const QString& format, const QString& file) {
      expect([format](QDialog* dialog) {
        QTest::keyClicks(dialog->findChild<QComboBox*>(), format);
        QTest::keyClick(dialog, Qt::Key_Return);
      });
      expectFileDialog(path(file));
    };
    expectExport("CSV", "a.csv");
    click(find("export the sweep"));
    awaitDialogs();
    VERIFY_CONTAINS(contentsOf(path("a.csv")), "a,status,objective,x,y\n0,solved,-1,1,0\n");
    expectExport("SVG", "a.svg");
    choose({"Export", "Chart", "Sweep"});
    awaitDialogs();
    VERIFY_CONTAINS(contentsOf(path("a.svg")), ">infeasible<");
  }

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
