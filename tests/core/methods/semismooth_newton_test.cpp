#include <algorithm>
#include <numbers>
#include <random>

#include <QTest>

#include "core/methods/semismooth_newton/optimality_system.h"
#include "core/methods/solve.h"
#include "tests/support/near.h"
#include "tests/support/problems.h"
#include "tests/support/references.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

ProblemPtr thesisProblem(const std::string& name) {
  return loadProblem("tests/problems/tezel-ozturan/tezel-" + name + ".opt");
}

Run newtonRun(ProblemPtr problem, std::map<std::string, std::string> options = {}) {
  return solveAndRecord(std::move(problem),
                        {.method = "semismooth-newton", .options = std::move(options)});
}

/// Has a moving index set, an equality at each level, and two blocks.
constexpr std::string_view kMixedBlocks = R"(
  var x, y, r >= 0
  maximize r + x*y/10
  subject to x = 2*y
  for all u, v
    where (u - x)^2 + (v - y)^2 = r^2
    require u + v <= 3
  end
  for all t in [0, 1]
    require r*sin(pi*t) <= x
  end
  start x = 1, y = 0.6, r = 0.8)";

/// One index for each requirement, with random values throughout.
ReducedPoint randomReducedPoint(const Problem& problem, std::mt19937& random) {
  std::uniform_real_distribution<double> uniform(0.2, 1.5);
  const auto draw = [&](auto size) -> Vector {
    return Vector::NullaryExpr(size, [&] { return uniform(random); });
  };
  ReducedPoint point{.x = toPoint(draw(problem.decisionCount()))};
  for (const auto& worstCase : problem.derived<InnerPrograms>().worstCases) {
    point.indices.push_back({static_cast<int>(point.indices.size()),
                             draw(worstCase.program.variables().size()),
                             draw(worstCase.program.conditions().size())});
  }
  point.multipliers = draw(problem.leader.constraints.size() + point.indices.size());
  return point;
}

int contactsOf(const Step& step) {
  return std::ranges::count_if(
      step.indices, [](const TrackedIndex& index) { return std::abs(index.value) < 1e-7; });
}

}  // namespace

class SemismoothNewtonTest : public QObject {
  Q_OBJECT

 private slots:
  void solvesTheThesisProblems_data() {
    QTest::addColumn<QString>("name");
    QTest::addColumn<QString>("ncp");
    QTest::addColumn<double>("optimum");
    for (const Reference& reference : referencesIn("tests/problems/tezel-ozturan")) {
      const QString name = QString::fromStdString(reference.name).remove("tezel-");
      for (const char* ncp : {"fb", "min"}) {
        QTest::addRow("%s %s", qPrintable(name), ncp)
            << name << ncp << reference.figures.at("objective");
      }
    }
  }

  void solvesTheThesisProblems() {
    QFETCH(QString, name);
    QFETCH(QString, ncp);
    QFETCH(double, optimum);
    const Run run = newtonRun(thesisProblem(name.toStdString()), {{"ncp", ncp.toStdString()}});
    VERIFY_ENDS(run, Status::Solved, "");
    VERIFY_NEAR(run.result.objective, optimum, 1e-6 * (1 + std::abs(optimum)));
  }

  void jacobianMatchesFiniteDifferences() {
    std::mt19937 random(1);
    for (const auto& problem : {readProblem(kMixedBlocks), thesisProblem("18-ellipse")}) {
      for (const Ncp ncp : {Ncp::FischerBurmeister, Ncp::Minimum}) {
        const ReducedPoint point = randomReducedPoint(*problem, random);
        const OptimalitySystem system(*problem, point);
        const auto iterate = system.at(system.pack(point));
        const Matrix jacobian =
            system.generalizedJacobian(iterate, system.smoothJacobian(iterate), ncp).dense();
        for (int k = 0; k < iterate.z.size(); ++k) {
          const Vector nudge = 1e-6 * Vector::Unit(iterate.z.size(), k);
          const Vector slope = (system.residual(system.at(iterate.z + nudge), ncp) -
                                system.residual(system.at(iterate.z - nudge), ncp)) /
                               2e-6;
          VERIFY_NEAR(maxNorm(jacobian.col(k) - slope), 0, 1e-6 * (1 + maxNorm(slope)));
        }
      }
    }
  }

