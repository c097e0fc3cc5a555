#include "core/check/check.h"

#include <QTest>

#include "core/global/branch_and_bound.h"
#include "core/model/reader.h"
#include "core/reply/reply.h"
#include "tests/support/near.h"
#include "tests/support/random_expression.h"

using namespace bilevel;

namespace {

ProblemPtr withFollower(const QString& follower) {
  return readProblem("var x\nminimize x\nfollower " + follower.toStdString() + "\nend");
}

}  // namespace

class CheckTest : public QObject {
  Q_OBJECT

 private slots:
  void provesBestReplies_data() {
    QTest::addColumn<QString>("follower");
    QTest::addColumn<Point>("point");
    QTest::newRow("linear") << "a, b >= 0\nmaximize a + 2b\nsubject to a + b <= x\na + 3b <= 6"
                            << Point{4, 3, 1};
    QTest::newRow("free quadratic") << "a, b\nminimize (a - x)^2 + (a - 3b)^2" << Point{3, 3, 1};
    QTest::newRow("free sextic") << "y\nminimize y^6 - 3y^2 + x y^3" << Point{0, 1};
    QTest::newRow("open domain") << "y\nminimize x y - log(y)" << Point{2, 0.5};
    QTest::newRow("tied ends") << "y in [-1, 1]\nminimize -y^2" << Point{0, -1};
    QTest::newRow("circle") << "a, b\nminimize a + b\nsubject to a^2 + b^2 = x" << Point{2, -1, -1};
    QTest::newRow("kink") << "y\nminimize abs(y - x)" << Point{0.3, 0.3};
    QTest::newRow("no multipliers") << "y\nminimize y\nsubject to y^2 <= x" << Point{0, 0};
    QTest::newRow("waves") << "y in [-20, 20]\nminimize y^2/50 - cos(3y)" << Point{0, 0};
    QTest::newRow("indifferent") << "y\nminimize x y" << Point{0, 7};
  }

  void provesBestReplies() {
    QFETCH(QString, follower);
    QFETCH(Point, point);
    const CheckReport report = checkPoint(*withFollower(follower), point);
    QVERIFY2(report.passed, report.explanation.c_str());
    QCOMPARE(report.level, CheckLevel::Proved);
  }

  void findsTheBetterReply_data() {
    QTest::addColumn<QString>("follower");
    QTest::addColumn<double>("claimed");
    QTest::addColumn<double>("better");
    QTest::newRow("a maximum") << "y in [-1, 2]\nminimize -y^2" << 0.0 << 2.0;
    QTest::newRow("narrow well") << "y in [-9, 9]\nminimize y^2 - 2exp(-((y - 0.7319)/1e-7)^2)"
                                 << 0.0 << 0.7319;
    QTest::newRow("distant well") << "y\nminimize atan(y^2) - 3exp(-(y - 123456)^2)" << 0.0
                                  << 123456.0;
    QTest::newRow("thin island")
        << "y in [0, 9]\nmaximize y\nsubject to (y - 1)*((y - 7.3)^2 - 1e-12) <= 0" << 1.0 << 7.3;
    QTest::newRow("nearly optimal") << "y\nminimize (y - 1)^2" << 1.001 << 1.0;
  }

  void findsTheBetterReply() {
    QFETCH(QString, follower);
    QFETCH(double, claimed);
    QFETCH(double, better);
    const CheckReport report = checkPoint(*withFollower(follower), {0, claimed});
    QVERIFY(!report.passed);
    QVERIFY(report.counterexample);
    VERIFY_NEAR(report.counterexample->point[1], better, 1e-4);
    QVERIFY(report.followerGap > 0);
  }

  void roundingAlongAFlatDirectionIsNoBetterReply() {
    const auto problem = withFollower("a, b\nminimize (0.3a + 0.7b)^2/2 - 0.3a x - 0.7b x");
    for (const double x : {0.1, 0.37, 1.9, -3.3}) QVERIFY(checkPoint(*problem, {x, x, x}).passed);
  }

  void anUnboundedFollowerHasNoBestReply() {
    const CheckReport report = checkPoint(*withFollower("y\nminimize x y"), {1e-9, 0});
    QVERIFY(!report.passed);
    QVERIFY(report.explanation.find("no best reply") != std::string::npos);
  }

  void whatIntervalsCannotCloseIsOnlySampled() {
    const auto problem = withFollower("a, b\nminimize sin(a b)^2 + cos(a b)^2");
    const CheckReport report = checkPoint(*problem, {0, 1, 1});
    QVERIFY(report.passed);
    QCOMPARE(report.level, CheckLevel::Sampled);
    QVERIFY(report.explanation.find("not proved") != std::string::npos);
  }

  void namesAViolatedOrUndefinedConstraint() {
    const auto problem = readProblem("var x\nminimize x\nsubject to cap: sqrt(x) <= 2");
    QVERIFY(checkPoint(*problem, {4}).passed);
    QCOMPARE(checkPoint(*problem, {9}).explanation, "The constraint \"cap\" is violated by 1.");
    QCOMPARE(checkPoint(*problem, {-1}).explanation,
             "The constraint \"cap\" is undefined at this point.");
  }

