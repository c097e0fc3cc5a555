#include <algorithm>
#include <random>

#include <QTest>
#include <fmt/core.h>

#include "core/methods/feasible_directions/ball_model.h"
#include "core/methods/solve.h"
#include "core/numerics/random.h"
#include "core/text.h"
#include "tests/support/near.h"
#include "tests/support/problems.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

constexpr std::array kDirectionMethods{"gqp", "centers"};

Run wiestPolakRun(const std::string& name, const std::string& method) {
  return solveAndRecord(loadProblem("tests/problems/wiest-polak/" + name + ".opt"),
                        {.method = method});
}

int firstFeasibleBelow(const Run& run, double target) {
  const auto found = std::ranges::find_if(
      run.steps, [&](const Step& step) { return step.violation == 0 && step.objective <= target; });
  return static_cast<int>(found - run.steps.begin());
}

/// A wavy objective over ellipses that all contain the origin, from a random start.
std::string randomEllipseProblem(std::mt19937& random) {
  std::uniform_real_distribution<double> uniform(-1, 1);
  const auto draw = [&](double scale) { return scale * uniform(random); };
  std::string text = "var x, y, z\nminimize sin(x*y)";
  for (const char* name : {"x", "y", "z"}) text += fmt::format(" + ({} - ({}))^2", name, draw(4));
  text += "\nsubject to\n";
  for (int i = 0; i < 4; ++i) {
    for (const char* name : {"x", "y", "z"}) {
      const double weight = 1.1 + draw(1);
      text += fmt::format("{}*({} - ({}))^2 + ", weight, name, draw(0.6));
    }
    text += "0 <= 3\n";
  }
  for (const char* name : {"x", "y", "z"}) text += fmt::format("start {} = {}\n", name, draw(3));
  return text;
}

struct KnownProblem {
  std::string text;
  double optimum = 0;
};

/// The point of a unit disc nearest to a target outside it, in units from 1e-4 to 1e5. A half-plane
/// that holds the disc gives phase I a second constraint.
KnownProblem nearestPointInAnyUnits(Random& random) {
  const auto unit = [&] { return std::pow(10, random.uniform(-4, 5)); };
  const double xUnit = unit();
  const double yUnit = unit();
  const double money = random.below(2) == 0 ? unit() : -unit();
  const double disc = unit();
  const double wall = unit();
  const double angle = random.uniform(0, 6.28);
  const double distance = random.uniform(1.5, 4);
  const double x = xUnit * random.uniform(-3, 3);
  const double y = yUnit * random.uniform(-3, 3);
  return {fmt::format("var x, y\n{0} ({1})*((x/{2} - ({4}))^2 + (y/{3} - ({5}))^2)\nsubject to\n"
                      "disc: {6}*((x/{2})^2 + (y/{3})^2) <= {6}\n"
                      "wall: {7}*(x/{2} + y/{3}) <= 1.5*{7}\nstart x = {8}, y = {9}",
                      money > 0 ? "minimize" : "maximize", money, xUnit, yUnit,
                      distance * std::cos(angle), distance * std::sin(angle), disc, wall, x, y),
          money * (distance - 1) * (distance - 1)};
}

/// A sentence of a run that the problem as stated does not bear out, or "".
std::string falseClaimIn(const Run& run) {
  const Problem& problem = *run.problem;
  const bool maximizes = problem.leader.sense == Sense::Maximize;
  for (std::size_t k = 1; k < run.steps.size(); ++k) {
    const Step& step = run.steps[k];
    std::string text = step.headline + ": " + step.reason;
    double violation = 0;
    for (const Constraint& constraint : problem.constraints)
      violation = std::max(violation, problem.graph.evaluate(constraint.function, step.point));
    const double rise =
        problem.objectiveAt(step.point) - problem.objectiveAt(run.steps[k - 1].point);
    const std::vector<std::pair<std::string, bool>> claims{
        {"", std::abs(violation - step.violation) <= 1e-9 * violation},
        {"improves the objective", maximizes ? rise > 0 : rise < 0},
        {"objective rises", rise > 0 && mentions(text, formatNumber(rise, 3))},
        {"objective falls", rise < 0 && mentions(text, formatNumber(-rise, 3))},
        {"lowers the violation", violation < run.steps[k - 1].violation},
        {"stays feasible", violation == 0},
        {"becomes feasible", violation == 0},
        {"descent", !maximizes},
        {"ascent", maximizes},
        {"blow up", false}};
    for (const auto& [phrase, holds] : claims) {
      if (mentions(text, phrase) && !holds) return text;
    }
  }
  return "";
}

}  // namespace

class FeasibleDirectionsTest : public QObject {
  Q_OBJECT

 private slots:
  void gqpKeepsUpWithTable1_data() {
    QTest::addColumn<QString>("name");
    QTest::addColumn<double>("target");
    QTest::addColumn<int>("allowed");
    QTest::newRow("Rosen-Suzuki") << "rosen-suzuki" << -43.999 << 20;
    QTest::newRow("Colville 1") << "colville1" << -32.3485 << 32;
    QTest::newRow("Kuhn-Tucker") << "kuhn-tucker" << -0.99 << 30;
    QTest::newRow("circular") << "circular-quadratic" << 4.500001 << 4;
    QTest::newRow("Colville 2") << "colville2" << 32.349 << 648;
  }