  void typesetSystemIsTheOneSolved() {
    std::mt19937 random(2);
    const auto problem = readProblem(kMixedBlocks);
    for (const Ncp ncp : {Ncp::FischerBurmeister, Ncp::Minimum}) {
      ReducedPoint point = randomReducedPoint(*problem, random);
      point.multipliers.setConstant(0.7);  // the two order the finite constraints differently
      const OptimalitySystem system(*problem, point);
      const auto iterate = system.at(system.pack(point));
      const Formulation form = optimalityFormulation(*problem, ncp);
      QCOMPARE(form.unknownCount, iterate.z.size());
      QCOMPARE(std::ssize(form.rows), iterate.z.size());
      double squares = 0;
      for (const auto& row : form.rows) {
        squares += std::pow(form.graph.evaluate(row.condition.function, asSpan(iterate.z)), 2);
      }
      VERIFY_NEAR(squares, system.residual(iterate, ncp).squaredNorm(), 1e-10);
    }
  }

  void reducedHessianMatchesAClosedForm() {
    // The largest u on the ellipse is φ = cx + √(a² + b²).
    const auto problem = readProblem(R"(
      var cx, a, b
      minimize 0
      for all u, v
        where ((u - cx)/a)^2 + (v/b)^2 <= 1
        require u + v <= 0
      end)");
    const Point x{1, 3, 4};
    const ReducedPoint point{x, findWorstIndices(*problem, x, {}, {}).maxima, Vector::Ones(1)};
    const Matrix expected{{0, 0, 0}, {0, 16, -12}, {0, -12, 9}};
    VERIFY_NEAR((reducedHessian(*problem, point).matrix - expected / 125).norm(), 0, 1e-8);
  }

  void reducedHessianOfManySeparableIndicesMatchesAClosedForm() {
    // The largest xᵀy on the unit ball about x is φ = ‖x‖² + ‖x‖.
    const auto problem = readProblem(R"(
      var x[1..20]
      minimize 0
      for all y[1..20]
        where sum(i in 1..20, (y[i] - x[i])^2) <= 1
        require sum(i in 1..20, x[i]*y[i]) <= 0
      end)");
    const Vector x = Vector::LinSpaced(20, -1, 2);
    const ReducedPoint point{toPoint(x), findWorstIndices(*problem, toPoint(x), {}, {}).maxima,
                             Vector::Ones(1)};
    const Matrix identity = Matrix::Identity(20, 20);
    const Matrix ofNorm = (identity - x * x.transpose() / x.squaredNorm()) / x.norm();
    VERIFY_NEAR((reducedHessian(*problem, point).matrix - 2 * identity - ofNorm).norm(), 0, 1e-7);
  }

  void tailIsQuadratic() {
    for (const char* name : {"12", "13", "14", "17-disc", "18-ellipse", "22-portfolio10"}) {
      for (const char* ncp : {"fb", "min"}) {
        const Run run = newtonRun(thesisProblem(name), {{"ncp", ncp}, {"tolerance", "1e-11"}});
        const auto residual = [&](int back) { return run.steps.rbegin()[back].residual; };
        // Each of the last two steps raises the error to a power near 2, short of rounding.
        for (const int back : {0, 1}) {
          QVERIFY2(residual(back) <= 1e-12 + 100 * std::pow(residual(back + 1), 2), name);
          QCOMPARE(numberIn(run.steps.rbegin()[back], "step length"), 1);
        }
      }
    }
  }

  void takesSeveralBlocksAndEqualities() {
    const Run run = newtonRun(readProblem(kMixedBlocks));
    VERIFY_ENDS(run, Status::Solved, "");
    // Both blocks bind: r = x, and 1.5x + √2·r = 3.
    VERIFY_NEAR(run.result.point[2], 3 / (1.5 + std::numbers::sqrt2), 1e-8);
    QCOMPARE(run.steps.back().indices.front().block, 0);
    QCOMPARE(run.steps.back().indices.back().block, 1);
  }

  void followsSeveralIndicesOfOneRequirement() {
    const Run line = newtonRun(loadProblem("resources/gallery/chebyshev-line.opt"));
    VERIFY_ENDS(line, Status::Solved, "");
    VERIFY_NEAR(line.result.objective, 0.1059334, 1e-7);
    QCOMPARE(contactsOf(line.steps.back()), 3);
    const Run rectangle = newtonRun(loadProblem("resources/gallery/rectangle-in-disc.opt"));
    VERIFY_ENDS(rectangle, Status::Solved, "");
    VERIFY_NEAR(rectangle.result.objective, 2, 1e-7);
    QCOMPARE(contactsOf(rectangle.steps.back()), 4);
  }

  void followsAnIndexOnAKink() {
    const Run run =
        solveAndRecord(loadProblem("tests/problems/semi-infinite/square-in-triangle.opt"),
                       {.method = "semismooth-newton", .start = Point{1, 1, 0.7}});
    VERIFY_ENDS(run, Status::Solved, "");
    VERIFY_NEAR(run.result.point[2], 6.0 / 7, 1e-7);
    QCOMPARE(flawInSteps(run), "");
  }

