#include <QClipboard>
#include <QComboBox>
#include <QDockWidget>
#include <QLabel>
#include <QListWidget>
#include <QScrollBar>
#include <QSpinBox>
#include <QWindow>

#include "tests/support/near.h"
#include "tests/ui/window/driver.h"
#include "ui/gallery.h"
#include "ui/lessons/lesson_library.h"
#include "ui/shell/export_menu.h"
#include "ui/theme.h"

using namespace bilevel;
using namespace bilevel::testing;

/// Preparing a lecture, giving it, and handing out the material.
class TeachingTest : public WindowDriver {
  Q_OBJECT

  [[nodiscard]] QTextBrowser* lessonWords() const {
    return find("lesson panel")->findChild<QTextBrowser*>();
  }

  void expectFigureDialog(const QString& format, int width = 0) {
    expect([=](QDialog* dialog) {
      QTest::keyClicks(dialog->findChild<QComboBox*>(), format);
      if (width > 0) {
        auto* field = dialog->findChild<QSpinBox*>("width");
        field->selectAll();
        QTest::keyClicks(field, QString::number(width));
      }
      QTest::keyClick(dialog, Qt::Key_Return);
    });
  }

  void exportTo(const QStringList& entries, const QString& name) {
    expectFileDialog(path(name));
    choose(QStringList("Export") + entries);
    EVENTUALLY(!find<ExportMenu>()->isBusy());
  }

 private slots:
  void init() { setUp(); }
  void cleanup() { tearDown(); }

  void windowIsWholeOnASmallScreenAndThePlotIsLargest() {
    startOn(kTwoSegments);
    QTest::qWait(50);
    QCOMPARE(window->size(), QSize(1366, 768));
    QVERIFY(window->minimumSizeHint().width() < 1000 && window->minimumSizeHint().height() < 640);
    QVERIFY(picture()->width() >= 680 && picture()->height() >= 440);
    QVERIFY(!find("qt_toolbar_ext_button")->isVisible());
  }

  void gallerySearchesAndOpens() {
    start();
    choose({"Examples", "Constrained", QString::fromStdString(gallery().back().title)});
    QCOMPARE(editor()->text().toStdString(), gallery().back().text);

    expect([](QDialog* dialog) {
      auto* cards = dialog->findChild<QListWidget*>();
      QCOMPARE(cards->count(), std::ssize(gallery()));
      QTest::keyClicks(dialog->findChild<QLineEdit*>(), "LARGEST-ellipse design");
      QVERIFY(cards->item(0)->isHidden());
      EVENTUALLY(!cards->currentItem()->icon().isNull());
      QTest::keyClick(dialog->findChild<QLineEdit*>(), Qt::Key_Return);
    });
    press(Qt::Key_G, Qt::ControlModifier);
    awaitDialogs();
    settle();
    QCOMPARE(model().problem()->title, findExample("largest-ellipse")->title);
    QCOMPARE(model().settings().method, findExample("largest-ellipse")->method);
  }

  void everyPageOfEveryLessonShowsWhatItAsksFor() {
    start();
    QVERIFY(builtInLessons().size() >= 6);
    int number = 0;
    for (const QString& file : builtInLessons()) {
      choose({"Lessons", QString::number(++number)});
      for (const LessonPage& page : loadLesson(file).pages) {
        settle();
        const QByteArray place = file.toUtf8() + ": " + page.title.c_str();
        QVERIFY2(lessonWords()->toPlainText().startsWith(QString::fromStdString(page.title)),
                 place);
        QCOMPARE(model().problem()->source.text, page.source.text);
        QCOMPARE(model().result().has_value(), page.runs);
        for (const std::string& panel : page.panels) {
          QTRY_VERIFY2(isShowing(QString::fromStdString(panel)), place);
        }
        const Step* step = model().selectedStep();
        using enum StepChoice::Kind;
        QVERIFY2(page.step.kind != Numbered || model().selectedIndex() == page.step.number, place);
        QVERIFY2(page.step.kind != FirstRejected || !step->accepted, place);
        QVERIFY2(page.step.kind != FirstDegenerate || step->degenerate, place);
        QCOMPARE(picture()->options().compared.size(), page.comparedMethods.size());
        press(Qt::Key_PageDown);
      }
    }
    clickButtonOf("close");
    QVERIFY(!isShowing("lesson"));
  }

