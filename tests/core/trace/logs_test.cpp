#include <cmath>
#include <memory>

#include <QJsonDocument>
#include <QJsonObject>
#include <QProcess>
#include <QRegularExpression>
#include <QStandardPaths>
#include <QTemporaryDir>
#include <QTest>

#include "core/files/document.h"
#include "core/model/expansion/csv.h"
#include "core/trace/iteration_table.h"
#include "core/trace/log.h"
#include "core/trace/saved_run.h"
#include "core/trace/summary.h"
#include "tests/support/input_errors.h"
#include "tests/support/near.h"
#include "tests/support/problems.h"

using namespace bilevel;

namespace {

const std::string kAwkwardText = "=1+1 <b>50% & $x_1$ \\end{a} #1 | \"q\", ~^ `λ²` ≤ é 中";

/// A run in which every field has a value, and every text is awkward.
Run runWithEveryField() {
  Run run{readProblem(
      {"title " + kAwkwardText + "\nnote " + kAwkwardText +
           "\nparam a = 1\ndata d from \"d.csv\"\nvar x_1, größe\nminimize x_1*a + größe*d[1]\n"
           "for all t in [0, 1]\nrequire my_cap: t <= x_1\nend",
       {{"a", 2}},
       {{"d.csv", "d\n3\n"}}})};
  run.settings = {
      "exchange", {{"tolerance", "1e-3"}}, Point{1, 2}, 7, kInfinity, 18'446'744'073'709'551'615U,
      2};
  const Ball ball{{1, 2}, 0.5, Norm::Maximum};
  const Step step{1,
                  {0.1, -1.0 / 3},
                  Point{kInfinity, 5e-324},
                  false,
                  ball,
                  -2.5e-9,
                  kNaN,
                  -kInfinity,
                  {{Activity::Kind::Constraint, 1, kAwkwardText, 0.25, 3, Range{0, kInfinity},
                    ActivityState::Added}},
                  {{0, 2, {0.75}, 0.125, kNaN, ActivityState::Violated}},
                  {{"normal", {0, 0}, {1, 1}}},
                  {{"model", {{1, 2}, 3, Norm::Euclidean, {4, 0.25}}}},
                  {{"μ", 10}},
                  "phase I",
                  true,
                  true,
                  kAwkwardText,
                  "Because."};
  run.steps = {{.point = {1, 2}}, step};
  const CheckReport check{
      false, CheckLevel::Sampled, 0.9, 0, Counterexample{{0.1, 0, 1}, 0.9, 2}, "It fails."};
  run.result = {Status::CheckFailed,
                "exchange",
                {0.1, 0},
                kNaN,
                1,
                0.5,
                check,
                kAwkwardText,
                {{Finding::Kind::Rejected, {3, 4}, 18, "polish", kAwkwardText, check, {step}}}};
  return run;
}

/// A search of three kept nodes, which has no incumbent at first, and ends short of the best.
Run searchRun() {
  auto problem = std::const_pointer_cast<Problem>(
      readProblem("var x in [0, 4]\nminimize x - 4*y\nfollower y, price\nminimize y + price^2\n"
                  "subject to\nfloor: y >= x - 1\ncap: y <= 9\ny >= 0\nend"));
  problem->variables[2].isHidden = true;
  problem->constraints[2].isNamed = problem->constraints[3].isNamed = true;
  Run run{problem, {.method = "global"}};
  const auto add = [&](double objective, double bound, SearchNode node, int omitted = 0) {
    run.steps.push_back({.iteration = static_cast<int>(run.steps.size()),
                         .point = {2, 1, 77},
                         .objective = objective,
                         .node = std::move(node),
                         .bound = bound,
                         .omittedNodes = omitted});
  };
  const std::vector<Range> box{{0, 4}, {0, kInfinity}, {}};
  add(kNaN, kNaN, {.box = box, .trims = {{NodeFate::Worse, {{1, 4}, {0, 9}, {}}}}});
  add(-2, -9, {1, 0, NodeFate::NoBestReply, "x ≤ 2", 0, box, {2}, {3}});
  add(-2, -8, {9, 4, NodeFate::Infeasible}, 7);
  run.result = {.status = Status::Solved,
                .method = "global",
                .point = {2, 1, 77},
                .objective = -2,
                .check = CheckReport{.passed = true},
                .message = "Solved.",
                .standing = {Optimality::NotGlobal, -8, Point{4, 3, 0}, 10, "Not best."},
                .values = {{5930}, {kNaN, kNaN, 1, 0, 0.5}, {{"share", 0.25}}}};
  return run;
}

QString logOf(const Run& run, LogFormat format) {
  return QString::fromStdString(formatLog(run, format));
}

}  // namespace

