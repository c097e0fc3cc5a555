#include <QTest>

#include "core/methods/solve.h"
#include "core/trace/run_validation.h"
#include "tests/support/near.h"
#include "tests/support/references.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

/// A file of the traps by name, or else a problem with "; " between its lines.
ProblemPtr problemFrom(QString source) {
  if (!source.contains(' '))
    return loadProblem("tests/problems/traps/" + source.toStdString() + ".opt");
  return readProblem(source.replace("; ", "\n").toStdString());
}

/// No deadline, so that a slow machine cannot change a result.
const Settings kUnhurried{.timeLimit = 1e6};

}  // namespace

class AutoTest : public QObject {
  Q_OBJECT

 private slots:
  void tellsTheStoryOfTwoPlayers() {
    const ProblemPtr duopoly = problemFrom(
        "var q1 >= 0; maximize (8 - q1 - q2)*q1; follower q2 >= 0; maximize (8 - q1 - q2)*q2; end; "
        "start q1 = 1, q2 = 0");
    for (const char* method : {"auto", "reaction-descent"}) {
      const Run run = solveAndRecord(duopoly, {.method = method});
      QCOMPARE(flawInSteps(run), "");
      QCOMPARE(run.steps.size(), 3);
      QCOMPARE(run.steps[1].reason, "The follower answers q2 = 3.5, so F is 3.5.");
      QCOMPARE(run.steps[2].reason,
               "The leader tries q1 = 4. The follower answers q2 = 2, so F rises from 3.5 to 8: "
               "the leader gains 4.5.");
      QCOMPARE(run.steps.back().residual, 0);
      QCOMPARE(mentions(run.steps[0].reason, "reaction-descent, from your start"),
               run.result.method == "auto");
    }
  }

  void keepsOnlyTriesThatGainOnTheInducedRegion() {
    // The follower answers with the lower well: y < 0 for x > 0, and y > 0 for x < 0.
    const Run run =
        solveAndRecord(loadProblem("resources/gallery/jump.opt"), {.method = "reaction-descent"});
    QCOMPARE(flawInSteps(run), "");
    QVERIFY(std::ranges::any_of(run.steps, [](const Step& step) { return !step.accepted; }));
    for (std::size_t k = 1; k < run.steps.size(); ++k) {
      const double x = run.steps[k].point[0];
      const double y = run.steps[k].point[1];
      QVERIFY(std::abs(4 * y * (y * y - 1) + x) < 1e-6 && x * y < 1e-6);
      QVERIFY(k == 1 || run.steps[k].objective < run.steps[k - 1].objective + 1e-6);
    }
  }

  void namesWallsAndPoints() {
    const Run disc = solveAndRecord(
        problemFrom(
            "var c, r >= 0; maximize r; for all u, v; where (u - c)^2 + v^2 <= r^2; "
            "require; left: u >= 0; right: u <= 4; roof: v <= 3; end; start c = 1, r = 0.5"),
        kUnhurried);
    QVERIFY2(disc.steps.back().reason.ends_with(R"(It touches "left" and "right".)"),
             disc.steps.back().reason.c_str());
    const Run fit = solveAndRecord(loadProblem("resources/gallery/outlier-line.opt"), kUnhurried);
    QVERIFY2(mentions(fit.steps.back().reason, "passes through (3, 3) and (7, 7.25)"),
             fit.steps.back().reason.c_str());
  }

