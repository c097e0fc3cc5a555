#include <QComboBox>
#include <QLabel>
#include <QListWidget>
#include <QSignalSpy>
#include <QTableView>
#include <QTextBrowser>
#include <QToolTip>

#include "tests/support/near.h"
#include "tests/ui/window/driver.h"
#include "ui/charts/step_chart.h"
#include "ui/panels/constraint_table.h"
#include "ui/panels/timeline.h"
#include "ui/theme.h"

using namespace bilevel;
using namespace bilevel::testing;

/// Typing, running and stepping.
class SolvingTest : public WindowDriver {
  Q_OBJECT

  [[nodiscard]] QString cell(const QString& table, int row, int column) const {
    return find<QTableView>(table)->model()->index(row, column).data().toString();
  }

  [[nodiscard]] int constraintRow(const QString& label) const {
    for (int row = 0; row < find<QTableView>("constraints panel")->model()->rowCount(); ++row) {
      if (cell("constraints panel", row, ConstraintTable::Name) == label) return row;
    }
    return -1;
  }

  /// Steps of no method: every 10th is rejected, every 25th degenerate, and "budget" is active in
  /// every second block of four.
  void showMadeUpRun(int stepCount) {
    startOn(kTwoSegments);
    Run run = *model().finishedRun();
    const auto& constraints = run.problem->constraints;
    const int budget =
        std::ranges::find(constraints, "budget", &Constraint::label) - constraints.begin();
    run.steps.clear();
    for (int i = 0; i < stepCount; ++i) {
      Step step{.iteration = i, .point = {2 - 1.0 / (i + 1), 0.1}, .residual = 1.0 / (i + 1)};
      step.accepted = i % 10 != 9;
      step.degenerate = i % 25 == 24;
      step.headline = "move " + std::to_string(i);
      step.phase = "type two";
      if (i / 4 % 2 == 1) {
        step.activities = {
            {.index = budget, .label = "budget", .multiplier = 0.5, .allowed = Range{0, 1}}};
      } else if (i % 8 == 0 && i > 0) {
        step.activities = {{.index = budget,
                            .label = "budget",
                            .multiplier = -0.8,
                            .allowed = Range{0, 1},
                            .state = ActivityState::Dropped}};
      }
      run.steps.push_back(std::move(step));
    }
    window->workbench().openSavedRun(std::move(run));
  }

  void startEndlessRun() {
    startOn(kTwoSegments);
    window->workbench().setSettings({.method = "fb-trust-region", .maxIterations = 1'000'000});
    editor()->replaceText(kEndless);
    EVENTUALLY(model().problem()->decisionCount() == 400 && lastStep() >= 2);
    QVERIFY(window->workbench().isSolving());
  }

 private slots:
  void init() { setUp(); }
  void cleanup() { tearDown(); }

  void typingOverAnExampleReturnsToAuto() {
    start();
    EVENTUALLY(model().result().has_value());
    QVERIFY(model().settings().method != "auto");
    editor()->setFocus();
    QTest::keyClick(editor(), Qt::Key_A, Qt::ControlModifier);
    QTest::keyClicks(editor(), "var x");
    QTest::keyClick(editor(), Qt::Key_Return);
    QTest::keyClicks(editor(), "min x^2");
    EVENTUALLY(model().result() && model().result()->method == "auto");
    QCOMPARE(window->workbench().settings().method, "auto");
  }

  void firstStartWalksThroughASolvedExample() {
    start();
    const int first = model().selectedIndex();  // the walk may have begun
    const QSignalSpy moves(&model(), &RunModel::selectionChanged);
    EVENTUALLY(model().result() && !player().isPlaying());
    QCOMPARE(model().result()->status, Status::Solved);
    QVERIFY(verdict().startsWith("Solved"));
    QVERIFY(lastStep() >= 3);
    QVERIFY(first < lastStep() && moves.size() >= lastStep() - first);
    QCOMPARE(model().selectedIndex(), lastStep());
    QVERIFY(!window->isWindowModified());
  }

  void typesRunsStepsBackAndExports() {
    start();
    press(Qt::Key_N, Qt::ControlModifier);
    type(kTwoSegments);
    QCOMPARE(editor()->text(), kTwoSegments);
    chooseMethod("fb-trust-region");
    settle();
    clickButtonOf("run");
    settle();
    QVERIFY(player().isPlaying());
    QVERIFY(model().selectedIndex() < lastStep());
    QCOMPARE(model().result()->status, Status::Solved);
    VERIFY_NEAR(model().result()->point[0], 2, 1e-5);
    VERIFY_NEAR(model().result()->point[1], 0, 1e-5);

    clickButtonOf("last");
    clickButtonOf("back");
    QCOMPARE(model().selectedIndex(), lastStep() - 1);
    QVERIFY(panelText("step").startsWith(QString("Step %1: ").arg(lastStep() - 1)));

    expect([](QDialog* dialog) { QTest::keyClick(dialog, Qt::Key_Return); });
    expectFileDialog(path("figure"));
    press(Qt::Key_E, Qt::ControlModifier);
    EVENTUALLY(QFile::exists(path("figure.png")));
    QCOMPARE(QImage(path("figure.png")).size(), QSize(960, 720));
  }

