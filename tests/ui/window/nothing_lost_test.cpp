#include <random>

#include <QDropEvent>
#include <QMimeData>
#include <QSlider>

#include "core/methods/solve.h"
#include "core/model/reader.h"
#include "core/trace/saved_run.h"
#include "tests/ui/window/driver.h"
#include "ui/gallery.h"

using namespace bilevel;
using namespace bilevel::testing;

/// Files, unsaved text, and a user who does everything at once.
class NothingLostTest : public WindowDriver {
  Q_OBJECT

  [[nodiscard]] bool hasDraftWith(const QString& words) const {
    return std::ranges::any_of(
        QDir(path("state/drafts")).entryInfoList({"*.json"}),
        [&](const QFileInfo& file) { return contentsOf(file.filePath()).contains(words); });
  }

  void drop(const QString& file) {
    QMimeData data;
    data.setUrls({QUrl::fromLocalFile(file)});
    const QPoint at = picture()->mapTo(window.get(), picture()->rect().center());
    QDragEnterEvent enter(at, Qt::CopyAction, &data, Qt::LeftButton, {});
    QApplication::sendEvent(window.get(), &enter);
    QVERIFY(enter.isAccepted());
    QDropEvent release(at, Qt::CopyAction, &data, Qt::LeftButton, {});
    QApplication::sendEvent(window.get(), &release);
  }

  void doSomething(std::mt19937& random) {
    const auto below = [&](std::size_t count) { return static_cast<int>(random() % count); };
    const auto oneOf = [&](std::initializer_list<Qt::Key> keys) {
      return keys.begin()[below(keys.size())];
    };
    switch (below(16)) {
      case 0:
      case 1: {
        QTextCursor cursor = editor()->textCursor();
        cursor.setPosition(below(editor()->text().size() + 1));
        editor()->setTextCursor(cursor);
        QTest::keyClick(editor(), oneOf({Qt::Key_Backspace, Qt::Key_2, Qt::Key_Minus,
                                         Qt::Key_Return, Qt::Key_Space}));
        break;
      }
      case 2: QTest::keyClick(editor(), Qt::Key_Z, Qt::ControlModifier); break;
      case 3:
      case 4:
        editor()->replaceText(QString::fromStdString(gallery()[below(gallery().size())].text));
        break;
      case 5:
      case 6: press(Qt::Key_F5); break;
      case 7: press(Qt::Key_F5, Qt::ShiftModifier); break;
      case 8: QTest::keyClick(find("method"), oneOf({Qt::Key_Up, Qt::Key_Down})); break;
      case 9:
        press(oneOf({Qt::Key_Left, Qt::Key_Right, Qt::Key_Home, Qt::Key_End}), Qt::AltModifier);
        break;
      case 10:
        press(oneOf({Qt::Key_M, Qt::Key_M, Qt::Key_B, Qt::Key_N}), Qt::ControlModifier);
        break;
      case 11: press(oneOf({Qt::Key_F6, Qt::Key_F7, Qt::Key_F8, Qt::Key_F9, Qt::Key_F11})); break;
      case 12: {
        const auto sliders = window->findChildren<QSlider*>();
        QTest::keyClick(sliders[below(sliders.size())], oneOf({Qt::Key_Up, Qt::Key_Down}));
        break;
      }
      case 13: {
        const auto bars = window->findChildren<QTabBar*>();
        QTabBar* bar = bars[below(bars.size())];
        if (bar->isVisible() && bar->count() > 0)
          click(bar, bar->tabRect(below(bar->count())).center());
        break;
      }
      case 14: {
        auto* findings = find<QAbstractItemView>("solutions panel");
        if (const int count = findings->model()->rowCount(); count > 0)
          clickRow(findings, below(count));
        break;
      }
      default:
        if (below(3) == 0) window->close();
        if (!window->isVisible()) start();
    }
    QTest::qWait(below(4) == 0 ? below(80) : 0);
  }

 private slots:
  void init() { setUp(); }
  void cleanup() {
    otherwise = {};
    tearDown();
  }

