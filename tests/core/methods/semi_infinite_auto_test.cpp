#include <algorithm>
#include <numbers>
#include <random>

#include <QTest>
#include <fmt/core.h>

#include "core/methods/solve.h"
#include "tests/support/near.h"
#include "tests/support/references.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

/// With time to spare, so that a busy machine cannot change the result.
Run patientRun(ProblemPtr problem, int threads = 0) {
  return solveAndRecord(std::move(problem), {.timeLimit = 300, .threads = threads});
}

ProblemPtr withoutStart(const Problem& problem) {
  return readProblem(problem.source.text.substr(0, problem.source.text.find("\nstart")));
}

/// A triangle of any size, anywhere, as `require` lines.
struct RandomTriangle {
  explicit RandomTriangle(std::mt19937& random) {
    std::uniform_real_distribution<double> uniform(-1, 1);
    const double scale = std::pow(10, uniform(random));
    const double offset = 5 * uniform(random);
    std::array<Point, 3> corners;
    for (int k = 0; k < 3; ++k) {
      const double angle = 2 * std::numbers::pi * k / 3 + 0.4 * uniform(random);
      corners[k] = {scale * (offset + 2 * std::cos(angle)), scale * (offset + std::sin(angle))};
    }
    for (int k = 0; k < 3; ++k) {
      const Point& a = corners[k];
      const Point& b = corners[(k + 1) % 3];
      area += (a[0] * b[1] - a[1] * b[0]) / 2;
      perimeter += std::hypot(b[0] - a[0], b[1] - a[1]);
      walls +=
          fmt::format("({})*(v - ({})) >= ({})*(u - ({}))\n", b[0] - a[0], a[1], b[1] - a[1], a[0]);
    }
  }

  std::string walls;
  double area = 0;
  double perimeter = 0;
};

}  // namespace

class SemiInfiniteAutoTest : public QObject {
  Q_OBJECT

 private slots:
  void reachesTheOptimaOfOurProblems() {
    for (const Reference& reference : referencesIn("tests/problems/semi-infinite")) {
      const Run run = patientRun(reference.problem);
      const double optimum = reference.figures.at("objective");
      VERIFY_ENDS(run, Status::Solved, "");
      QVERIFY2(std::abs(run.result.objective - optimum) <= 1e-7 * (1 + optimum),
               reference.name.c_str());
      QCOMPARE(flawInSteps(run), "");
    }
  }

  void solvesTheThesisProblemsWithAndWithoutAStart() {
    for (const Reference& reference : referencesIn("tests/problems/tezel-ozturan")) {
      if (reference.problem->decisionCount() > 60) continue;
      const double optimum = reference.figures.at("objective");
      for (const ProblemPtr& problem : {reference.problem, withoutStart(*reference.problem)}) {
        const Run run = patientRun(problem);
        VERIFY_ENDS(run, Status::Solved, "");
        VERIFY_NEAR(run.result.objective, optimum, 1e-6 * (1 + std::abs(optimum)));
      }
    }
  }

  void findsTheIncircleAndSteinersEllipse() {
    std::mt19937 random(1);
    for (int trial = 0; trial < 5; ++trial) {
      const RandomTriangle triangle(random);
      const Run disc = patientRun(readProblem(
          "var x, y, r\nmaximize r^2\nfor all u, v\nwhere (u - x)^2 + (v - y)^2 <= r^2\nrequire\n" +
          triangle.walls + "end"));
      VERIFY_ENDS(disc, Status::Solved, "");
      VERIFY_NEAR(disc.result.point[2] * triangle.perimeter / triangle.area, 2, 1e-6);
      const Run ellipse = patientRun(
          readProblem("var x, y, a, b, shear\nmaximize pi*a*b\nfor all u, v\n"
                      "where ((u - x)/a)^2 + ((v - y - shear*(u - x))/b)^2 <= 1\nrequire\n" +
                      triangle.walls + "end"));
      VERIFY_ENDS(ellipse, Status::Solved, "");
      VERIFY_NEAR(ellipse.result.objective / triangle.area, std::numbers::pi / std::sqrt(27), 1e-6);
      QVERIFY(ellipse.result.point[2] > 0);
    }
  }

  void listsThePocketsWhateverTheThreads() {
    const auto problem = loadProblem("resources/gallery/plate-with-holes.opt");
    const Run one = patientRun(problem, 1);
    const Run many = patientRun(problem, 4);
    QCOMPARE(one.result.point, many.result.point);
    QCOMPARE(one.result.findings.size(), many.result.findings.size());
    // The corner at the origin holds a disc with √2·(2.4 − r) = r + 0.7.
    const double corner = (2.4 * std::numbers::sqrt2 - 0.7) / (1 + std::numbers::sqrt2);
    QVERIFY(std::ranges::any_of(one.result.findings, [&](const Finding& finding) {
      return finding.kind == Finding::Kind::Local && std::abs(finding.point[2] - corner) < 1e-6;
    }));
  }

  void solvesWhereNoMultipliersExist() {
    const Run run = patientRun(
        readProblem("var x\nminimize x\nfor all t in [0, 1]\nrequire x^2 <= t\nend\nstart x = 1"));
    VERIFY_ENDS(run, Status::Solved, "");
    VERIFY_NEAR(run.result.objective, 0, 1e-3);
  }

  void showsInfeasibilityByAFewIndices() {
    const Run run = patientRun(readProblem(R"(
      var a, b
      minimize a
      for all t in [0, 1]
        require -0.1 <= exp(t) - a - b*t <= 0.1
      end)"));
    VERIFY_ENDS(run, Status::Infeasible, "indices");
  }

  void provesThatADesignIsTooLarge() {
    const Run run = patientRun(readProblem(R"(
      var x, r >= 3
      maximize r
      for all u
        where (u - x)^2 <= r^2
        require 0 <= u <= 5
      end)"));
    VERIFY_ENDS(run, Status::Infeasible, "no point is feasible");
  }

  void anOpenContainerIsUnbounded() {
    const Run run = patientRun(readProblem(R"(
      var x, y, r
      maximize pi*r^2
      for all u, v
        where (u - x)^2 + (v - y)^2 <= r^2
        require
          u >= 0
          v >= 0
      end)"));
    VERIFY_ENDS(run, Status::Unbounded, "");
  }
};

QTEST_APPLESS_MAIN(SemiInfiniteAutoTest)
#include "semi_infinite_auto_test.moc"
