#include <algorithm>
#include <cmath>
#include <functional>

#include <QTest>

#include "core/sweep/sweep_text.h"
#include "core/sweep/sweeping.h"
#include "tests/support/input_errors.h"
#include "tests/support/near.h"
#include "tests/support/problems.h"

using namespace bilevel;

namespace {

using ClosedForm = std::function<double(double)>;

Sweep sweepOf(const std::string& text, int points = kUsualSweepPoints, Settings settings = {}) {
  return sweepParameter({readProblem(text), std::move(settings), "a", std::nullopt, points});
}

/// The largest error of the points and of the lines between them, as a share of the curve's range.
double errorOfCurve(const Sweep& sweep, int index, const ClosedForm& truth) {
  const SweepCurve& curve = sweep.curves[index];
  double error = 0;
  for (std::size_t i = 0; i < curve.links.size(); ++i) {
    if (curve.links[i] != Link::Joined) continue;
    for (const double share : {0.1, 0.5, 0.9}) {
      const double at = std::lerp(sweep.points[i].parameter, sweep.points[i + 1].parameter, share);
      error = std::max(
          error, std::abs(std::lerp(curve.values[i], curve.values[i + 1], share) - truth(at)));
    }
  }
  return error / curve.range.width();
}

int countOf(const Sweep& sweep, int curve, Link link) {
  return static_cast<int>(std::ranges::count(sweep.curves[curve].links, link));
}

bool isUnbroken(const Sweep& sweep, int curve) {
  return countOf(sweep, curve, Link::Joined) + 1 == std::ssize(sweep.points);
}

QString changesOf(const Sweep& sweep) {
  QStringList lines;
  for (const SweepChange& change : sweep.changes)
    lines << QString::fromStdString(describeChange(sweep, change));
  return lines.join('\n');
}

/// What a chart of 200 pixels cannot show.
constexpr double kPixel = 0.005;

}  // namespace

class SweepTest : public QObject {
  Q_OBJECT

 private slots:
  /// The rival stays out from a cost of 14/3, and needs no deterring from 6.
  void aDuopolyHasThreeRegimes() {
    const Sweep sweep = sweepOf(
        "param a = 2 in [0, 8]\nvar q >= 0\nmaximize (8 - q - r)*q\n"
        "follower r >= 0\nmaximize (10 - a - q - r)*r\nend");
    const ClosedForm q = [](double a) { return std::min(3 + a / 2, std::max(10 - a, 4.0)); };
    const ClosedForm r = [&](double a) { return std::max(0.0, (10 - a - q(a)) / 2); };
    VERIFY_NEAR(errorOfCurve(sweep, 0, [&](double a) { return (8 - q(a) - r(a)) * q(a); }), 0,
                1e-3);
    VERIFY_NEAR(errorOfCurve(sweep, 1, q), 0, 1e-3);
    VERIFY_NEAR(errorOfCurve(sweep, 2, r), 0, 1e-3);
    QVERIFY(isUnbroken(sweep, 0) && isUnbroken(sweep, 1) && isUnbroken(sweep, 2));
    QCOMPARE(changesOf(sweep),
             "Near a = 4.667, \"r >= 0\" becomes active.\n"
             "Near a = 6, the follower's multiplier of \"r >= 0\" rises from 0.");
  }

  void aJumpIsLeftOpen_data() {
    QTest::addColumn<double>("place");
    QTest::addColumn<double>("height");
    QTest::addColumn<int>("points");
    QTest::newRow("between two values") << 0.1234 << 1.0 << 101;
    QTest::newRow("on a value, where all is tied") << 0.0 << 1.0 << 101;
    QTest::newRow("no higher than a step") << 0.1234 << 0.01 << 101;
    QTest::newRow("with three points") << 0.0 << 1.0 << 3;
  }

  void aJumpIsLeftOpen() {
    QFETCH(double, place);
    QFETCH(double, height);
    QFETCH(int, points);
    const Sweep sweep = sweepOf(QString("param a = 0 in [-1, 1]\nvar x\nvar z in [-1, 1]\n"
                                        "minimize (a - %1)*z\nsubject to x = a + %2*z")
                                    .arg(place)
                                    .arg(height)
                                    .toStdString(),
                                points);
    QCOMPARE(sweep.changes.size(), 1);
    QVERIFY(sweep.changes[0].isJump);
    VERIFY_NEAR(sweep.changes[0].where.middle(), place, 1e-4);
    QVERIFY(isUnbroken(sweep, 0));
    QVERIFY(countOf(sweep, 1, Link::Jump) > 0);
    VERIFY_NEAR(
        errorOfCurve(sweep, 1, [=](double a) { return a + (a < place ? height : -height); }), 0,
        kPixel);
  }