class LogsTest : public QObject {
  Q_OBJECT

 private slots:
  void aSavedRunReopensWhole() {
    const Run run = runWithEveryField();
    const std::string json = writeSavedRun(run);
    QVERIFY(QJsonDocument::fromJson(QByteArray::fromStdString(json)).isObject());
    const Run reopened = readSavedRun(json);
    QCOMPARE(writeSavedRun(reopened), json);
    QVERIFY(reopened.settings == run.settings);
    QCOMPARE(reopened.problem->objectiveAt(Point{1, 1}), 5.0);
    const Step& step = reopened.result.findings.at(0).steps.at(0);
    QVERIFY(step.point == run.steps[1].point && step.trial == run.steps[1].trial);
    QVERIFY(std::isnan(step.violation) && step.residual == -kInfinity);
    QVERIFY(!step.accepted && step.restoring && step.degenerate &&
            step.trustRegion->norm == Norm::Maximum);
    QCOMPARE(step.activities.at(0).allowed, (Range{0, kInfinity}));
    QCOMPARE(step.models.at(0).ball.stretch, (Point{4, 0.25}));
    QCOMPARE(step.indices.at(0).index, Point{0.75});
    QCOMPARE(step.arrows.at(0).name + step.models.at(0).name + step.numbers.at(0).name,
             "normalmodelμ");
    QCOMPARE(step.headline, kAwkwardText);
    QCOMPARE(reopened.result.check->counterexample->requirement, 2);
  }

  void aColumnTellsItsRowsApart() {
    using Cells = std::vector<std::string>;
    const auto columnOf = [](const Point& values) {
      Run run{readProblem("var v\nminimize (v - 1)^2")};
      for (const double value : values) run.steps.push_back({.point = {value}});
      const IterationTable table(run, IterationTable::Detail::Brief);
      const auto column = std::ranges::find(table.columns, "v", &IterationTable::Column::heading);
      Cells cells;
      for (const auto& row : table.rows) cells.push_back(row.at(column - table.columns.begin()));
      return cells;
    };
    QCOMPARE(columnOf({5403640, 5403641.4, 5403641.2}),
             (Cells{"5403640", "5403641.4", "5403641.2"}));
    QCOMPARE(columnOf({1552850, 1001581.1}), (Cells{"1552850", "1001581"}));
    QCOMPARE(columnOf({1e12 + 1, 1e12 + 2}), (Cells{"1000000000001", "1000000000002"}));
    QCOMPARE(columnOf({2, 1 + 1e-8, 1 + 1e-15}), (Cells{"2", "1", "1"}));
  }

  void damageIsNamed_data() {
    QTest::addColumn<QString>("before");
    QTest::addColumn<QString>("after");
    const auto row = [](const char* before, const char* after, const char* error) {
      QTest::newRow(error) << before << after;
    };
    row("\"version\":1", "\"version\":2", "version 2, from a newer Bilevel Lab");
    row("bilevel-lab-run", "other", "not a saved run");
    row("\n}\n", "", "damaged: the file ends too early");
    row("\"seed\":", "\"seed\";", "damaged: this is not valid JSON");
    row("\"seconds\":0.5", "\"seconds\":1e999", "damaged: a number is too large");
    row("\"seed\":", ("\"seed\":" + std::string(201, '[')).c_str(), "nest more than 200 deep");
    row("\"seconds\":0.5,", "", "damaged: result.seconds is missing");
    row("\"radius\":0.5", "\"radius\":[]", "steps[0].trust_region.radius should be a number");
    row("\"stretch\":[4.0,", "\"stretch\":[", "steps[1]: a point has 1 values");
    row("\"stretch\":[4.0,", "\"stretch\":[0,", "a stretch is no positive number");
    row("\"added\"", "\"lost\"", "activities[0].state should be a word");
    row("\"index\":1,", "\"index\":4294967297,", "index should be a whole number");
    row("\"index\":1,", "\"index\":3,", "steps[1]: the problem has no constraint 3");
    row("\"constraint\"", "\"term\"", "no term 1");
    row("\"block\":0", "\"block\":-1", "no \"for all\" block -1");
    row("\"requirement\":2,", "\"requirement\":0,", "not one of its block");
    row("\"requirement\":2}", "\"requirement\":9}", "counterexample is for no requirement");
    row("[0.75]", "[]", "0 values, where the problem needs 1");
    row("[3.0,4.0]", "[3.0]", "result.findings[0]: a point has 1 values");
    row("[0.1,0.0,1.0]", "[0.1,0.0]", "2 values, where the problem needs 3");
    row("check_failed", "solved", "holds no passed check");
    row("\\nend", "", "line 7 of its problem");
    row("\"d.csv\":", "\"e.csv\":", "line 4 of its problem");
  }
  void damageIsNamed() {
    QFETCH(QString, before);
    QFETCH(QString, after);
    const QString json = logOf(runWithEveryField(), LogFormat::Json).replace(before, after);
    VERIFY_CONTAINS(errorOf([&] { readSavedRun(json.toStdString()); }), QTest::currentDataTag());
  }

