#include <cmath>

#include <QTest>

#include "core/check/check.h"
#include "core/methods/solve.h"
#include "core/model/reader.h"
#include "tests/support/near.h"
#include "tests/support/restated.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

/// A problem with its answer in closed form.
struct Known {
  PlainProblem plain;
  Status status = Status::Solved;
  double optimum = 0;
  Point solution;             ///< passes the check
  std::vector<Point> others;  ///< fail it
};

using Family = Known (*)(double);  // of a parameter in [1, 2]

constexpr Range kFree;
constexpr Range kPositive{0, kInfinity};

std::string with(const std::string& text, double a) {
  return std::regex_replace(text, std::regex("#"), fmt::format("{}", a));
}

/// The follower answers y = (6a − x)/2, and the leader takes half of the market.
Known duopoly(double a) {
  return {{{{{"x", {0, 20}, true}}, with("-x*(6*# - x - y)", a)},
           {{{"y", {0, 20}, true}}, with("-y*(6*# - x - y)", a)}},
          Status::Solved,
          -4.5 * a * a,
          {3 * a, 1.5 * a},
          {{3 * a, 1.501 * a}}};
}

/// The wells tie at x = a, and beyond it the reply jumps to the one that the leader dislikes.
Known jump(double a) {
  return {{{{{"x", {0, 3}, true}}, "(x - 3)^2 + 30*max(0, -y)"},
           {{{"y", {-2, 2}, true}}, with("(y^2 - 1)^2 + (x - #)*y", a)}},
          Status::Solved,
          (3 - a) * (3 - a),
          {a, 1},
          {{a, 0}, {a, 0.99}}};
}

/// The reply is an end of its interval, and never the stationary point in the middle.
Known concaveFollower(double a) {
  return {{{{{"x", {-1, 1}, true}}, "x^2 + y^2"}, {{{"y", {-a, a}}}, "-y^2"}},
          Status::Solved,
          a * a,
          {0, a},
          {{0, 0}, {0, 0.999 * a}}};
}

Known linearBilevel(double a) {
  return {{{{{"x", kPositive}}, with("x - 4*#*y", a)},
           {{{"y", kPositive}}, "y", {"3 - x - y", "y - 2*x", "2*x + y - 12", "3*x - 2*y - 4"}}},
          Status::Solved,
          4 - 16 * a,
          {4, 4},
          {{3, 6}, {4.001, 4}}};
}

Known forbiddenReply(double a) {
  return {{{{{"x", {0, 1}}}, "x", {with("y - #*x", a)}}, {{{"y", {0, 3}}}, "-y"}},
          Status::Infeasible,
          0,
          {},
          {{1, a}, {1, 3}}};
}

Known endlessLeader(double a) {
  return {{{{{"x", kPositive}}, "-x*y"}, {{{"y", kFree}}, with("(y - #)^2", a)}},
          Status::Unbounded,
          0,
          {5, a}};
}

Known boxInDisc(double a) {
  const double half = a / std::sqrt(2);
  return {
      {{{{"w", kPositive}, {"h", kPositive}}, "-4*w*h"},
       {{{"u", {-3, 3}, true}, {"v", {-3, 3}, true}}, "", {"u - w", "-u - w", "v - h", "-v - h"}},
       {with("u^2 + v^2 - #^2", a)}},
      Status::Solved,
      -2 * a * a,
      {half, half},
      {{half, 1.001 * half}}};
}

/// The best line for a·t² on [0, 1] is off by a/8.
Known chebyshevLine(double a) {
  return {{{{{"p", {-5, 5}, true}, {"q", {-5, 5}, true}, {"e", kFree}}, "e"},
           {{{"t", {0, 1}}}},
           {with("p + q*t - #*t^2 - e", a), with("#*t^2 - p - q*t - e", a)}},
          Status::Solved,
          a / 8,
          {-a / 8, a, a / 8},
          {{-a / 8, a, 0.124 * a}}};
}

Known impossibleSpecification(double a) {
  return {{{{{"c", {1, 10}, true}}, "c"},
           {{{"d", {-0.2, 0.2}}}},
           {with("c*(1 + d) - 3.1*#", a), with("3*# - c*(1 + d)", a)}},
          Status::Infeasible,
          0,
          {},
          {{3.05 * a}}};
}

/// Three of the four points lie on a line, which is the best one.
Known lineFit(double a) {
  return {{{{{"p", {-9, 9}, true}, {"q", kFree}},
            with("abs(p - 1) + abs(p + q - 3 - #) + abs(p + 2*q - 5) + abs(p + 3*q - 7)", a)}},
          Status::Solved,
          a,
          {1, 2}};
}

Known nearestOnDisc(double a) {
  return {{{{{"x", {-9, 9}, true}, {"y", kFree}},
            "(x - 3)^2 + (y - 4)^2",
            {with("x^2 + y^2 - #^2", a)}}},
          Status::Solved,
          (5 - a) * (5 - a),
          {0.6 * a, 0.8 * a},
          {{0.6 * a, 0.801 * a}}};
}

Known disjointHalfPlanes(double a) {
  return {{{{{"x", kFree}, {"y", kFree}}, "x", {with("x + y - #", a), with("1.01*# - x - y", a)}}},
          Status::Infeasible,
          0,
          {},
          {{a / 2, 0.505 * a}, {1e9, -1e9 + a}}};
}