  void gqpKeepsUpWithTable1() {
    QFETCH(QString, name);
    QFETCH(double, target);
    QFETCH(int, allowed);
    const Run run = wiestPolakRun(name.toStdString(), "gqp");
    QCOMPARE(run.result.status, Status::Solved);
    QVERIFY(run.result.objective <= target);
    const int needed = firstFeasibleBelow(run, target);
    QVERIFY2(needed <= allowed, qPrintable(QString::number(needed)));
    QVERIFY(needed < firstFeasibleBelow(wiestPolakRun(name.toStdString(), "centers"), target));
  }

  void solvesACanInMillimetresWithNoStart() {
    const ProblemPtr can =
        readProblem("var r, h >= 0\nminimize 2pi*r^2 + 2pi*r*h\nsubject to pi*r^2*h >= 330000");
    for (const char* method : {"gqp", "centers"}) {
      const Result result = solve(*can, {.method = method});
      QVERIFY2(result.status == Status::Solved, result.message.c_str());
      VERIFY_NEAR(result.point[0], std::cbrt(330000 / (2 * std::acos(-1))), 1e-2);
    }
  }

  void directionSatisfiesItsDual() {
    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    for (int trial = 0; trial < 200; ++trial) {
      const double scale = std::pow(10, trial % 5 - 2);
      const auto draw = [&] { return scale * normal(random); };
      BallModel model{Vector::NullaryExpr(6, draw), Matrix::NullaryExpr(6, 3, draw), 2};
      model.offsets[0] = 0;
      const auto centers = directionOfCenters(model);
      QVERIFY(centers && centers->weights.minCoeff() >= 0);
      // (2.4a) and (2.4b)
      const Vector mean = model.slopes.transpose() * centers->weights;
      VERIFY_NEAR((centers->step + mean / 2).norm(), 0, 1e-9 * scale);
      VERIFY_NEAR(centers->optimality,
                  centers->weights.dot(model.offsets) - model.violation() - mean.squaredNorm() / 4,
                  1e-9 * scale);
    }
  }

  void feasibleIteratesStayFeasibleAndDescend() {
    std::mt19937 random(2);
    for (int trial = 0; trial < 40; ++trial) {
      const auto problem = readProblem(randomEllipseProblem(random));
      const auto violation = [&](const Point& point) {
        double worst = 0;
        for (const Constraint& constraint : problem->constraints) {
          worst = std::max(worst, problem->graph.evaluate(constraint.function, point));
        }
        return worst;
      };
      for (const char* method : kDirectionMethods) {
        const Run run = solveAndRecord(problem, {.method = method});
        VERIFY_ENDS(run, Status::Solved, "");
        QCOMPARE(flawInSteps(run), "");
        for (std::size_t k = 1; k < run.steps.size(); ++k) {
          const Point& before = run.steps[k - 1].point;
          const Point& after = run.steps[k].point;
          QCOMPARE(run.steps[k].restoring, violation(before) > 0);
          if (violation(before) > 0) {
            QVERIFY(violation(after) < violation(before));
          } else {
            QVERIFY(violation(after) == 0);
            QVERIFY(problem->objectiveAt(after) < problem->objectiveAt(before));
          }
        }
      }
    }
  }

  void solvesProblemsInAnyUnitsAndTellsTheTruth() {
    for (const char* method : kDirectionMethods) {
      Random random(3);
      int solved = 0;
      for (int trial = 0; trial < 100; ++trial) {
        const auto [text, optimum] = nearestPointInAnyUnits(random);
        const Run run = solveAndRecord(readProblem(text), {.method = method});
        QCOMPARE(flawInSteps(run), "");
        QCOMPARE(falseClaimIn(run).c_str(), "");
        if (run.result.status != Status::Solved) continue;
        VERIFY_NEAR(run.result.objective / optimum, 1, 1e-4);
        ++solved;
      }
      qInfo("%s solved %d of 100", method, solved);
      QVERIFY(solved >= 95);
    }
  }

  // On k·x²/2 the direction is −kx, and both printed rules pass where λk ≤ 2 − α.
  void thePapersRulesTakeTheLongestPowerOfBeta() {
    for (const char* method : kDirectionMethods) {
      for (const double alpha : {0.9, 1.0}) {
        const Run run =
            solveAndRecord(readProblem("var x\nminimize 5*x^2/2\nstart x = 1"),
                           {method, {{"rules", "paper"}, {"alpha", formatNumber(alpha)}}});
        const double power = std::ceil(std::log((2 - alpha) / 5) / std::log(0.9));
        VERIFY_NEAR(numberIn(run.steps.at(1), "step length"), std::pow(0.9, power), 1e-12);
      }
    }
  }