  void neverReportsARectangleThatSticksOut() {
    const auto problem = loadProblem("resources/gallery/rectangle-in-disc.opt");
    std::mt19937 random(3);
    std::uniform_real_distribution<double> side(-0.5, 2);
    int solved = 0;
    for (int trial = 0; trial < 60; ++trial) {
      const Result result = solve(*problem, {.method = "semismooth-newton",
                                             .options = {{"ncp", trial % 2 ? "fb" : "min"}},
                                             .start = Point{side(random), side(random)}});
      if (result.status != Status::Solved) continue;
      ++solved;
      QVERIFY(std::hypot(result.point[0], result.point[1]) <= 1 + 1e-6);
    }
    QVERIFY(solved >= 20);
  }

  void missedIndexIsAddedOrShown() {
    // At the start only t = 1 is a maximizer, but at the zero of T for it, t = 0 is worse.
    const auto problem = readProblem(R"(
      var x, y
      minimize (x + 2)^2 + (y + 1)^2
      for all t in [0, 1]
        require 3*(t - 0.5)^2 + x*t + 0.25 <= y
      end
      start x = 4, y = 6)");
    const Run run = newtonRun(problem);
    VERIFY_ENDS(run, Status::Solved, "");
    VERIFY_NEAR(run.result.objective, 4, 1e-7);
    const Run paper = newtonRun(problem, {{"rules", "paper"}});
    VERIFY_ENDS(paper, Status::CheckFailed, "t = 0");
    const Run plain = newtonRun(problem, {{"restarts", "0"}});
    VERIFY_ENDS(plain, Status::CheckFailed, "t = 0");
  }

  void marksFailedStrictComplementarity() {
    const auto lastStep = [](const char* name) {
      return newtonRun(thesisProblem(name)).steps.back();
    };
    const auto fails = [](const Step& step, const std::string& level) {
      return step.degenerate && mentions(step.reason, "fails in the " + level);
    };
    QVERIFY(!lastStep("17-disc").degenerate);
    QVERIFY(fails(lastStep("25"), "upper") && !fails(lastStep("25"), "lower"));
    QVERIFY(fails(lastStep("27"), "lower") && !fails(lastStep("27"), "upper"));
    QVERIFY(fails(lastStep("32"), "lower") && fails(lastStep("32"), "upper"));
  }

  void followsOnlyMaximizers() {
    // On 6.0.14 the requirement falls from y = 0 to y = 1, and no level is degenerate.
    const Run run = newtonRun(thesisProblem("14"));
    QVERIFY(run.result.iterations <= 7);
    for (const Step& step : run.steps) QVERIFY(step.indices.size() == 1 && !step.degenerate);
  }

  void onlyThePaperRejectsALongDirection() {
    const auto problem =
        readProblem("var x\nmaximize x\nfor all t in [0, 1]\nrequire t + x <= 100\nend");
    const Run run = newtonRun(problem);
    VERIFY_ENDS(run, Status::Solved, "");
    VERIFY_NEAR(run.result.objective, 99, 1e-6);
    QCOMPARE(newtonRun(problem, {{"rules", "paper"}}).steps[1].phase, "gradient");
  }