  void findsTheCornerThatSticksOut() {
    const auto problem = readProblem(
        "var w, h\nmaximize w h\nfor all u, v\nwhere -w <= u <= w\n-h <= v <= h\nrequire u^2 + v^2 "
        "<= 1\nend");
    const CheckReport inside = checkPoint(*problem, {0.6, 0.8});
    QVERIFY(inside.passed);
    QCOMPARE(inside.level, CheckLevel::Proved);
    const CheckReport outside = checkPoint(*problem, {0.6, 0.801});
    QVERIFY(!outside.passed);
    VERIFY_NEAR(outside.violation, 0.801 * 0.801 - 0.64, 1e-12);
    VERIFY_NEAR(std::abs(outside.counterexample->point[2]), 0.6, 1e-12);
  }

  void aLargeDesignIsMeasuredByItsOwnSize() {
    const auto problem = readProblem(
        "var r\nmaximize r\nfor all u, v\nwhere u^2 + v^2 <= r^2\nrequire 0.6u + 0.8v <= 1e5\nend");
    QVERIFY(checkPoint(*problem, {1e5 + 1e-5}).passed);
    const CheckReport report = checkPoint(*problem, {1e5 + 1});
    QVERIFY(!report.passed);
    VERIFY_NEAR(report.violation, 1, 1e-7);
  }

  void aRequirementMustBeDefinedOnItsWholeIndexSet() {
    const auto problem =
        readProblem("var x\nminimize x\nfor all t in [-1, 1]\nrequire sqrt(t - x) <= 5\nend");
    QVERIFY(checkPoint(*problem, {-1}).passed);
    const CheckReport report = checkPoint(*problem, {0});
    QVERIFY(!report.passed);
    QVERIFY(report.counterexample->point[1] < 0);
  }

  void aStoppedCheckDoesNotPass() {
    std::stop_source source;
    source.request_stop();
    const auto problem = withFollower("y in [-1, 2]\nminimize -y^2");
    QVERIFY(!checkPoint(*problem, {0, -1}, StopCondition(source.get_token())).passed);
  }

  // The guess is arbitrary and no search helps, so any unsound test of a box would show here.
  void neverProvesABoundThatAGridRefutes() {
    Random random(1);
    int refutable = 0;
    int provedBelow = 0;
    for (int trial = 0; trial < 400; ++trial) {
      Graph graph;
      const NodeId objective = graph.add(testing::randomExpression(graph, random, 3),
                                         testing::randomExpression(graph, random, 2));
      const NodeId constraint = testing::randomExpression(graph, random, 2);
      std::vector<Condition> conditions{{constraint}};
      for (int v = 0; v < 2 && trial % 3 != 0; ++v) {
        conditions.push_back(
            {graph.subtract(graph.apply(Op::Square, graph.variable(v)), graph.constant(4))});
      }
      const Program program(graph, objective, conditions, {0, 1});
      double lowest = kInfinity;
      for (int sample = 0; sample < 300; ++sample) {
        const Point point{random.uniform(-2, 2), random.uniform(-2, 2)};
        const Vector values = program.functions().values(point);
        if (values[0] < lowest && values[1] < -1e-9 &&
            testing::isDefinedAt(graph, objective, point) &&
            testing::isDefinedAt(graph, constraint, point)) {
          lowest = values[0];
        }
      }
      if (!(std::abs(lowest) < 1e6)) continue;
      ++refutable;
      const ProofEffort effort{.maxBoxes = 300, .seeksCounterexample = false};
      const Point guess{random.uniform(-2, 2), random.uniform(-2, 2)};
      QVERIFY2(
          !proveLowerBound(program, guess, lowest + 1e-7 * (1 + std::abs(lowest)), effort).proved,
          qPrintable(QString::number(trial)));
      provedBelow +=
          proveLowerBound(program, guess, lowest - 1 - std::abs(lowest), effort).proved ? 1 : 0;
    }
    QVERIFY(refutable > 150);
    QVERIFY(provedBelow > refutable / 3);
  }

  void aSearchGivesBothBoundsAndCanBeWatched() {
    const auto problem = readProblem("var y in [-20, 20]\nminimize y^4 - 2y^2 - 1");
    const Program program(problem->graph, problem->leader.objective,
                          problem->conditions(problem->leader.constraints), {0});
    std::vector<TreeEvent> events;
    const auto watch = [&](const TreeEvent& event) { events.push_back(event); };
    const Proof proof = proveLowerBound(program, {1.1}, -2 - 1e-6, {.observer = watch});
    QVERIFY(proof.proved && proof.least.contains(-2) && proof.least.width() < 2e-6);
    const Proof cutShort = proveLowerBound(
        program, {15}, -1.9, {.maxBoxes = 4, .seeksCounterexample = false, .observer = watch});
    QVERIFY(!cutShort.proved && cutShort.least.contains(-2) && cutShort.least.isBounded());
    QVERIFY(!events.empty() && events.front().parent == -1);
    for (const TreeEvent& event : events) QVERIFY(event.parent < event.id);
  }

  void theLeaderChoosesAmongTiedReplies() {
    const auto flat =
        readProblem("var x\nminimize (y - 0.3)^2\nfollower y in [0, 1]\nminimize x y\nend");
    VERIFY_NEAR(bestReply(*flat, {0, 1}).point[1], 0.3, 1e-8);
    VERIFY_NEAR(bestReply(*flat, {0.01, 1}).point[1], 0, 1e-12);
    const auto apart =
        readProblem("var x\nminimize y\nsubject to y >= 0\nfollower y\nminimize (y^2 - 1)^2\nend");
    VERIFY_NEAR(bestReply(*apart, {0, -1}).point[1], 1, 1e-8);
  }
};

QTEST_APPLESS_MAIN(CheckTest)
#include "check_test.moc"
