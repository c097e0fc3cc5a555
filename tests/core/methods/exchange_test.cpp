#include <algorithm>
#include <numbers>

#include <QTest>

#include "core/methods/solve.h"
#include "tests/support/near.h"
#include "tests/support/problems.h"
#include "tests/support/references.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

Run exchangeRun(ProblemPtr problem) {
  return solveAndRecord(std::move(problem), {.method = "exchange"});
}

}  // namespace

class ExchangeTest : public QObject {
  Q_OBJECT

 private slots:
  void fitsALineToExp() {
    const Run run = exchangeRun(loadProblem("resources/gallery/chebyshev-line.opt"));
    VERIFY_ENDS(run, Status::Solved, "");
    const double slope = std::numbers::e - 1;
    VERIFY_NEAR(run.result.point[1], slope, 1e-7);
    VERIFY_NEAR(run.result.objective, (1 - slope + slope * std::log(slope)) / 2, 1e-8);
    VERIFY_NEAR(run.result.objective, 0.105933, 5e-7);
  }

  void matchesChebyshevsClosedForm() {
    ProblemSource source = loadProblem("resources/gallery/chebyshev-polynomial.opt")->source;
    for (const int degree : {1, 3, 8}) {
      source.parameters["degree"] = degree;
      const Run run = exchangeRun(readProblem(source));
      VERIFY_ENDS(run, Status::Solved, "");
      // The least error for 1/(a − t) is (a − √(a² − 1))ⁿ / (a² − 1).
      VERIFY_NEAR(run.result.objective, std::pow(1.5 - std::sqrt(1.25), degree) / 1.25, 2e-8);
    }
  }

  void solvesTheThesisProblemsWithFixedIndexSets() {
    int solved = 0;
    for (const Reference& reference : referencesIn("tests/problems/tezel-ozturan")) {
      const Problem& problem = *reference.problem;
      // The portfolios need thousands of cuts.
      if (methodNamed("exchange").refusal(problem) || problem.decisionCount() > 10) continue;
      const Run run = exchangeRun(reference.problem);
      VERIFY_ENDS(run, Status::Solved, "");
      VERIFY_NEAR(run.result.objective, reference.figures.at("objective"), 1e-5);
      ++solved;
    }
    QCOMPARE(solved, 10);
  }

  void indicesAccumulateAndCutOffTheIterate() {
    const Run run = exchangeRun(loadProblem("resources/gallery/tangent-cuts.opt"));
    VERIFY_NEAR(run.result.objective, std::sqrt(8.0), 1e-7);
    QCOMPARE(flawInSteps(run), "");
    for (std::size_t k = 1; k < run.steps.size(); ++k) {
      const auto& before = run.steps[k - 1].indices;
      const auto& now = run.steps[k].indices;
      QVERIFY(now.size() >= before.size());
      for (std::size_t i = 0; i < now.size(); ++i) {
        const bool kept = i < before.size();
        QCOMPARE(now[i].state == ActivityState::Added, !kept);
        QVERIFY(kept ? now[i].index == before[i].index && now[i].value < 1e-9 : now[i].value > 0);
      }
    }
  }

  void refusesAMovingIndexSet() {
    const auto problem = loadProblem("resources/gallery/rectangle-in-disc.opt");
    QVERIFY_THROWS_EXCEPTION(InputError, exchangeRun(problem));
    QVERIFY(mentions(*methodNamed("exchange").refusal(*problem), "moves"));
  }

  void reachesAFarSolution() {
    const Run run = exchangeRun(readProblem(
        "var x\nminimize x\nfor all t in [0, 1]\nrequire x >= 1e6 + t\nend\nstart x = 0"));
    VERIFY_ENDS(run, Status::Solved, "");
    VERIFY_NEAR(run.result.objective, 1e6 + 1, 1e-6);
  }

  void endsTruthfully_data() {
    QTest::addColumn<QString>("objective");
    QTest::addColumn<QString>("requirement");
    QTest::addColumn<bool>("solved");
    QTest::addColumn<QString>("phrase");
    QTest::newRow("undefined start") << "log(x)"
                                     << "x >= t" << false << "undefined";
    QTest::newRow("infeasible") << "x"
                                << "x^2 + t <= 0" << false << "no feasible point";
    QTest::newRow("maximum") << "-(x + 1)^2"
                             << "x^2*t <= 9" << false << "no local optimum";
    QTest::newRow("unbounded") << "x"
                               << "x <= t" << false << "unbounded";
    QTest::newRow("constant objective") << "3"
                                        << "x >= t" << true << "";
  }

  void endsTruthfully() {
    QFETCH(QString, objective);
    QFETCH(QString, requirement);
    QFETCH(bool, solved);
    QFETCH(QString, phrase);
    const QString text = "var x\nminimize %1\nfor all t in [0, 1]\nrequire %2\nend\nstart x = -1";
    const Run run = exchangeRun(readProblem(text.arg(objective, requirement).toStdString()));
    VERIFY_ENDS(run, solved ? Status::Solved : Status::Stalled, phrase.toStdString());
    QCOMPARE(flawInSteps(run), "");
  }

  void heedsStop() {
    const Result stopped =
        stoppedAtStep(*loadProblem("resources/gallery/tangent-cuts.opt"), "exchange", 2);
    QCOMPARE(stopped.status, Status::Cancelled);
    QCOMPARE(stopped.iterations, 2);
  }
};

QTEST_APPLESS_MAIN(ExchangeTest)
#include "exchange_test.moc"