  void versionOneAlwaysOpens() {
    const ProblemPtr problem = testing::loadProblem("tests/fixtures/version-1.opt");
    QCOMPARE(problem->objectiveAt(Point{1, 2}), 1.0);
    QCOMPARE(problem->start, (Point{0, 1}));
    QCOMPARE(testing::loadProblem("tests/fixtures/version-1-bilevel.opt")->follower->sense,
             Sense::Maximize);

    const Run run = *openDocument(testing::sourcePath("tests/fixtures/version-1.json")).run;
    QCOMPARE(run.result.status, Status::Solved);
    QCOMPARE(run.problem->l1->fit->ordinates, (Point{1, 3, 5, 9}));
    VERIFY_NEAR(run.steps.back().point[1], 2, 1e-6);
    // A saved run names constraints and terms by their numbers, so their order is a promise too.
    QCOMPARE(run.problem->constraints.at(1).label, "c[1] <= 10");
    QCOMPARE(run.problem->constraints.at(5).label, "steep (right)");
  }

  void csvHasEveryDigitAndNoFormula() {
    const Run run = runWithEveryField();
    const QString csv = logOf(run, LogFormat::Csv);
    QVERIFY(formatLog(run, LogFormat::Csv).starts_with("\xEF\xBB\xBF"));  // for Excel
    QVERIFY(csv.sliced(csv.indexOf('i'))
                .startsWith("iteration,objective,violation,residual,radius,x_1,größe,accepted,"
                            "degenerate,μ,phase,active,step,reason\n"));
    VERIFY_CONTAINS(csv, ",\"'=1+1 <b>");
    VERIFY_CONTAINS(csv, "\n1,-2.5e-09,,-inf,0.5,");
    QVERIFY(readCsvColumns(csv.toStdString(), std::vector<std::string>{"größe"})[0] ==
            (Point{2, -1.0 / 3}));
  }

  void aSavedSearchReopensWhole() {
    const std::string json = writeSavedRun(searchRun());
    const Run run = readSavedRun(json);
    QCOMPARE(writeSavedRun(run), json);
    QVERIFY(std::isnan(run.steps[0].bound) && std::isnan(run.steps[0].node->bound));
    QCOMPARE(run.steps[0].node->trims.at(0).kept.at(0), (Range{1, 4}));
    const SearchNode& node = *run.steps[1].node;
    QVERIFY(node.fate == NodeFate::NoBestReply && node.parent == 0 && node.bound == 0);
    QVERIFY(node.tight == std::vector{2} && node.slack == std::vector{3});
    QCOMPARE(run.steps[2].omittedNodes, 7);
    QCOMPARE(run.result.standing.better, (Point{4, 3, 0}));
    QCOMPARE(run.result.values.lets.at(0).value, 0.25);
  }

  void damageToASearchIsNamed_data() {
    QTest::addColumn<QString>("before");
    QTest::addColumn<QString>("after");
    const auto row = [](const char* before, const char* after, const char* error) {
      QTest::newRow(error) << before << after;
    };
    row("\"parent\":4", "\"parent\":9", "steps[2]: a node does not come after its parent");
    row("{\"lower\":1.0,\"upper\":4.0},", "", "a box has 2 sides, where the problem needs 3");
    row("\"lower\":1.0", "\"lower\":\"nan\"", "a side of a box is undefined");
    row("\"tight\":[2]", "\"tight\":[5]", "no constraint 5");
    row("\"omitted_nodes\":7", "\"omitted_nodes\":-7", "omitted nodes is negative");
    row("no_best_reply", "lost", "steps[1].node.fate should be a word");
    row("[4.0,3.0,0.0]", "[4.0]", "result.standing: a point has 1 values");
    row("[5930.0]", "[1,2]", "not one objective for each follower");
    row(",0.0,0.5]", "]", "not one multiplier for each constraint");
  }
  void damageToASearchIsNamed() {
    QFETCH(QString, before);
    QFETCH(QString, after);
    const QString json = logOf(searchRun(), LogFormat::Json).replace(before, after);
    VERIFY_CONTAINS(errorOf([&] { readSavedRun(json.toStdString()); }), QTest::currentDataTag());
  }