  void lessonsSayWhatIsTrue_data() {
    QTest::addColumn<int>("lesson");
    QTest::addColumn<int>("page");
    QTest::addColumn<Status>("status");
    QTest::addColumn<Point>("point");  // at the page's step, to the two decimals that it quotes
    const auto row = [](int lesson, int page, Status status, const Point& point) {
      QTest::addRow("lesson %d, page %d", lesson, page) << lesson << page << status << point;
    };
    using enum Status;
    row(1, 4, Solved, {8.0 / 9, 20.0 / 9});
    row(1, 6, Solved, {0, 0.3});
    row(2, 2, Solved, {2, 0});
    row(2, 4, Solved, {0, 1});
    row(3, 4, CheckFailed, {0.49, 0.93});
    row(3, 5, Solved, {0.27, -1.03});
    row(4, 6, Solved, {0.84, 0.70});
    row(5, 2, Solved, {0, 0});
    row(5, 3, Stalled, {0, 0});
    row(5, 4, Solved, {2, 2});
    row(5, 5, Solved, {2, 2});
    row(6, 4, Solved, {0.75, -0.23, std::sqrt(1.8606 / M_PI)});
    row(6, 5, Solved, {2.01, -0.5, 3.4838 / M_PI / 0.5003, 0.5003});
    row(7, 2, Solved, {1.5, 2});
    row(7, 3, Solved, {2, 1});
    row(8, 2, Solved, {0, 1.6});
    row(8, 3, Stalled, {0, 0});
    row(9, 2, Solved, {1, 2});
    row(9, 7, Solved, {1.3, 1.3});
  }

  void lessonsSayWhatIsTrue() {
    QFETCH(const int, lesson);
    QFETCH(const int, page);
    QFETCH(const Status, status);
    QFETCH(const Point, point);
    start(builtInLessons()[lesson - 1]);
    for (int turns = 1; turns < page; ++turns) press(Qt::Key_PageDown);
    settle();
    QCOMPARE(model().result()->status, status);
    for (std::size_t i = 0; i < point.size(); ++i) {
      VERIFY_NEAR(model().currentPoint()[i], point[i], 0.005);
    }
  }

  void opensALecturersOwnLesson() {
    const QString lesson =
        "# <b>Mine</b>\n## One <i>page</i>\n```\n" + QString(kTwoSegments) +
        "```\n@method fb-trust-region\n@param cap = 1.5\n@step 2\n@layers induced\n"
        "If x**2 < 1 & y**2 <br> then **stop**.\n## Two\n@step none\n";
    writeText(path("mine.lesson"), lesson);
    start(path("mine.lesson"));
    settle();
    QCOMPARE(lessonWords()->toPlainText(), "One <i>page</i>\nIf x**2 < 1 & y**2 <br> then stop.");
    QCOMPARE(model().selectedIndex(), 2);
    QCOMPARE(model().problem()->parameters[0].value, 1.5);
    QVERIFY(picture()->isLayerVisible("induced") && !picture()->isLayerVisible("contours"));

    append("# mine");
    expectMessage("Save your changes", QMessageBox::Cancel);
    clickButtonOf("next page");
    QCOMPARE(find<QLabel>("pageCounter")->text(), "1 of 2");
    expectMessage("Save your changes", QMessageBox::Discard);
    clickButtonOf("next page");
    settle();
    QVERIFY(model().steps().empty() && picture()->isLayerVisible("contours"));

    writeText(path("bad.lesson"), QString(lesson).replace("@step 2", "@step soon"));
    expectFileDialog(path("bad.lesson"));
    expectMessage("bad.lesson, line 17");
    choose({"Lessons", "Open a lesson"});
    QCOMPARE(find<QLabel>("pageCounter")->text(), "2 of 2");
    press(Qt::Key_N, Qt::ControlModifier);
    QVERIFY(!isShowing("lesson"));
  }

