#include <cmath>
#include <set>
#include <string>

#include <QComboBox>
#include <QDockWidget>
#include <QLabel>
#include <QSignalSpy>
#include <QTableView>
#include <qcustomplot.h>

#include "core/trace/node_tree.h"
#include "tests/support/near.h"
#include "tests/ui/window/driver.h"
#include "ui/charts/step_chart.h"
#include "ui/charts/tree_view.h"
#include "ui/export/picture.h"
#include "ui/panels/constraint_table.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

/// Its local solutions are F = −7 at (1, 2) and F = −12 at (4, 4).
QString twoCorners() { return contentsOf(":/gallery/proof-local-answer.opt"); }

/// No local run finds its well at x = 1.3, where F is about −2.01.
constexpr auto kNeedle =
    "var x in [-2, 2]\nminimize x^2 + y - 5*exp(-1e8*(x - 1.3)^2)\n"
    "follower y in [-2, 2]\nminimize (y - x)^2\nend\n";

/// Quickly answered, and far too hard to prove.
constexpr auto kRipples =
    "method auto with proof = 1000, patience = 1\nvar w[1..12] in [-5, 5]\n"
    "minimize sum(i in 1..12, sum(j in 1..12, sin(w[i]*w[j] + i - j)))\n";

}  // namespace

/// What the window says of the best point, and of the values there.
class ProofTest : public WindowDriver {
  Q_OBJECT

  [[nodiscard]] QString label(const QString& name) const {
    return find(name)->isVisible() ? find<QLabel>(name)->text() : QString();
  }
  [[nodiscard]] QString method() const { return find<QComboBox>("method")->currentText(); }

  /// The cell of the row that begins with `name`.
  [[nodiscard]] QString cellOf(const QString& table, const QString& name, int column) const {
    const QAbstractItemModel* rows = find<QTableView>(table)->model();
    for (int row = 0; row < rows->rowCount(); ++row) {
      if (rows->index(row, 0).data() == name) return rows->index(row, column).data().toString();
    }
    return "no such row";
  }

  void exportAs(const QStringList& entries, const QString& file, bool asksForSize) {
    if (asksForSize) expect([](QDialog* dialog) { QTest::keyClick(dialog, Qt::Key_Return); });
    expectFileDialog(path(file));
    choose(entries);
    EVENTUALLY(QFile::exists(path(file)));
  }

 private slots:
  void init() { setUp(); }
  void cleanup() { tearDown(); }

  void eachLevelHasItsBadge() {
    startOn(twoCorners());
    QCOMPARE(label("standing"), "Leader: proved best");
    QCOMPARE(label("checkLevel"), "Follower: best reply proved");
    QVERIFY(!isShowing("tree") && !isShowing("bounds"));
    append("subject to zz <= 1");
    settle();
    QVERIFY(label("standing").isEmpty() && !find("verdictOffer")->isVisible());
    editor()->replaceText("var x in [0, 3]\nminimize (x - 1)^2\n");
    settle();
    QCOMPARE(label("standing"), "Proved best");
    QCOMPARE(label("checkLevel"), "");
  }

  void theProofFollowsTheAnswerAndTakesABetterPoint() {
    startOn(twoCorners());
    QList<std::pair<double, QString>> shown;
    connect(&window->workbench(), &Workbench::finished, this, [&] {
      shown.append({model().result()->objective, label("standing")});
    });
    editor()->replaceText(kNeedle);
    settle();
    QCOMPARE(shown.size(), 1);
    VERIFY_NEAR(shown[0].first, -0.25, 1e-6);
    QCOMPARE(shown[0].second, "Leader: proving…");
    VERIFY_NEAR(model().result()->objective, 1.3 * 1.3 + 1.3 - 5, 1e-3);
    QCOMPARE(label("standing"), "Leader: proved best");
    QCOMPARE(model().selectedStep()->point, model().result()->point);
    QVERIFY(verdict().contains("x = 1.3"));
  }

  void stopEndsAProofWithItsGapAndAnEditCancelsIt() {
    startOn(twoCorners());
    editor()->replaceText(kRipples);
    EVENTUALLY(window->workbench().isProving() && model().problem()->decisionCount() == 12);
    QCOMPARE(label("standing"), "Proving…");
    const double answer = model().result()->objective;
    QTest::qWait(300);
    clickButtonOf("stop");
    settle();
    QVERIFY(model().result()->objective <= answer);
    QCOMPARE(model().result()->standing.optimality, Optimality::Open);
    QVERIFY2(
        label("standing").startsWith("Best found, gap") || label("standing") == "Not proved best",
        qPrintable(label("standing")));

    press(Qt::Key_F5);
    EVENTUALLY(window->workbench().isProving());
    append("(");
    QVERIFY(!window->workbench().isProving());
    editor()->replaceText(twoCorners());
    settle();
    QCOMPARE(model().result()->objective, -12);
  }

