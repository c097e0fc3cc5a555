#include <algorithm>
#include <numbers>

#include <QTest>
#include <fmt/core.h>

#include "core/methods/solve.h"
#include "core/numerics/random.h"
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

constexpr std::array kOuterMethods{"exchange", "discretization"};

struct KnownProblem {
  std::string text;
  double optimum = 0;
};

/// Four kinds of problem with closed forms, in units from 1e-4 to 1e5 and with no start.
KnownProblem problemInAnyUnits(int kind, Random& random) {
  const double size = std::pow(10, random.uniform(-4, 5));
  const double other = std::pow(10, random.uniform(-4, 5));
  const double share = random.uniform(0.3, 1);
  if (kind == 0) {
    const double x = size * random.uniform(-20, 20);
    const double y = size * random.uniform(-20, 20);
    return {fmt::format("var cx, cy\nvar r >= 0\nminimize r\nfor all t in [0, 2*pi]\nrequire "
                        "({} + {}*cos(t) - cx)^2 + ({} + {}*sin(t) - cy)^2 <= r^2\nend",
                        x, size, y, share * size),
            size};
  }
  if (kind == 1) {
    const double slope = share * std::expm1(1 / share);
    return {fmt::format("var a, b, err\nminimize err\nfor all t in [0, {}]\nrequire "
                        "-err <= {}*exp(t/{}) - a - b*t <= err\nend",
                        other, size, share * other),
            size * (1 - slope + slope * std::log(slope)) / 2};
  }
  if (kind == 2) {
    return {fmt::format("var x, y\nmaximize {}*x + {}*y\nfor all u, v\nwhere "
                        "({}*u)^2 + ({}*v)^2 <= 1\nrequire u*x + v*y <= 1\nend",
                        share / size, 1 / other, size, other),
            std::hypot(share, 1)};
  }
  return {fmt::format("var C >= 0\nminimize C\nfor all f in [{}, {}]\nrequire "
                      "1/(2*pi*f*C) <= {}\nend",
                      other, 100 * other, size),
          1 / (2 * std::numbers::pi * other * size)};
}