  void violationIsMeasuredInsideTheIndexSet() {
    const Run run = newtonRun(readProblem(R"(
      var cx, cy, r
      maximize r
      for all u, v
        where (u - cx)^2 + (v - cy)^2 <= r^2
        require u >= 0, v >= 0, 0.6*u + 0.8*v <= 2.4
      end
      start cx = 2, cy = 2, r = 3)"));
    VERIFY_ENDS(run, Status::Solved, "");
    for (const Step& step : run.steps) {
      const double room =
          std::min({step.point[0], step.point[1], 2.4 - 0.6 * step.point[0] - 0.8 * step.point[1]});
      VERIFY_NEAR(step.violation, std::max(0.0, std::abs(step.point[2]) - room), 1e-7);
    }
  }

  void stepsCarryThePicture() {
    const Run run = newtonRun(loadProblem("resources/gallery/largest-disc.opt"));
    QCOMPARE(flawInSteps(run), "");
    QVERIFY(mentions(run.steps.front().reason, "\"parabola\" at u = -1"));
    const Step& last = run.steps.back();
    QCOMPARE(contactsOf(last), 3);
    QCOMPARE(last.activities.size(), 3);
    QCOMPARE(last.arrows.size(), 1);
    // The thesis gives the contact with the roof.
    VERIFY_NEAR(last.indices[1].index[0], 0.935, 1e-3);
    VERIFY_NEAR(last.indices[1].index[1], 0.516, 1e-3);
  }

  void undefinedTrialIsARejectedStep() {
    const Run run = newtonRun(readProblem(R"(
      var x
      minimize x - log(x)
      for all t in [0, 1]
        require t*x <= 50
      end
      start x = 5)"));
    VERIFY_ENDS(run, Status::Solved, "");
    VERIFY_NEAR(run.result.point[0], 1, 1e-7);
    QVERIFY(!run.steps[1].accepted && run.steps[1].trial->front() < 0);
    QCOMPARE(flawInSteps(run), "");
  }

  void endsTruthfully_data() {
    QTest::addColumn<QString>("text");
    QTest::addColumn<QString>("phrase");
    const QString block = "\nfor all t in [0, 1]\nrequire %1\nend\nstart x = %2";
    QTest::newRow("undefined start")
        << "var x\nminimize log(x)" + block.arg("x >= t").arg(-1) << "undefined";
    QTest::newRow("overflow") << "var x\nminimize exp(x)" + block.arg("x >= t").arg(800)
                              << "too large";
    QTest::newRow("infeasible") << "var x\nminimize x" + block.arg("x^2 + t <= 0").arg(1)
                                << "no feasible point";
    QTest::newRow("unbounded") << "var x\nminimize x" + block.arg("x <= t").arg(-1) << "unbounded";
    QTest::newRow("kink") << "var x\nminimize abs(x - 0.3) + x/2" + block.arg("x + t <= 9").arg(1)
                          << "kink";
    QTest::newRow("no worst index") << "var x\nminimize x\nfor all t\nrequire x >= t\nend"
                                    << "runs off";
    QTest::newRow("empty index set")
        << "var x\nminimize x\nfor all t\nwhere t^2 <= -1\nrequire x >= t\nend"
        << "empty";
  }

  void endsTruthfully() {
    QFETCH(QString, text);
    QFETCH(QString, phrase);
    const Run run = newtonRun(readProblem(text.toStdString()));
    VERIFY_ENDS(run, Status::Stalled, phrase.toStdString());
    QCOMPARE(flawInSteps(run), "");
  }

  void stationaryPointIsNoSolution() {
    const auto maximum = readProblem(
        "var x\nminimize -x^2\nfor all t in [0, 1]\nrequire x^2*t <= 9\nend\nstart x = 0");
    const Run stalled = newtonRun(maximum, {{"restarts", "0"}});
    VERIFY_ENDS(stalled, Status::Stalled, "no local optimum");
    const Run escaped = newtonRun(maximum);
    VERIFY_ENDS(escaped, Status::Solved, "");
    VERIFY_NEAR(escaped.result.objective, -9, 1e-7);

    // At size 0, both the slope and the active constraints' null space hide the way out.
    const auto rectangle = loadProblem("resources/gallery/rectangle-in-disc.opt");
    const Result point = solve(*rectangle, {.method = "semismooth-newton", .start = Point{0, 0}});
    QVERIFY(point.status != Status::Solved || point.objective > 1.99);
  }

  void tinyObjectiveIsNotMistakenForNone() {
    const Run run = newtonRun(readProblem(R"(
      var x, y
      minimize 1e-9*(x + y)
      for all t in [0, 2*pi]
        require x*cos(t) + y*sin(t) <= 1
      end
      start x = 0.1, y = 0.2)"));
    QVERIFY(run.result.status != Status::Solved || run.result.objective < -1.41e-9);
  }

  void constantObjectiveAsksOnlyForFeasibility() {
    const Run run = newtonRun(
        readProblem("var x\nminimize 3\nfor all t in [0, 1]\nrequire x >= t\nend\nstart x = -2"));
    VERIFY_ENDS(run, Status::Solved, "");
    QVERIFY(run.result.point[0] >= 1 - 1e-7);
  }

  void heedsLimitsAndStop() {
    const auto problem = thesisProblem("13");
    const Run limited =
        solveAndRecord(problem, {.method = "semismooth-newton", .maxIterations = 2});
    VERIFY_ENDS(limited, Status::IterationLimit, "");
    QCOMPARE(limited.steps.size(), 3);
    const Result stopped = stoppedAtStep(*problem, "semismooth-newton", 1);
    QCOMPARE(stopped.status, Status::Cancelled);
    QCOMPARE(stopped.iterations, 1);
  }
};

QTEST_APPLESS_MAIN(SemismoothNewtonTest)
#include "semismooth_newton_test.moc"