  void aLocalAnswerPointsToTheBetterSolution() {
    startOn(twoCorners());
    chooseMethod("fb-trust-region");
    settle();
    VERIFY_NEAR(model().result()->objective, -7, 1e-5);
    QCOMPARE(label("standing"), "Leader: local only");
    QCOMPARE(label("checkLevel"), "Follower: best reply proved");
    QVERIFY2(verdict().contains("F is -12 at x = 4, y = 4"), qPrintable(verdict()));
    exportAs({"Export", "Saved run"}, "run.json", false);
    exportAs({"Export", "Report"}, "run.html", false);
    QVERIFY(contentsOf(path("run.html")).contains("better: F = -12"));

    start(path("run.json"));
    settle();
    QCOMPARE(label("standing"), "Leader: local only");
    click(find("verdictOffer"));
    settle();
    QCOMPARE(method(), "auto");
    VERIFY_NEAR(model().currentPoint()[0], 4, 1e-9);
  }

  void aLocalMethodThatEndsAtTheBestPointSaysSo() {
    startOn(twoCorners().replace("x = 0.5, y = 0.5", "x = 3.8, y = 3.8"));
    chooseMethod("fb-trust-region");
    settle();
    VERIFY_NEAR(model().result()->objective, -12, 1e-5);
    QCOMPARE(label("standing"), "Leader: proved best");
    QVERIFY(!find("verdictOffer")->isVisible());
  }

  void compareRanksEachRun() {
    startOn(twoCorners());
    chooseMethod("fb-trust-region");
    clickButtonOf("compare");
    settle();
    QCOMPARE(cellOf("compareTable", "fb-trust-region", 1), "Local only");
    QTRY_VERIFY(label("compareHint").contains("F = −12"));
    click(find("showBetterCompared"));
    settle();
    QCOMPARE(cellOf("compareTable", "auto", 1), "Proved best");
    VERIFY_NEAR(model().result()->objective, -12, 1e-9);
  }

  void theProofCanBeWatchedAndItsNodesChosen() {
    startOn(contentsOf(":/gallery/proof-boxes.opt"));
    click(find("verdictOffer"));
    settle();
    QCOMPARE(method(), "global");
    QVERIFY(player().isPlaying());
    QTRY_VERIFY(isShowing("tree") && isShowing("bounds"));

    auto* tree = find<TreeView>();
    const NodeTree nodes(model().steps());
    QVERIFY(nodes.entries.size() >= 5);
    for (const NodeTree::Entry& entry : nodes.entries) {
      click(tree, *tree->pixelOf(entry.step));
      QCOMPARE(model().selectedIndex(), entry.step);
      if (entry.parent >= 0)
        QVERIFY(tree->pixelOf(nodes.entries[entry.parent].step)->y() <
                tree->pixelOf(entry.step)->y());
    }
    QVERIFY(!player().isPlaying());

    press(Qt::Key_End);
    EVENTUALLY(picture()->isSettled());
    click(picture()->canvas(), picture()->pixelOf({1.7, 0.6}));
    const SearchNode& node = model().selectedStep()->node.value();
    QVERIFY(node.parent >= 0 && node.box[0].contains(1.7) && node.box[1].contains(0.6));

    const QCustomPlot& chart = find<StepChart>("bounds panel")->plot();
    const auto gapAt = [&](int step) {
      return chart.graph(0)->dataMainValue(step) - chart.graph(3)->dataMainValue(step);
    };
    QVERIFY(gapAt(1) > 1 && gapAt(lastStep()) >= 0 && gapAt(lastStep()) < 1e-3);

    exportAs({"Export", "Chart", "Search tree"}, "tree.png", true);
    exportAs({"Export", "Report"}, "proof.html", false);
    const QString report = contentsOf(path("proof.html"));
    QVERIFY(report.contains("<div id=\"tree\"><svg") && report.contains("no best reply"));

    chooseMethod("auto");
    settle();
    QTRY_VERIFY(!isShowing("tree") && !isShowing("bounds"));
  }

  void piecesAreColouredAsTheLessonSays() {
    startOn(twoCorners() + "method complementarity-tree\n");
    VERIFY_NEAR(model().steps()[1].bound, -21, 1e-6);
    const QString geometry = QString::fromStdString(pictureCsv(*model().finishedRun()));
    std::set<std::string> edges;
    for (const QString& row : geometry.split('\n').filter("search_solved,")) {
      const double x = row.section(',', 2, 2).toDouble();
      const double y = row.section(',', 3, 3).toDouble();
      edges.insert(std::abs(x + y - 3) < 1e-2           ? "left"
                   : std::abs(3 * x - 2 * y - 4) < 1e-2 ? "bottom"
                                                        : "none");
    }
    QCOMPARE(edges, (std::set<std::string>{"left", "bottom"}));
    QVERIFY(geometry.contains("search_no_best_reply_fill"));
  }