  void errorIsShownInPlaceAndNeverBesideAVerdict() {
    startOn(kTwoSegments);
    append("subject to x + zz <= 1");
    settle();
    auto* message = find<QLabel>("textError");
    QVERIFY2(message->text().startsWith("Line 11, column 16: "), qPrintable(message->text()));
    QCOMPARE(editor()->extraSelections().last().cursor.selectedText(), "zz");
    QVERIFY(!verdict().contains("Solved"));
    QVERIFY(find("checkLevel")->isHidden());
    click(message);
    QCOMPARE(editor()->textCursor().positionInBlock(), 15);

    press(Qt::Key_Delete);
    press(Qt::Key_Delete);
    type("y - 5");
    settle();
    QVERIFY(message->isHidden());
    QVERIFY(verdict().startsWith("Solved"));
  }

  void brokenFileShowsNoEarlierPicture() {
    startOn(kTwoSegments);
    writeText(path("broken.opt"), "var x\nminimize y\n");
    expectFileDialog(path("broken.opt"));
    press(Qt::Key_O, Qt::ControlModifier);
    settle();
    QVERIFY(model().problem() == nullptr);
    QVERIFY(verdict().startsWith("Line 2"));
  }

  void mendsWithOneClick() {
    const QString typed =
        "var x, y in [0, 2]\ndata c = [1 3]\nminimize (x - c[1])^2 + y\n  y in argmin((y - x)^2)\n";
    startOn(typed);
    auto* mend = find<QPushButton>("textMend");
    QCOMPARE(mend->text(), "Write “[1, 3]”");
    click(mend);
    settle();
    const QString half = editor()->text();
    QVERIFY(mend->isVisible());
    click(mend);
    settle();
    QCOMPARE(editor()->text(),
             "var x in [0, 2]\ndata c = [1, 3]\nminimize (x - c[1])^2 + y\n"
             "  follower y in [0, 2]\n    minimize (y - x)^2\n  end\n");
    QVERIFY(!mend->isVisible());
    QVERIFY2(verdict().startsWith("Solved"), qPrintable(verdict()));
    press(Qt::Key_Z, Qt::ControlModifier);
    QCOMPARE(editor()->text(), half);
    settle();
    QVERIFY(mend->isVisible());
  }

  void offersBothReadings() {
    startOn("var x\nmaximize x\nx <= 1,200");
    QCOMPARE(find<QPushButton>("textMend")->text(), "Write “1200”");
    click(find<QPushButton>("otherTextMend"));
    QCOMPARE(editor()->text(), "var x\nmaximize x\nx <= 1.200");
  }

  void completesMethodsOptionsAndPrices() {
    startOn(kTwoSegments);
    append("method l1-");
    press(Qt::Key_Tab);
    type(" with rul");
    press(Qt::Key_Tab);
    type(" = paper\nlet p = dual(");
    press(Qt::Key_Tab);
    QCOMPARE(editor()->text(),
             kTwoSegments + QString("method l1-penalty with rules = paper\nlet p = dual(budget"));
  }

  void completesAndUndoes() {
    startOn(kTwoSegments);
    append("subj");
    QVERIFY(QApplication::activePopupWidget() != nullptr);
    press(Qt::Key_Tab);
    type(" c");
    press(Qt::Key_Space, Qt::ControlModifier);
    press(Qt::Key_Down);
    press(Qt::Key_Return);
    QCOMPARE(editor()->text(), kTwoSegments + QString("subject to cap"));
    for (int i = 0; i < 9; ++i) press(Qt::Key_Z, Qt::ControlModifier);
    QCOMPARE(editor()->text(), kTwoSegments);
    QVERIFY(!window->isWindowModified());

    type("  sin\nx");  // Return keeps the indentation, and does not take the offer of "sinh"
    QCOMPARE(editor()->text(), kTwoSegments + QString("  sin\n  x"));
  }