  void exactModelsAreTheConstraints() {
    const Run run = wiestPolakRun("circular-quadratic", "gqp");
    const Step& step = run.steps[1];
    QCOMPARE(step.models.size(), 2);
    for (const int side : {0, 1}) {
      const Ball& disc = step.models[side].ball;
      VERIFY_NEAR(std::hypot(disc.centre[0] - (2 * side - 1), disc.centre[1]), 0, 1e-12);
      VERIFY_NEAR(disc.radius, std::sqrt(2.0), 1e-12);
    }
    QCOMPARE(step.arrows.size(), 2);
    QCOMPARE(step.arrows[0].to, step.arrows[1].from);
    VERIFY_NEAR(std::hypot(step.arrows[1].to[0], step.arrows[1].to[1] + 1), 0, 1e-9);
  }

  void multipliersAreThoseOfRosenAndSuzuki() {
    std::map<int, double> multipliers;
    const Run run = wiestPolakRun("rosen-suzuki", "gqp");
    for (const Activity& activity : run.steps.back().activities) {
      multipliers[activity.index] = activity.multiplier;
    }
    VERIFY_NEAR(multipliers[0], 1, 1e-4);
    VERIFY_NEAR(multipliers[1], 0, 1e-4);
    VERIFY_NEAR(multipliers[2], 2, 1e-4);
  }

  void infeasibleProblemEndsAtTheLeastViolation() {
    for (const char* method : kDirectionMethods) {
      const Run run = wiestPolakRun("two-far-discs", method);
      VERIFY_ENDS(run, Status::Stalled, "least violation");
      VERIFY_NEAR(std::hypot(run.result.point[0], run.result.point[1]), 0, 1e-4);
      VERIFY_NEAR(run.steps.back().violation, 100, 1e-6);
    }
  }

  void steepQuarticTakesStepsOfAFittingLength() {
    for (const char* method : kDirectionMethods) {
      // The first direction overshoots the minimum 40,000 times over.
      const Run run = solveAndRecord(readProblem("var x\nminimize 100*x^4\nstart x = 10"),
                                     {.method = method, .maxIterations = 20});
      QVERIFY2(std::abs(run.result.point[0]) < 1, method);
    }
  }

  void undefinedTrialIsARejectedStep() {
    for (const char* method : kDirectionMethods) {
      const Run run = solveAndRecord(readProblem("var x\nminimize 10*x - log(x)\nstart x = 2"),
                                     {.method = method});
      VERIFY_ENDS(run, Status::Solved, "");
      VERIFY_NEAR(run.result.point[0], 0.1, 1e-5);
      QVERIFY(!run.steps[1].accepted);
      QCOMPARE(flawInSteps(run), "");
    }
  }

  void endsTruthfully_data() {
    QTest::addColumn<QString>("text");
    QTest::addColumn<QString>("status");
    QTest::addColumn<QString>("phrase");
    QTest::newRow("undefined start") << "minimize sqrt(x - 5)"
                                     << "stalled"
                                     << "undefined";
    QTest::newRow("overflow") << "minimize exp(1000*x)"
                              << "stalled"
                              << "too large";
    QTest::newRow("kink") << "minimize max(x + y, x - y, -3*x)"
                          << "stalled"
                          << "kink";
    QTest::newRow("no interior") << "minimize y^2\nsubject to 1 <= x + y <= 1"
                                 << "stalled"
                                 << "interior";
    QTest::newRow("maximum") << "maximize (x - 2)^2 + (y - 0.7)^2"
                             << "stalled"
                             << "no local solution";
    QTest::newRow("circle of minima") << "maximize x^2 + y^2\nsubject to x^2 + y^2 <= 9"
                                      << "solved"
                                      << "";
    QTest::newRow("unbounded") << "minimize x"
                               << "iteration_limit"
                               << "unbounded";
    QTest::newRow("tiny objective") << "minimize 1e-8*(x - 5)^2"
                                    << "solved"
                                    << "";
    QTest::newRow("constant objective") << "minimize 3\nsubject to x >= 4"
                                        << "solved"
                                        << "";
  }

  void endsTruthfully() {
    QFETCH(QString, text);
    QFETCH(QString, status);
    QFETCH(QString, phrase);
    const auto problem = readProblem("var x, y\nstart x = 2, y = 0.7\n" + text.toStdString());
    for (const char* method : kDirectionMethods) {
      const Run run = solveAndRecord(problem, {.method = method});
      VERIFY_ENDS(run, statusNamed(status.toStdString()), phrase.toStdString());
      QCOMPARE(flawInSteps(run), "");
    }
  }

  void refusesAnEquality() {
    const auto problem = readProblem("var x, y\nminimize x^2\nsubject to line: x + y = 1");
    for (const char* method : kDirectionMethods) {
      QVERIFY(mentions(methodNamed(method).refusal(*problem).value_or(""), "\"line\""));
    }
  }

  void heedsStop() {
    const Result stopped =
        stoppedAtStep(*loadProblem("tests/problems/wiest-polak/colville2.opt"), "gqp", 3);
    QCOMPARE(stopped.status, Status::Cancelled);
    QCOMPARE(stopped.iterations, 3);
  }
};

QTEST_APPLESS_MAIN(FeasibleDirectionsTest)
#include "feasible_directions_test.moc"