Known endlessRevenue(double a) {
  return {{{{{"p", kPositive}, {"d", {a, 10}}}, "-p*d"}}, Status::Unbounded, 0, {1, 5}};
}

}  // namespace

Q_DECLARE_METATYPE(Family)

class InvarianceTest : public QObject {
  Q_OBJECT

  static constexpr int kTrials = 20;

  static void addFamilies() {
    QTest::addColumn<Family>("family");
    QTest::newRow("duopoly") << &duopoly;
    QTest::newRow("jump") << &jump;
    QTest::newRow("concave follower") << &concaveFollower;
    QTest::newRow("linear bilevel") << &linearBilevel;
    QTest::newRow("forbidden reply") << &forbiddenReply;
    QTest::newRow("endless leader") << &endlessLeader;
    QTest::newRow("box in disc") << &boxInDisc;
    QTest::newRow("Chebyshev line") << &chebyshevLine;
    QTest::newRow("impossible specification") << &impossibleSpecification;
    QTest::newRow("line fit") << &lineFit;
    QTest::newRow("nearest on disc") << &nearestOnDisc;
    QTest::newRow("disjoint half-planes") << &disjointHalfPlanes;
    QTest::newRow("endless revenue") << &endlessRevenue;
  }

 private slots:
  void autoGivesOneAnswerInAnyUnits_data() { addFamilies(); }
  void autoGivesOneAnswerInAnyUnits() {
    QFETCH(const Family, family);
    for (int trial = 0; trial < kTrials; ++trial) {
      Random random(1, trial);
      const Known known = family(random.uniform(1, 2));
      const Restated restated(known.plain, random);
      const Result result = solve(*readProblem(restated.text()), {.timeLimit = 1e6});
      const std::string account = restated.text() + result.message;
      QVERIFY2(result.status == known.status, account.c_str());
      if (known.status != Status::Solved) continue;
      QVERIFY2(std::abs(restated.plainObjective(result.objective) - known.optimum) < 1e-5,
               account.c_str());
      QVERIFY2(result.check->level == CheckLevel::Proved, account.c_str());
    }
  }

  void theCheckGivesOneVerdictInAnyUnits_data() { addFamilies(); }
  void theCheckGivesOneVerdictInAnyUnits() {
    QFETCH(const Family, family);
    for (int trial = 0; trial < kTrials; ++trial) {
      Random random(2, trial);
      const Known known = family(random.uniform(1, 2));
      const Restated restated(known.plain, random);
      const ProblemPtr problem = readProblem(restated.text());
      if (!known.solution.empty()) {
        const CheckReport report = checkPoint(*problem, restated.restated(known.solution));
        QVERIFY2(report.passed, (restated.text() + report.explanation).c_str());
      }
      for (const Point& point : known.others)
        QVERIFY2(!checkPoint(*problem, restated.restated(point)).passed, restated.text().c_str());
    }
  }

  void theStartFollowsTheUnits() {
    for (int trial = 0; trial < kTrials; ++trial) {
      Random random(3, trial);
      const Restated restated({{{{"x", {0, 4}}, {"y", kPositive}}, "(x - 3)^2 + y - 2*log(y)"}},
                              random);
      const Point start = readProblem(restated.text())->start;
      VERIFY_NEAR(start[0] / restated.unitOf(0), 2, 1e-12);
      VERIFY_NEAR(std::log2(start[1] / restated.unitOf(1)), 0, 4);
    }
    QCOMPARE(readProblem("var x in [0, 2000]\nminimize x")->start, Point{1000});
  }

  void stepsAndFindingsAreInTheUsersUnits() {
    const ProblemPtr problem = readProblem(
        "var x in [-2e-6, 3e-6]\nmaximize 5e9 + 1e15*x^2\nsubject to cap: 1e3*x <= 2.5e-3");
    const Run run = solveAndRecord(problem, {.timeLimit = 1e6});
    VERIFY_ENDS(run, Status::Solved, "objective = 5000006250 at x = 2.5e-06.");
    QCOMPARE(run.steps.back().point, run.result.point);
    for (const Step& step : run.steps)
      VERIFY_NEAR(step.objective, problem->objectiveAt(step.point), 1e-5);
    QCOMPARE(run.result.findings.size(), 2U);
    VERIFY_NEAR(run.result.findings[1].point[0], -2e-6, 1e-18);
    QVERIFY(mentions(run.result.findings[1].reason, "worse than the best by 2250."));
  }

  void numbersShowTheDigitsThatMatter() {
    const ProblemPtr problem = readProblem(
        "var t in [1e9, 1e9 + 10], c in [0, 1e-20], x\nminimize (x - 1)^2 + 1e20*c + t");
    QCOMPARE(problem->describe(Point{1e9 + 2.5, 3e-21, 4e-33}),
             "t = 1000000002.5, c = 3e-21, x = 0");
    QCOMPARE(readProblem("var x\nminimize (x - 1)^2")->describeObjective(4e-33), "0");
  }
};

QTEST_APPLESS_MAIN(InvarianceTest)
#include "invariance_test.moc"