  void keysStepAndJump() {
    showMadeUpRun(60);
    const QList<std::tuple<Qt::Key, Qt::KeyboardModifier, int>> script = {
        {Qt::Key_Home, Qt::NoModifier, 0},  {Qt::Key_Right, Qt::NoModifier, 1},
        {Qt::Key_R, Qt::NoModifier, 9},     {Qt::Key_A, Qt::NoModifier, 12},
        {Qt::Key_D, Qt::NoModifier, 24},    {Qt::Key_R, Qt::ShiftModifier, 19},
        {Qt::Key_Left, Qt::NoModifier, 18}, {Qt::Key_End, Qt::NoModifier, 59},
        {Qt::Key_D, Qt::NoModifier, 24}};
    for (const auto& [key, modifier, step] : script) {
      press(key, modifier);
      QCOMPARE(model().selectedIndex(), step);
    }
    QVERIFY(panelText("step").contains("degenerate"));
    press(Qt::Key_Space);
    EVENTUALLY(model().selectedIndex() > 24);
    press(Qt::Key_Space);
    QVERIFY(!player().isPlaying());

    press(Qt::Key_Home);
    press(Qt::Key_F2);
    press(Qt::Key_Right);
    QCOMPARE(model().selectedIndex(), 0);
    press(Qt::Key_Right, Qt::AltModifier);
    press(Qt::Key_Escape);
    press(Qt::Key_Right);
    QCOMPARE(model().selectedIndex(), 2);
  }

  void multiplierIsShownAgainstItsRange() {
    showMadeUpRun(20);
    player().goTo(5);
    int row = constraintRow("budget");
    QCOMPARE(cell("constraints panel", row, ConstraintTable::Multiplier), "0.5 ∈ [0, 1]");
    QCOMPARE(cell("constraints panel", row, ConstraintTable::State), "active");
    QVERIFY(panelText("step").contains("type two"));

    const Theme& theme = CurrentTheme::get();
    const QColor colour = theme.constraintColour(model().selectedStep()->activities[0].index);
    QCOMPARE(editor()->extraSelections().size(), 1);
    const QTextEdit::ExtraSelection light = editor()->extraSelections().first();
    QVERIFY(light.cursor.selectedText().contains("x + y <= cap"));
    QCOMPARE(light.format.background().color(), theme.tint(colour, 0.25));

    player().goTo(8);
    row = constraintRow("budget");
    QCOMPARE(cell("constraints panel", row, ConstraintTable::Multiplier), "−0.8 ∉ [0, 1]");
    QCOMPARE(cell("constraints panel", row, ConstraintTable::State), "dropped");
    QCOMPARE(cell("constraints panel", row, ConstraintTable::Value), "−0.0111");
    QVERIFY(editor()->extraSelections().isEmpty());

    player().goTo(1);  // at x = 1.5 and y = 0.1, x + y − cap is −0.4
    QCOMPARE(cell("constraints panel", constraintRow("budget"), ConstraintTable::Value), "−0.4");
  }

  void aPapersTermExplainsItselfOnHover() {
    startOn(kTwoSegments);
    chooseMethod("l1-penalty");
    settle();
    player().goTo(lastStep());
    auto* panel = find<QTextBrowser>("step panel");
    QTextCursor cursor = panel->document()->find(QRegularExpression("type (one|two|three|four)"));
    QVERIFY2(!cursor.isNull(), qPrintable(panelText("step")));
    const auto& terms = methodNamed("l1-penalty").terms;
    const auto term =
        std::ranges::find(terms, cursor.selectedText().toLower().toStdString(), &Term::name);
    QVERIFY(term != terms.end());
    cursor.setPosition(cursor.selectionStart() + 2);
    const QPoint at = panel->cursorRect(cursor).center();
    QHelpEvent rest(QEvent::ToolTip, at, panel->viewport()->mapToGlobal(at));
    QApplication::sendEvent(panel->viewport(), &rest);
    QVERIFY2(QToolTip::text().contains(QString::fromStdString(term->meaning).toHtmlEscaped()),
             qPrintable(QToolTip::text()));
    QToolTip::hideText();
  }

  void requirementHasOneRowForEachIndex() {
    startOn(contentsOf(":/gallery/largest-disc.opt"));
    chooseMethod("semismooth-newton");
    settle();
    const int rowCount = find<QTableView>("constraints panel")->model()->rowCount();
    QStringList floors;
    for (int row = 0; row < rowCount; ++row) floors << cell("constraints panel", row, 0);
    floors = floors.filter("floor");
    QCOMPARE(floors.size(), 1);
    QVERIFY2(floors[0].endsWith("v = -1"), qPrintable(floors[0]));
  }