  void unsavedTextSurvivesAKill() {
    startOn(kTwoSegments);
    append("# precious");
    EVENTUALLY(hasDraftWith("precious"));
    for (int kills = 0; kills < 2; ++kills) {
      start();
      QCOMPARE(editor()->text(), kTwoSegments + QString("# precious"));
      QVERIFY(window->isWindowModified() && notice().contains("not saved"));
    }
    press(Qt::Key_S, Qt::ControlModifier);
    QCOMPARE(contentsOf(path("problem.opt")), editor()->text());
    QVERIFY(!hasDraftWith("precious"));
  }

  void unsavedTextWaitsWhileAnotherFileIsOpened() {
    start();
    append("# precious");
    EVENTUALLY(hasDraftWith("precious"));
    startOn(kTwoSegments);
    QCOMPARE(editor()->text(), kTwoSegments);
    click(find("noticeOffer"));
    QVERIFY(editor()->text().endsWith("# precious"));
  }

  void secondWindowLeavesTheFirstItsText() {
    start();
    append("# precious");
    EVENTUALLY(hasDraftWith("precious"));
    MainWindow second(path("state"));
    second.begin();
    QVERIFY(!second.panels().editor->text().contains("precious"));
    QVERIFY(second.close());
    QVERIFY(hasDraftWith("precious"));
  }

  void closingAndOpeningAsk() {
    startOn(kTwoSegments);
    append("# precious");
    const QString edited = editor()->text();
    const QList<std::function<void()>> ways = {
        [this] { press(Qt::Key_Q, Qt::ControlModifier); },
        [this] { press(Qt::Key_N, Qt::ControlModifier); },
        [this] {
          choose({"Examples", "Bilevel", QString::fromStdString(gallery().front().title)});
        },
        [this] {
          choose({"Lessons", "1"});
        },
        [this] {
          choose({"File", "Open recent", path("problem.opt")});
        },
        [this] { drop(path("problem.opt")); }};
    for (const auto& way : ways) {
      expectMessage("Save your changes to problem.opt?", QMessageBox::Cancel);
      way();
      awaitDialogs();
      QVERIFY(window->isVisible());
      QCOMPARE(editor()->text(), edited);
    }
    expectMessage("Save your changes", QMessageBox::Save);
    press(Qt::Key_Q, Qt::ControlModifier);
    QVERIFY(!window->isVisible());
    QCOMPARE(contentsOf(path("problem.opt")), edited);
    start();
    QCOMPARE(editor()->text(), edited);
    QVERIFY(!window->isWindowModified());
  }

  void discardedEditsStayAway() {
    start();
    const QString example = editor()->text();
    append("# regretted");
    expectMessage("Save your changes", QMessageBox::Discard);
    press(Qt::Key_Q, Qt::ControlModifier);
    start();
    QCOMPARE(editor()->text(), example);
  }

  void failedSaveSaysSoAndKeepsTheWindowOpen() {
    QDir().mkpath(path("stick"));
    writeText(path("stick/a.opt"), kTwoSegments);
    start(path("stick/a.opt"));
    append("# precious");
    QVERIFY(QDir(path("stick")).removeRecursively());
    EVENTUALLY(notice().contains("gone"));
    expectMessage("Save your changes", QMessageBox::Save);
    expectMessage("was not saved");
    press(Qt::Key_Q, Qt::ControlModifier);
    QVERIFY(window->isVisible() && window->isWindowModified());
    QVERIFY(hasDraftWith("precious"));
  }

  void failedExportSaysSo() {
    startOn(kTwoSegments);
    expectFileDialog(path("log.xyz"));
    expectMessage("The export failed");
    choose({"Export", "Log", "CSV"});
    awaitDialogs();
    QVERIFY(!QFile::exists(path("log.xyz")));
  }

  void changeByAnotherProgramIsNoticed() {
    startOn(kTwoSegments);
    const QString theirs = QString(kTwoSegments).replace("cap = 2", "cap = 1");
    writeText(path("next"), theirs);
    std::filesystem::rename(path("next").toStdString(), path("problem.opt").toStdString());
    EVENTUALLY(editor()->text() == theirs);
    QVERIFY(!window->isWindowModified() && notice().contains("Another program"));
    settle();
    QCOMPARE(model().problem()->parameters[0].value, 1);

    append("# precious");
    writeText(path("problem.opt"), kTwoSegments);
    EVENTUALLY(notice().contains("Your edits are still here"));
    QVERIFY(editor()->text().endsWith("# precious"));
    click(find("noticeOffer"));
    QCOMPARE(editor()->text(), kTwoSegments);
    press(Qt::Key_Z, Qt::ControlModifier);
    QVERIFY(editor()->text().endsWith("# precious"));
  }