  void aSteepStretchIsJoined() {
    const Sweep step =
        sweepOf("param a = 0 in [-1, 1]\nvar x\nminimize (x - tanh(3000*(a - 0.123)))^2");
    QVERIFY(isUnbroken(step, 1) && step.changes.empty());
    VERIFY_NEAR(errorOfCurve(step, 1, [](double a) { return std::tanh(3000 * (a - 0.123)); }), 0,
                kPixel);
    const Sweep root = sweepOf("param a = 0 in [-1, 1]\nvar x\nminimize x^4/4 - (a - 0.1234)*x");
    QVERIFY(isUnbroken(root, 1) && root.changes.empty());
    VERIFY_NEAR(errorOfCurve(root, 1, [](double a) { return std::cbrt(a - 0.1234); }), 0, kPixel);
  }

  void aPoleIsNotBridged() {
    const Sweep sweep = sweepOf("param a = 0 in [-1, 1]\nvar x\nminimize (x*(a - 0.013) - 1)^2");
    const SweepCurve& x = sweep.curves[1];
    for (std::size_t i = 0; i < x.links.size(); ++i)
      QVERIFY(x.links[i] != Link::Joined || x.values[i] * x.values[i + 1] > 0);
    QVERIFY(x.range.width() < 1000);
  }

  void tiedSolutionsMakeNoJumps() {
    const Sweep sweep = sweepOf("param a = 0 in [-1, 2]\nvar x\nminimize (x^2 - a)^2");
    QVERIFY(isUnbroken(sweep, 1) && sweep.changes.empty());
    VERIFY_NEAR(std::abs(sweep.curves[1].values.back()), std::sqrt(2), 1e-6);
    // While the third road is empty, any toll on it will do that keeps it so.
    const Sweep tolls =
        sweepParameter({testing::loadProblem("resources/gallery/three-tolls.opt"), {}, "demand"});
    QVERIFY(std::ranges::none_of(tolls.changes, &SweepChange::isJump));
  }

  /// No search finds the narrow well but that from the start, which is in it only at a = 1.
  void aBetterBranchSpreadsFromWhereItIsFound() {
    const Sweep sweep = sweepOf(
        "param a = 0 in [0, 1]\nvar x in [-2, 2]\nminimize x^2 - 4*a*exp(-1e8*(x - 1.3)^2)\n"
        "start x = 1.3*a",
        kUsualSweepPoints, {.options = {{"proof", "0"}}});
    QCOMPARE(sweep.changes.size(), 1);
    VERIFY_NEAR(sweep.changes[0].where.middle(), 1.69 / 4, 1e-4);
    VERIFY_NEAR(errorOfCurve(sweep, 0, [](double a) { return std::min(0.0, 1.69 - 4 * a); }), 0,
                1e-3);
    VERIFY_CONTAINS(QString::fromStdString(describeSweep(sweep)), "with no proof");
  }

  void anIntegerJumpsAtEachChange() {
    const Sweep sweep = sweepOf("param a = 0 in [0, 3]\nvar n in 0..9\nminimize (n - a)^2");
    QCOMPARE(changesOf(sweep),
             "Near a = 0.5, the solution jumps.\nNear a = 1.5, the solution jumps.\n"
             "Near a = 2.5, the solution jumps.");
    QCOMPARE(errorOfCurve(sweep, 1, [](double a) { return std::round(a); }), 0);
  }