  void logsTellOfTheSearchAndTheValues() {
    const Run run = searchRun();
    for (const LogFormat format : {LogFormat::Text, LogFormat::Markdown, LogFormat::Latex}) {
      const QString log = logOf(run, format).remove('\\');
      VERIFY_CONTAINS(log, "examined 10 nodes. The steps leave out 7 of them, and show 3: 1 split");
      VERIFY_CONTAINS(log, "objective: 5930.");
      VERIFY_CONTAINS(log, "multipliers: floor = 1, cap = 0, 0.5 for");
      VERIFY_CONTAINS(log, "Values: share = 0.25.");
      QVERIFY(!log.contains("77"));
    }
    const QString csv = logOf(run, LogFormat::Csv);
    VERIFY_CONTAINS(csv,
                    "x,y,accepted,degenerate,bound,node,parent,omitted nodes,node bound,fate,");
    VERIFY_CONTAINS(csv, "\n0,,,,,,,1,0,,0,,0,,branched,");  // no point before the first incumbent
    VERIFY_CONTAINS(csv, "\n1,-2,,,,2,1,1,0,-9,1,0,0,0,no_best_reply,x ≤ 2,");
  }

  void summaryGivesTheStandingAndTheValues() {
    const Run run = searchRun();
    const QJsonObject summary =
        QJsonDocument::fromJson(formatSummary(*run.problem, run.result).c_str()).object();
    QCOMPARE(summary["optimality"], "not_global");
    QCOMPARE(summary["bound"], -8);
    QCOMPARE(summary["better"]["objective"], -8);
    QCOMPARE(summary["variables"].toObject().keys(), (QStringList{"x", "y"}));
    QCOMPARE(summary["followers"][0]["objective"], 5930);
    QCOMPARE(summary["duals"].toObject(), (QJsonObject{{"floor", 1}, {"cap", 0}}));
    QCOMPARE(summary["lets"]["share"], 0.25);
  }

  void markdownKeepsTextAsText() {
    const QStringList lines = logOf(runWithEveryField(), LogFormat::Markdown).trimmed().split('\n');
    QCOMPARE(
        lines[0],
        "# \\=1+1 &lt;b&gt;50% &amp; \\$x\\_1\\$ \\\\end{a} \\#1 \\| \"q\", \\~^ \\`λ²\\` ≤ é 中");
    const QRegularExpression border("(?<!\\\\)\\|");
    QCOMPARE(lines.last().count(border), lines[lines.size() - 4].count(border));
  }

  void latexCompiles() {
    const Run run = runWithEveryField();
    VERIFY_CONTAINS(logOf(run, LogFormat::Latex),
                    "{<}b{>}50\\% \\& \\$x\\_1\\$ \\textbackslash{}end\\{a\\}");
    if (QStandardPaths::findExecutable("pdflatex").isEmpty()) QSKIP("pdflatex is not installed");
    const QTemporaryDir folder;
    saveLog(run, folder.filePath("log.tex").toStdString());
    QProcess latex;
    latex.setWorkingDirectory(folder.path());
    latex.start("pdflatex", {"-halt-on-error", "-interaction=nonstopmode", "log.tex"});
    QVERIFY(latex.waitForFinished(120'000));
    QVERIFY2(latex.exitCode() == 0, latex.readAll().right(1000));
  }

  void summaryIsPlainJson() {
    const Run run = runWithEveryField();
    const QJsonObject summary =
        QJsonDocument::fromJson(formatSummary(*run.problem, run.result).c_str()).object();
    QCOMPARE(summary["status"], "check_failed");
    QVERIFY(summary["objective"].isNull());
    QCOMPARE(summary["variables"].toObject().keys(), (QStringList{"größe", "x_1"}));
    QCOMPARE(summary["check"]["counterexample"]["variables"]["t"], 1);
    QCOMPARE(summary["check"]["counterexample"]["requirement"], "my_cap");
  }
};

QTEST_APPLESS_MAIN(LogsTest)
#include "logs_test.moc"