  void droppedFileOpensWithItsData() {
    start();
    writeText(path("points.csv"), "t\n1\n2\n7\n");
    writeText(path("median.opt"),
              "data t from \"points.csv\"\nvar m\nminimize sum(i in 1..3, abs(m - t[i]))\n");
    drop(path("median.opt"));
    EVENTUALLY(editor()->text().contains("points.csv"));
    settle();
    QVERIFY(std::abs(model().result()->point[0] - 2) < 1e-6);
  }

  void unreadableFileIsRefusedByName() {
    writeText(path("run.json"), "{\"format\": ");
    expectMessage("run.json");
    start(path("run.json"));
    QVERIFY(!editor()->text().isEmpty());
  }

  void longRunOpensInTheBackgroundAndSparesNewEdits() {
    Run run = solveAndRecord(readProblem(kTwoSegments), {.method = "l1-penalty"});
    run.steps.resize(4000, Step(run.steps.back()));
    writeText(path("long.json"), QString::fromStdString(writeSavedRun(run)));
    QVERIFY(QFileInfo(path("long.json")).size() > 1 << 20);
    start(path("long.json"));
    EVENTUALLY(lastStep() == 3999);
    QCOMPARE(editor()->text(), kTwoSegments);

    startOn("var x\nminimize x^2\n");
    expectMessage("Save your changes", QMessageBox::Cancel);
    window->begin(path("long.json"));
    QTest::keyClick(editor(), '#');
    awaitDialogs();
    QCOMPARE(editor()->text().remove('#'), "var x\nminimize x^2\n");
    QVERIFY(window->isWindowModified());

    writeText(path("long.json"), contentsOf(path("long.json")).chopped(9));
    expectMessage("The file could not be opened");
    start(path("long.json"));
    awaitDialogs();
    QVERIFY(!editor()->text().isEmpty());
  }

  void savingKeepsEveryCharacter() {
    const QString text = "title Größe 𝑥\nvar\u00a0α\nminimize α² \t# ≤\n";
    startOn(text);
    append("#");
    press(Qt::Key_S, Qt::ControlModifier);
    QCOMPARE(contentsOf(path("problem.opt")), text + "#");
  }

  void storm_data() {
    QTest::addColumn<int>("seed");
    const int count = std::max(2, qEnvironmentVariableIntValue("BILEVEL_STORMS"));
    for (int seed = 1; seed <= count; ++seed) QTest::addRow("seed %d", seed) << seed;
  }

  void storm() {
    QFETCH(const int, seed);
    std::mt19937 random(seed);
    otherwise = [&](QDialog* dialog) {
      auto* box = qobject_cast<QMessageBox*>(dialog);
      QVERIFY(box != nullptr && box->text().startsWith("Save your changes"));
      click(box->button(random() % 3 == 0 ? QMessageBox::Cancel : QMessageBox::Discard));
    };
    start();
    for (int i = 0; i < 200; ++i) {
      doSomething(random);
      QVERIFY(model().selectedIndex() <= lastStep());
      for (const Step& step : model().steps()) {
        QCOMPARE(std::ssize(step.point), model().problem()->decisionCount());
      }
    }
    // No stale work may show: the window must now agree with a solver that saw no storm.
    editor()->replaceText(kTwoSegments);
    chooseMethod("fb-trust-region");
    settle();
    const Run calm =
        solveAndRecord(readProblem(window->workbench().source()), window->workbench().settings());
    QCOMPARE(model().problem()->source.text, kTwoSegments);
    QCOMPARE(model().steps().size(), calm.steps.size());
    QCOMPARE(model().result()->point, calm.result.point);
  }
};

QTEST_MAIN(NothingLostTest)
#include "nothing_lost_test.moc"