  void aLongSearchSaysWhatItLeftOut() {
    constexpr int kNodes = 6000;
    startOn(twoCorners());
    window->workbench().setSettings({.method = "global", .maxIterations = kNodes});
    editor()->replaceText(QString(kRipples).section('\n', 1).replace("12", "5"));
    settle();
    QCOMPARE(model().result()->standing.nodes, kNodes);
    QVERIFY(lastStep() < kNodes / 2);
    QVERIFY(label("standing").startsWith("Best found, gap"));
    press(Qt::Key_Left);
    QVERIFY2(panelText("step").contains("Left out before this step"),
             qPrintable(panelText("step")));

    auto* tree = find<TreeView>();
    const int apart = std::abs(tree->pixelOf(2)->x() - tree->pixelOf(3)->x());
    QWheelEvent turn(tree->rect().center(), {}, {}, {0, 960}, {}, {}, Qt::NoScrollPhase, false);
    QApplication::sendEvent(tree, &turn);
    QVERIFY(std::abs(tree->pixelOf(2)->x() - tree->pixelOf(3)->x()) > 4 * apart);
  }

  void theMethodLineHoldsUntilTheWindowOverridesIt() {
    startOn(twoCorners() + "method l1-penalty with mu = 10\n");
    QCOMPARE(method(), "l1-penalty");
    QCOMPARE(model().settings().options.at("mu"), "10");
    chooseMethod("fb-trust-region");
    append("# more\n");
    settle();
    QCOMPARE(model().result()->method, "fb-trust-region");

    editor()->replaceText(twoCorners() + "method global\n");
    settle();
    QCOMPARE(model().result()->method, "global");
    editor()->replaceText(twoCorners() + "method global with speed = 3\n");
    settle();
    QVERIFY2(label("textError").contains("speed"), qPrintable(label("textError")));
    editor()->replaceText(twoCorners());
    settle();
    QCOMPARE(method(), "auto");
  }

  void showsTheValuesAtTheAnswer() {
    startOn(twoCorners() + "let ratio = y/(x + 4)\n");
    // The follower's best value is (3x − b)/2, where b is the right-hand side of "bottom".
    QCOMPARE(cellOf("constraints panel", "left", ConstraintTable::Multiplier), "0");
    QVERIFY(panelText("step").simplified().contains("follower's objective = 4"));
    clickTab("Values");
    QCOMPARE(cellOf("values panel", "ratio", 1), "0.5");
    QCOMPARE(cellOf("values panel", "objective of the follower", 1), "4");

    editor()->replaceText(editor()->text().replace("var x >= 0", "var x in [2.5, 3.5]"));
    settle();
    QCOMPARE(cellOf("values panel", "dual(bottom)", 1), "−0.5");
    QCOMPARE(cellOf("constraints panel", "bottom", ConstraintTable::Multiplier), "−0.5");
    QCOMPARE(cellOf("constraints panel", "bottom", ConstraintTable::State), "active");
  }

  void aLayoutFromBeforeTheNewPanelsGetsThemAsTabs() {
    startOn(twoCorners());
    for (const char* name : {"values dock", "tree dock", "bounds dock"})
      window->removeDockWidget(find<QDockWidget>(name));
    const QByteArray layout = window->saveState(1);
    window.reset();
    QSettings(path("state/settings.ini"), QSettings::IniFormat).setValue("layout/docks", layout);
    startOn(twoCorners());
    QVERIFY(isShowing("constraints") && !isShowing("values"));
    clickTab("Values");
    QTRY_VERIFY(isShowing("values") && !isShowing("constraints"));
  }

  void aDataFileIsWatched() {
    QVERIFY(QDir(path("")).mkdir("data"));
    const QString csv = path("data/lab.csv");
    writeText(csv, "t\n1\n2\n3\n");
    startOn("data t from \"data/lab.csv\"\nvar m\nminimize sum(i in 1..length(t), (m - t[i])^2)\n");
    const auto hasMean = [this](double mean) {
      return !window->workbench().textError() && model().result() &&
             std::abs(model().result()->point[0] - mean) < 1e-6;
    };
    QCOMPARE(label("dataNote"), "Read 3 rows from \"data/lab.csv\".");
    writeText(csv, "t\n1\n2\n3\n10\n");
    EVENTUALLY(hasMean(4));
    QCOMPARE(label("dataNote"), "Read 4 rows from \"data/lab.csv\".");

    QVERIFY(QFile::remove(csv));
    EVENTUALLY(verdict().contains("lab.csv") && !verdict().contains("Solved"));
    writeText(csv, "t\n5\n7\n");
    EVENTUALLY(hasMean(6));

    // Run does not wait for the watch.
    settle();
    const QSignalSpy runs(&window->workbench(), &Workbench::finished);
    writeText(csv, "t\n8\n");
    press(Qt::Key_F5);
    EVENTUALLY(!runs.isEmpty());
    QVERIFY(hasMean(8));
  }
};

QTEST_MAIN(ProofTest)
#include "proof_test.moc"