  void valuesWithNoSolutionSayWhy() {
    const Sweep sweep = sweepOf(
        "param a = 0 in [-1, 4]\nparam b = sqrt(3 - a)\nvar x in [0, 2], y >= 0\n"
        "minimize x + (a + 0.25)*y\nsubject to x >= a",
        11);
    QCOMPARE(sweep.gaps.size(), 3);
    QCOMPARE(sweep.gaps[0].status, Status::Unbounded);
    VERIFY_NEAR(sweep.gaps[0].where.upper, -0.25, 0.005);
    QCOMPARE(sweep.gaps[1].status, Status::Infeasible);
    VERIFY_NEAR(sweep.gaps[1].where.lower, 2, 0.005);
    const QString table = sweepCsv(sweep).c_str();
    QCOMPARE(table.count('\n'), 12);
    VERIFY_CONTAINS(table, "a,status,objective,x,y\n-1,unbounded,,,\n");
    VERIFY_CONTAINS(table, "\n3,infeasible,,,\n3.5,invalid,,,\n");
  }

  void aMethodThatFailsLeavesNoCurve() {
    const Sweep sweep = sweepOf("param a = 1 in [1, 2]\nvar x\nminimize cosh(x - 5*a)", 26,
                                {.method = "gqp", .maxIterations = 1});
    QCOMPARE(countOf(sweep, 0, Link::Joined), 0);
    VERIFY_CONTAINS(QString::fromStdString(describeSweep(sweep)), "26 not solved");
  }

  void aSizeTakesWholeValues() {
    const Sweep sweep = sweepOf(
        "param a = 2 in [1, 3]\nvar w[1..a], t\nminimize t^2 + sum(i in 1..a, (w[i] - i)^2)");
    QCOMPARE(sweep.points.size(), 3);
    QCOMPARE(countOf(sweep, 0, Link::Joined), 0);
    VERIFY_CONTAINS(QString::fromStdString(sweepCsv(sweep)),
                    "a,status,objective,w[1],w[2],w[3],t\n1,solved,");
    QVERIFY(std::isnan(sweep.curves[3].values[1]));
    VERIFY_NEAR(sweep.curves[3].values[2], 3, 1e-6);
  }

  /// The disc touches the line u + v = a until it fills the strip, at a = 2 + √2.
  void aRequirementIsActiveWhereItTouches() {
    const Sweep sweep = sweepOf(
        "param a = 3 in [2, 4]\nvar x, y, r >= 0\nmaximize r - x/100\nfor all u, v\n"
        "where (u - x)^2 + (v - y)^2 <= r^2\nrequire u >= 0, v >= 0, top: v <= 2, cut: u + v <= "
        "a\nend",
        26);
    QCOMPARE(changesOf(sweep), "Near a = 3.414, \"top\" becomes active; \"cut\" becomes inactive.");
    VERIFY_NEAR(
        errorOfCurve(sweep, 3, [](double a) { return std::min(1.0, a / (2 + std::sqrt(2))); }), 0,
        1e-3);
  }

  void aMedianPassesFromTermToTerm() {
    const Sweep sweep =
        sweepOf("param a = 0 in [0, 3]\nvar x\nminimize abs(x - 1) + abs(x - 2) + abs(x - a)");
    QCOMPARE(sweep.changes.size(), 2);
    VERIFY_NEAR(sweep.changes[1].where.middle(), 2, 1e-4);
    VERIFY_NEAR(errorOfCurve(sweep, 1, [](double a) { return std::clamp(a, 1.0, 2.0); }), 0, 1e-3);
  }

  void theUnitsDoNotMatter() {
    const Sweep sweep =
        sweepOf("param a = 0 in [-1e-6, 2e-6]\nvar x in [0, 4e9]\nminimize (1e6*a - 0.5)*x + 1e12");
    QCOMPARE(
        changesOf(sweep),
        "Near a = 5e-07, the solution jumps; \"x >= 0\" becomes active; \"x <= 4e+09\" becomes "
        "inactive.");
  }

  void aStoppedSweepKeepsWhatItHas() {
    std::stop_source stop;
    const Sweep sweep =
        sweepParameter({readProblem("param a = 0 in [0, 1]\nvar x\nminimize (x - a)^2"), {}, "a"},
                       stop.get_token(), [&](const Sweep& /*part*/) { stop.request_stop(); });
    QCOMPARE(
        describeSweep(sweep),
        "Stopped. Solved at 1 of 101 values of a, with 100 not reached. Each solution is proved "
        "best.");
    VERIFY_CONTAINS(QString::fromStdString(sweepCsv(sweep)), "\n0.07,cancelled,,\n");
  }
};

QTEST_APPLESS_MAIN(SweepTest)
#include "sweep_test.moc"