  void presentsWithLargeTypeAndComesBack() {
    startOn(kTwoSegments);
    const int usualHeight = find("step panel")->fontMetrics().height();
    press(Qt::Key_F11);
    QVERIFY(window->isFullScreen() && !editor()->isVisible() && !window->menuBar()->isVisible());
    QCOMPARE(CurrentTheme::get().scale, Theme::kPresentationScale);
    QTRY_VERIFY(find("step panel")->fontMetrics().height() > usualHeight * 1.3);
    press(Qt::Key_Home);
    press(Qt::Key_Right);
    QCOMPARE(model().selectedIndex(), 1);
    press(Qt::Key_Escape);
    QVERIFY(!window->isFullScreen() && editor()->isVisible());
    QTRY_COMPARE(find("step panel")->fontMetrics().height(), usualHeight);
  }

  void themeFollowsTheDesktopUnlessOverridden() {
    start();
    const auto isDark = [this] {
      return editor()->grab().toImage().pixelColor(2, 2).lightness() < 80;
    };
    QVERIFY(!isDark());
    window->appearance().setDesktopDark(true);
    QTRY_VERIFY(isDark());
    choose({"View", "Theme", "Light"});
    QTRY_VERIFY(!isDark());
    choose({"View", "Theme", "Dark"});
    start();
    QTRY_VERIFY(isDark());
  }

  void layoutIsRemembered() {
    startOn(kTwoSegments);
    choose({"View", "Panels", "Constraints"});
    clickTab("Iterations");
    QVERIFY(!find("convergence panel")->isVisible());  // and so it rests
    press(Qt::Key_Q, Qt::ControlModifier);
    start();
    settle();
    QTRY_VERIFY(isShowing("iterations") && !isShowing("constraints") && !isShowing("convergence"));
    auto* dock = find<QDockWidget>("step dock");
    for (const bool movable : {true, false}) {
      choose({"View", "Rearrange"});
      QCOMPARE(dock->features().testFlag(QDockWidget::DockWidgetMovable), movable);
    }
    choose({"View", "Reset the layout"});
    QTRY_VERIFY(isShowing("constraints") && isShowing("convergence"));
  }

  void basinMapIsSwitched() {
    startOn(kTwoSegments);
    clickButtonOf("basins");
    QVERIFY(picture()->isBasinMapVisible());
    press(Qt::Key_N, Qt::ControlModifier);
    QVERIFY(!picture()->isBasinMapVisible() && !find<QAction>("basins")->isChecked());
  }

  void everyProblemOfTheSyntaxReferenceIsSolved() {
    start();
    press(Qt::Key_F1);
    QVERIFY(find("How to write a problem")
                ->findChild<QTextBrowser*>()
                ->toPlainText()
                .contains("for all"));
    const QStringList parts = contentsOf(":/text/syntax.html").split("<pre>").mid(1);
    QCOMPARE(parts.size(), 4);
    for (const QString& part : parts) {
      editor()->replaceText(part.section("</pre>", 0, 0).replace("&lt;", "<").replace("&gt;", ">"));
      chooseMethod("auto");
      settle();
      QVERIFY2(verdict().startsWith("Solved"), qPrintable(verdict()));
    }
    press(Qt::Key_F1, Qt::ShiftModifier);
    QVERIFY(find("Keys")->findChild<QTextBrowser*>()->toPlainText().contains("F11"));
  }