/// A claim of a step that the problem as stated does not bear out, or "".
std::string falseClaimIn(const Run& run) {
  const Problem& problem = *run.problem;
  std::size_t kept = 0;
  for (const Step& step : run.steps) {
    const ForAll& block = problem.forAlls.front();
    for (const TrackedIndex& tracked : step.indices) {
      Point point = step.point;
      point.insert(point.end(), tracked.index.begin(), tracked.index.end());
      for (const int where : block.where) {
        const Constraint& condition = problem.constraints[where];
        if (problem.graph.evaluate(condition.function, point) > 1e-7 * condition.magnitude.size)
          return "an index lies outside its set: " + step.reason;
      }
      const Constraint& requirement = problem.constraints[tracked.requirement];
      const double value = problem.graph.evaluate(requirement.function, point);
      const double slack = 1e-7 * (requirement.magnitude.size + std::abs(value));
      if (std::abs(value - tracked.value) > slack || value > step.violation + slack)
        return "an index has another value: " + step.reason;
    }
    const std::size_t added = step.indices.size() - kept;
    const bool countsRight =
        numberIn(step, "indices added") == static_cast<double>(added) &&
        (added == 0 || mentions(step.reason + step.headline, fmt::format(" {} ind", added))) &&
        (step.iteration == 0 || mentions(step.reason, fmt::format("only {} ind", kept)));
    const bool quotesRight =
        step.iteration == 0 ||
        (mentions(step.reason, problem.describeObjective(problem.objectiveAt(step.point))) &&
         (step.residual == 0 || mentions(step.reason, formatNumber(step.residual, 3))));
    if (!countsRight || !quotesRight) return step.reason;
    kept = step.indices.size();
  }
  return "";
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
    for (const char* method : kOuterMethods) {
      int solved = 0;
      for (const Reference& reference : referencesIn("tests/problems/tezel-ozturan")) {
        const Problem& problem = *reference.problem;
        // The portfolios need thousands of cuts.
        if (methodNamed(method).refusal(problem) || problem.decisionCount() > 10) continue;
        const Run run = solveAndRecord(reference.problem, {.method = method});
        VERIFY_ENDS(run, Status::Solved, "");
        VERIFY_NEAR(run.result.objective, reference.figures.at("objective"), 1e-5);
        ++solved;
      }
      QCOMPARE(solved, 10);
    }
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

  void solvesProblemsInAnyUnitsAndTellsTheTruth() {
    for (const char* method : kOuterMethods) {
      Random random(1);
      for (int trial = 0; trial < 40; ++trial) {
        const auto [text, optimum] = problemInAnyUnits(trial % 4, random);
        const Run run = solveAndRecord(readProblem(text), {.method = method});
        QVERIFY2(run.result.status == Status::Solved, (text + run.result.message).c_str());
        QVERIFY2(std::abs(run.result.objective / optimum - 1) < 1e-4,
                 (method + (": " + text) + run.result.message).c_str());
        QCOMPARE(flawInSteps(run), "");
        QCOMPARE(falseClaimIn(run).c_str(), "");
      }
    }
  }

  void thePapersRulesHaveNoBox() {
    // The one index that is worst at the start allows any x < 0.
    const auto problem = readProblem(
        "var x\nminimize x\nfor all t in [-1, 1]\nrequire t*x <= 1\nend\nstart x = 0.5");
    VERIFY_NEAR(exchangeRun(problem).result.objective, -1, 1e-9);
    const Run run = solveAndRecord(problem, {"exchange", {{"rules", "paper"}}});
    VERIFY_ENDS(run, Status::Stalled, "runs off");
    QCOMPARE(flawInSteps(run), "");
  }

  void thePapersGridsGiveRegularPolygons() {
    const Run run = solveAndRecord(loadProblem("resources/gallery/finer-grids.opt"),
                                   {"discretization", {{"rules", "paper"}, {"tolerance", "1e-6"}}});
    VERIFY_ENDS(run, Status::Solved, "");
    for (std::size_t k = 1; k < run.steps.size(); ++k) {
      const int sides = 2 << k;
      QCOMPARE(run.steps[k - 1].indices.size(), sides + 1);
      const Point& corner = run.steps[k].point;
      VERIFY_NEAR(std::hypot(corner[0], corner[1]), 1 / std::cos(std::numbers::pi / sides), 1e-9);
    }
  }

  void gridsCoverCurvedAndSplitIndexSets() {
    for (const char* set :
         {"u^2 + v^2 = 1", "u^2 + v^2 <= 1, u^2 >= 0.25", "u = 0.6, v^2 <= 0.64"}) {
      const Run run = solveAndRecord(
          readProblem(fmt::format(
              "var x\nminimize x\nfor all u, v\nwhere {}\nrequire 3*u + 4*v <= x\nend", set)),
          {.method = "discretization"});
      VERIFY_ENDS(run, Status::Solved, "");
      VERIFY_NEAR(run.result.objective, 5, 1e-6);
    }
  }

  void aGridFindsAResonance() {
    // The peak of the response is 1/(c·√(1 − c²/4)), and with c = 0 a pole.
    const Run run = solveAndRecord(readProblem("var c >= 0\nminimize c\nfor all w in [0.1, 3]\n"
                                               "require 1/sqrt((1 - w^2)^2 + (c*w)^2) <= 20\nend"),
                                   {.method = "discretization"});
    VERIFY_ENDS(run, Status::Solved, "");
    VERIFY_NEAR(run.result.objective, std::sqrt(2 - 2 * std::sqrt(1 - 1.0 / 400)), 1e-7);
  }

  void noGridCoversAnEndlessIndexSet() {
    const Run run = solveAndRecord(
        readProblem("var x\nminimize x\nfor all t >= 0\nrequire t*exp(-t) <= x\nend"),
        {.method = "discretization"});
    VERIFY_ENDS(run, Status::Stalled, "no end in t");
    QCOMPARE(flawInSteps(run), "");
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
                             << "x^2*t <= 9" << false << "no local solution";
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
    const auto problem = readProblem(text.arg(objective, requirement).toStdString());
    for (const char* method : kOuterMethods) {
      const Run run = solveAndRecord(problem, {.method = method});
      VERIFY_ENDS(run, solved ? Status::Solved : Status::Stalled, phrase.toStdString());
      QCOMPARE(flawInSteps(run), "");
    }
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