  void reachesWhatKktMethodsMiss_data() {
    QTest::addColumn<QString>("source");
    QTest::addColumn<double>("optimum");
    const auto trap = [](const char* name, double optimum) {
      QTest::newRow(name) << name << optimum;
    };
    trap("follower-maximum", 1);
    trap("follower-two-wells", 4.149243);
    trap("follower-maximizes", 8);
    trap("no-multipliers", 0);
    trap("large-multiplier", -3);
    trap("log-domain", 0.3303553);
    trap("indifferent-follower", 0);
    const auto row = [](const char* name, const char* text, double optimum) {
      QTest::newRow(name) << text << optimum;
    };
    row("jump at an irrational x",
        "var x; minimize (x - 3)^2 + 9(y - 1)^2; follower y; minimize (y^2 - 1)^2 + (x - "
        "sqrt(2))*y; end",
        std::pow(3 - std::sqrt(2), 2));
    row("curved jump",
        "var a, b; minimize (a - 3)^2 + (b - 4)^2 + 9(y - 1)^2; follower y in [-1, 1]; minimize "
        "-y^2 + (a^2 + b^2 - 1)*y; end",
        16);
    row("one tie",
        "var x in [0, 1]; minimize x + (y - 0.4)^2*9; follower y in [0, 1]; minimize (x - 1/7)*y; "
        "end",
        1.0 / 7);
    row("open end",
        "var x in [0, 1]; minimize x - y; follower y in [-1, 1]; minimize y; subject to (y - "
        "1/2)*(y^2 + x - 1/3) >= 0; end",
        1.0 / 3 - 0.5);
    row("narrow well",
        "var x; minimize (x - 0.3)^2 + y^2; follower y in [-1, 1]; minimize y^2 - 2exp(-((y - "
        "0.7)/1e-5)^2); end",
        0.49);
    row("moving narrow well",
        "var x in [0, 1]; minimize (x - 1)^2 + y^2; follower y in [-1, 2]; minimize (y + 1)^2/9 - "
        "2exp(-((y - x)/1e-5)^2); end",
        0.5);
    row("kinked follower", "var x; minimize (x - 1)^2 + y^2; follower y; minimize abs(y - x); end",
        0.5);
    row("bad scaling",
        "var x; minimize (x/1e5 - 1)^2 + (1e4 y)^2; follower y; minimize 1e-6(1e4 y - x/1e5)^2; "
        "end",
        0.5);
    row("start outside the domain",
        "var x >= 1; minimize x + y; follower y; minimize y - 2sqrt(x y); end; start x = 1, y = -5",
        2);
    row("many local minima",
        "var x, y in [-5, 5]; minimize x^2 + y^2 + 2 - cos(5x) - cos(5y); start x = 4, y = -3.7",
        0);
    row("cusp", "var x, y >= 0; maximize x; subject to y <= (1 - x)^3", 1);
    row("minimax", "var x, y; minimize max((x - 1)^2 + y^2, (x + 1)^2 + y^2); start x = 3, y = 2",
        1);
    row("constant objective", "var x; minimize 3; subject to x^2 = 2", 3);
  }

  void reachesWhatKktMethodsMiss() {
    QFETCH(QString, source);
    QFETCH(double, optimum);
    const Run run = solveAndRecord(problemFrom(source), kUnhurried);
    QVERIFY2(run.result.status == Status::Solved, run.result.message.c_str());
    VERIFY_NEAR(run.result.objective, optimum, 2e-5 * (1 + std::abs(optimum)));
    QCOMPARE(run.steps.back().point, run.result.point);
    QVERIFY(!firstMisfit(run));
  }

  void claimsComeWithEvidence_data() {
    QTest::addColumn<QString>("source");
    QTest::addColumn<QString>("status");
    QTest::addColumn<QString>("evidence");
    const auto row = [](const char* source, const char* status, const char* evidence) {
      QTest::newRow(source) << source << status << evidence;
    };
    row("leader-forbids-reply", "infeasible", "optimality conditions");
    row("follower-has-no-optimum", "infeasible", "optimality conditions");
    row("leader-unbounded", "unbounded", "pass the check");
    row("var x, y; minimize x; subject to x + y <= 1; 3x + 3y >= 5", "infeasible",
        "least violation");
    row("var x; minimize x; subject to sin(x) >= 2", "infeasible", "interval bounds");
    row("var x in [0, 1]; minimize x; subject to y <= x; follower y; maximize y; subject to y^2 <= "
        "4 + x; end",
        "infeasible", "optimality conditions");
    row("var x in [0, 1]; minimize x; subject to y^2 <= 1/4; follower y in [-1, 1]; minimize x y - "
        "y^2; end",
        "infeasible", "does better with y = ");
    row("var x >= 0; minimize y - x^2; follower y in [-1, 1]; minimize x y - y^2; end", "unbounded",
        "pass the check");
    row("var x >= 0; maximize 1/x; start x = 1", "stalled", "pole");
    row("var x in [1, 2]; minimize log(x - 1)", "stalled", "pole");
    row("var x >= 1; minimize 1/x", "stalled", "no best point");
    row("var x; minimize log(-1 - x^2)", "infeasible", "undefined");
  }

  void claimsComeWithEvidence() {
    QFETCH(QString, source);
    QFETCH(QString, status);
    QFETCH(QString, evidence);
    const Result result = solve(*problemFrom(source), kUnhurried);
    QVERIFY2(statusName(result.status) == status.toStdString(), result.message.c_str());
    QVERIFY2(QString::fromStdString(result.message).contains(evidence), result.message.c_str());
  }