  void exportsPicturesAndCharts() {
    startOn(kTwoSegments);
    chooseMethod("fb-trust-region");
    settle();
    expectFigureDialog("PNG", 500);
    exportTo({"Picture"}, "a.png");
    QCOMPARE(QImage(path("a.png")).size(), QSize(500, 720));
    expectFigureDialog("SVG");
    exportTo({"Picture"}, "a");
    QVERIFY(contentsOf(path("a.svg")).contains("<path"));
    expectFigureDialog("PDF");
    exportTo({"Picture"}, "a.pdf");
    QVERIFY(contentsOf(path("a.pdf")).startsWith("%PDF"));

    for (const QString chart :
         {"Convergence", "Objective", "Trust radius", "Active sets", "Follower"}) {
      expectFigureDialog("SVG");
      exportTo({"Chart", chart}, chart + ".svg");
      QVERIFY(contentsOf(path(chart + ".svg")).contains("<text"));
    }
    QVERIFY(contentsOf(path("Active sets.svg")).contains("budget"));

    choose({"Export", "Copy a chart", "Objective"});
    QCOMPARE(QApplication::clipboard()->image().size(), QSize(800, 320));
    press(Qt::Key_C, Qt::ControlModifier | Qt::ShiftModifier);
    EVENTUALLY(QApplication::clipboard()->image().size() == QSize(1920, 1440));
  }

  void exportsFramesSlidesLogsAndAReport() {
    startOn(kTwoSegments);
    expectFigureDialog("PNG", 320);
    exportTo({"Every step as numbered"}, "walk.png");
    QCOMPARE(QDir(path({})).entryList({"walk-*.png"}).size(), lastStep() + 1);
    expectFigureDialog("PDF");
    exportTo({"Every step as PDF"}, "slides.pdf");
    QCOMPARE(contentsOf(path("slides.pdf")).count("/Type /Page\n"), lastStep() + 1);

    exportTo({"Log", "CSV"}, "log");
    QCOMPARE(contentsOf(path("log.csv")).count('\n'), lastStep() + 2);
    exportTo({"Log", "Markdown"}, "log");
    QVERIFY(contentsOf(path("log.md")).contains("Two segments"));
    exportTo({"Log", "LaTeX"}, "log");
    QVERIFY(contentsOf(path("log.tex")).contains("\\begin{document}"));
    exportTo({"Report"}, "report");
    QVERIFY(contentsOf(path("report.html")).contains("<svg"));
  }

  void savedRunReopensWithoutSolving() {
    startOn(kTwoSegments);
    chooseMethod("fb-trust-region");
    settle();
    const Run run = *model().finishedRun();
    exportTo({"Saved run"}, "run");
    start(path("run.json"));
    QVERIFY(!window->workbench().isBusy());
    QCOMPARE(model().result()->seconds, run.result.seconds);
    QCOMPARE(editor()->text(), kTwoSegments);
    QCOMPARE(find<QComboBox>("method")->currentText(), "fb-trust-region");
    press(Qt::Key_Left);
    QCOMPARE(model().selectedStep()->point, run.steps[run.steps.size() - 2].point);

    expectFileDialog(path("again.opt"));  // and not the run's own file
    press(Qt::Key_S, Qt::ControlModifier);
    QCOMPARE(contentsOf(path("again.opt")), kTwoSegments + QString("method fb-trust-region\n"));
  }

  void usersTextStaysText() {
    const QString title = "<h1>A & B</h1> <img src=x>";
    writeText(path("<b>a&b[*].opt"),
              "title " + title + "\nvar x, y\nminimize x\nsubject to x <= y^2 <= 1\n");
    start(path("<b>a&b[*].opt"));
    choose({"Run", "Solve after every change"});
    append("\n");
    settle();
    QVERIFY(panelText("step").startsWith(title));
    QVERIFY(window->windowHandle()->title().startsWith("<b>a&b[*].opt"));
    const QString tip = find<QAbstractItemView>("constraints panel")
                            ->model()
                            ->index(0, 0)
                            .data(Qt::ToolTipRole)
                            .toString();
    QVERIFY2(tip.contains("x &lt;= y^2"), qPrintable(tip));
    for (const QLabel* label : window->findChildren<QLabel*>()) {
      QVERIFY(label->textFormat() == Qt::PlainText || !label->text().contains('<'));
    }
  }
};

QTEST_MAIN(TeachingTest)
#include "teaching_test.moc"