  void everyViewSelectsInARunOfAHundredThousandSteps() {
    showMadeUpRun(100'000);
    auto* timeline = find<Timeline>();
    click(timeline, QPoint(qRound(timeline->xOf(25'000)), 10));
    VERIFY_NEAR(model().selectedIndex(), 25'000, 200);

    clickTab("Iterations");
    auto* table = find<QTableView>("iterations panel");
    QCOMPARE(table->model()->rowCount(), 100'000);
    QCOMPARE(table->currentIndex().row(), model().selectedIndex());
    clickRow(table, 77'777);
    QCOMPARE(model().selectedIndex(), 77'777);
    QCOMPARE(cell("iterations panel", 77'777, 1), "move 77777");

    for (const auto& [tab, name] :
         {std::pair("Convergence", "convergence"), {"Active sets", "active-sets"}}) {
      clickTab(tab);
      QWidget* canvas = find(name + QString(" panel"))->findChild<QWidget*>();
      canvas->grab();
      click(canvas, QPoint(canvas->width() / 3, 40));
      const int left = model().selectedIndex();
      drag(canvas, QPoint(canvas->width() / 3, 40), QPoint(canvas->width() * 2 / 3, 40));
      QVERIFY(left > 10'000 && model().selectedIndex() > left + 25'000);
    }
  }

  void stepsComeWhileSolvingAndStopEndsTheRun() {
    startEndlessRun();
    QVERIFY(verdict().startsWith("Solving"));
    clickButtonOf("stop");
    settle();
    QCOMPARE(model().result()->status, Status::Cancelled);
    QCOMPARE(model().selectedIndex(), lastStep());
  }

  void editDuringARunDropsItsSteps() {
    startEndlessRun();
    editor()->replaceText(kTwoSegments);
    settle();
    QCOMPARE(model().result()->status, Status::Solved);
    for (const Step& step : model().steps()) QCOMPARE(step.point.size(), 2);
  }

  void closesDuringARun() {
    startEndlessRun();
    expectMessage("Save your changes", QMessageBox::Discard);
    press(Qt::Key_Q, Qt::ControlModifier);
    QVERIFY(!window->isVisible());
  }

  void searchShowsProgressAndStopKeepsItsBest() {
    startOn(kTwoSegments);
    editor()->replaceText(
        "var w[1..60] in [-5, 5]\nminimize sum(i in 1..60, w[i]^2 - 10*cos(2*pi*w[i] + i))\n");
    EVENTUALLY(verdict().contains("best objective"));
    press(Qt::Key_F5, Qt::ShiftModifier);
    settle();
    QVERIFY(!model().result()->findings.empty());
    QVERIFY(model().result()->objective < model().problem()->objectiveAt(model().problem()->start));
  }

  void methodThatCannotTakeTheProblemSaysWhy() {
    startOn(kTwoSegments);
    const std::string reason = *methodNamed("semismooth-newton").refusal(*model().problem());
    chooseMethod("semismooth-newton");
    settle();
    QVERIFY2(verdict().contains(QString::fromStdString(reason)), qPrintable(verdict()));
    QVERIFY(find("method")->toolTip().contains("cannot take"));
    QVERIFY(model().steps().empty());
  }

  void optionsFormIsMadeFromTheSpecs() {
    startOn(kTwoSegments);
    clickButtonOf("options");
    QTRY_VERIFY(isShowing("options"));
    for (const Method& method : allMethods()) {
      chooseMethod(QString::fromStdString(method.name));
      for (const OptionSpec& spec : method.options) {
        QVERIFY(!find(QString::fromStdString(spec.name))->toolTip().isEmpty());
      }
    }
    chooseMethod("fb-trust-region");
    const auto enterLimit = [this](const QString& text) {
      auto* field = find<QLineEdit>("max-iterations");
      field->selectAll();
      QTest::keyClicks(field, text);
      QTest::keyClick(field, Qt::Key_Return);
      settle();
    };
    enterLimit("2");
    QCOMPARE(model().result()->status, Status::IterationLimit);
    enterLimit("1,5");
    QVERIFY(find<QLabel>("optionComplaint")->isVisible());
    QCOMPARE(model().settings().maxIterations, 2);
    click(find("defaultOptions"));
    settle();
    QCOMPARE(model().result()->status, Status::Solved);
  }

  void runFollowsASlider() {
    startOn(kTwoSegments);
    auto* slider = find<QSlider>("param cap");
    const QPoint handle = slider->rect().center();
    drag(slider, handle, handle - QPoint(slider->width() / 4, 0), false);
    settle();
    // Below 2, the follower's reply at x = 2 is cap − 2, where F is 3(cap − 2).
    const double cap = model().problem()->parameters[0].value;
    VERIFY_NEAR(cap, 1.5, 0.15);
    VERIFY_NEAR(model().result()->objective, 3 * (cap - 2), 1e-6);
    QTest::mouseRelease(slider, Qt::LeftButton);
    QVERIFY(!window->isWindowModified());

    slider->setFocus();
    press(Qt::Key_Right);
    settle();
    VERIFY_NEAR(model().problem()->parameters[0].value, cap + 0.01, 1e-12);
    click(find("reset cap"));
    settle();
    QCOMPARE(model().problem()->parameters[0].value, 2);

    press(Qt::Key_Left);
    editor()->replaceText(QString(kTwoSegments).replace("cap = 2", "cap = 1.25"));
    settle();
    QCOMPARE(model().problem()->parameters[0].value, 1.25);
  }

  void runFollowsTheDraggedStart() {
    startOn(kTwoSegments);
    chooseMethod("fb-trust-region");
    settle();
    EVENTUALLY(picture()->isSettled());
    drag(picture()->canvas(), picture()->pixelOf({1.5, 0.2}), picture()->pixelOf({0.5, -0.5}));
    settle();
    VERIFY_NEAR(model().steps()[0].point[0], 0.5, 0.02);
    VERIFY_NEAR(model().steps()[0].point[1], -0.5, 0.02);
    clickButtonOf("reset");
    settle();
    QCOMPARE(model().steps()[0].point, Point({1.5, 0.2}));
  }

  void changesWaitForRunWhenAsked() {
    startOn(kTwoSegments);
    choose({"Run", "Solve after every change"});
    append("# more");
    settle();
    QVERIFY(model().steps().empty());
    press(Qt::Key_F5);
    settle();
    QCOMPARE(model().result()->status, Status::Solved);
    start(path("problem.opt"));
    settle();
    QVERIFY(model().problem() && model().steps().empty());
  }

  void speedIsSetAndRemembered() {
    showMadeUpRun(2000);
    const QString usual = find("speed")->toolTip();
    for (int i = 0; i < 20; ++i) QTest::keyClick(find("speed"), Qt::Key_Up);
    QCOMPARE(find("speed")->toolTip(), "80 steps a second");
    clickButtonOf("play");
    QVERIFY(player().isPlaying() && model().selectedIndex() == 0);
    EVENTUALLY(!player().isPlaying());
    QCOMPARE(model().selectedIndex(), lastStep());
    start();
    QVERIFY(find("speed")->toolTip() != usual);
  }

  void selectedFindingIsWalkedThrough() {
    startOn(kTwoSegments);
    QCOMPARE(find<QLabel>("checkLevel")->text(), "Follower: best reply proved");
    clickTab("Solutions");
    auto* list = find<QListWidget>("solutions panel");
    QVERIFY(list->count() >= 2);
    clickRow(list, 1);
    QCOMPARE(model().shownFinding(), 1);
    QVERIFY(!verdict().startsWith("Solved"));
    press(Qt::Key_End);
    VERIFY_NEAR(model().selectedStep()->objective, 1, 1e-6);  // the local solution (0, 1)
  }

  void comparesMethodsAndOptionSets() {
    startOn(kTwoSegments);
    clickButtonOf("compare");
    settle();
    QTRY_VERIFY(isShowing("compare"));
    const std::size_t count = picture()->options().compared.size();
    QVERIFY(count >= 2);
    QCOMPARE(cell("compareTable", 1, 0), "fb-trust-region");
    QCOMPARE(cell("compareTable", 1, 1), "Proved best");

    click(find("addCompared"));
    find("param cap")->setFocus();
    press(Qt::Key_Home);
    settle();
    QCOMPARE(picture()->options().compared.size(), count + 1);
    for (const ComparedRun& other : picture()->options().compared) {
      QCOMPARE(other.run->problem->parameters[0].value, 1);
    }
    clickRow(find<QTableView>("compareTable"), 1);
    QCOMPARE(find<QComboBox>("method")->currentText(), "fb-trust-region");
    click(find("removeCompared"));
    settle();
    QCOMPARE(picture()->options().compared.size(), count);
    clickButtonOf("compare");
    QVERIFY(picture()->options().compared.empty());
  }

  void typesetsTheProblemAndTheSingleLevelForm() {
    startOn(kTwoSegments);
    EVENTUALLY(panelText("typeset").contains("budget"));
    chooseMethod("fb-trust-region");
    clickTab("Single-level form");
    EVENTUALLY(panelText("single-level").contains("λ"));
  }
};

QTEST_MAIN(SolvingTest)
#include "core/methods/method.h"

#include "solving_test.moc"