  void aDistantOptimumIsNotUnbounded() {
    for (const char* text : {"var x in [0, 1e16]; maximize x", "var x; minimize 1e-30 x^2 - x"}) {
      QVERIFY(solve(*problemFrom(text), kUnhurried).status != Status::Unbounded);
    }
  }

  void solvesThePapersProblems() {
    for (const char* folder :
         {"tests/problems/elsobky-ashry", "tests/problems/case", "tests/problems/busovaca"}) {
      for (const Reference& reference : referencesIn(folder)) {
        const Result result = solve(*reference.problem, kUnhurried);
        const double optimum = reference.figures.at("optimum");
        QVERIFY2(result.status == Status::Solved &&
                     std::abs(result.objective - optimum) < 1e-5 * (1 + std::abs(optimum)),
                 (reference.name + ": " + result.message).c_str());
      }
    }
  }

  void listsLocalSolutionsAndRejectedPointsWithTheirRuns() {
    const Result two =
        solveAndRecord(loadProblem("resources/gallery/case-bp1.opt"), kUnhurried).result;
    QCOMPARE(two.findings.size(), 2U);
    QCOMPARE(two.findings[0].kind, Finding::Kind::Best);
    QCOMPARE(two.findings[1].kind, Finding::Kind::Local);
    VERIFY_NEAR(two.findings[1].objective, 1, 1e-8);

    const Result wells = solveAndRecord(problemFrom("follower-two-wells"), kUnhurried).result;
    const Finding& rejected = wells.findings.at(1);
    QCOMPARE(rejected.kind, Finding::Kind::Rejected);
    QVERIFY(rejected.point[1] > 0.9 && rejected.check->counterexample->point[1] < -1);
    QVERIFY(rejected.reason.find("better reply") != std::string::npos);
    for (const Finding& finding : wells.findings)
      QCOMPARE(finding.steps.back().point, finding.point);
  }

  void findsTheOtherEndOfALinearInducedRegion() {
    const Result result = solve(*loadProblem("tests/problems/case/case-b2.opt"), kUnhurried);
    QCOMPARE(result.findings.size(), 2U);
    VERIFY_NEAR(result.findings[1].point[0], 7.2, 1e-9);
    VERIFY_NEAR(result.findings[1].point[1], 1.6, 1e-9);
  }

  void aSaddleIsNoLocalSolution() {
    const Result result =
        solve(*problemFrom("var x, y; minimize (x^2 - 1)^2 + y^2; start x = 0, y = 0"), kUnhurried);
    QCOMPARE(result.findings.size(), 2U);
    for (const Finding& finding : result.findings) VERIFY_NEAR(std::abs(finding.point[0]), 1, 1e-8);
  }

  void threadsAndWatchersDoNotChangeAResult() {
    for (const char* path :
         {"tests/problems/traps/follower-two-wells.opt", "tests/problems/case/case-cg3.opt",
          "tests/problems/busovaca/freudenstein-roth.opt",
          "resources/gallery/largest-ellipse.opt"}) {
      const ProblemPtr problem = loadProblem(path);
      const Result alone = solve(*problem, {.timeLimit = 1e6, .seed = 7, .threads = 1});
      const Result shared =
          solveAndRecord(problem, {.timeLimit = 1e6, .seed = 7, .threads = 8}).result;
      QVERIFY(alone.point == shared.point);
      QCOMPARE(alone.iterations, shared.iterations);
      QVERIFY(std::ranges::equal(alone.findings, shared.findings, {}, &Finding::point,
                                 &Finding::point));
    }
  }

  void stoppingKeepsTheBestSoFar() {
    std::stop_source source;
    const auto stopOnceFeasible = [&](const Progress& progress) {
      if (std::isfinite(progress.bestObjective)) source.request_stop();
    };
    const Result result = solve(*problemFrom("follower-two-wells"), kUnhurried,
                                {.progress = stopOnceFeasible, .stop = source.get_token()});
    QCOMPARE(result.status, Status::Cancelled);
    QVERIFY(result.check->passed);
    VERIFY_NEAR(result.objective, 4.149243, 1e-5);
  }
};

QTEST_APPLESS_MAIN(AutoTest)
#include "auto_test.moc"
