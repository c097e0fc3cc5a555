#include <QTest>

#include "core/check/check.h"
#include "core/methods/verdict/local_optimality.h"
#include "core/methods/verdict/same_solution.h"
#include "tests/support/near.h"
#include "tests/support/references.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

const Settings kNoDeadline{.timeLimit = 1e6};

std::vector<double> localValues(const Result& result) {
  std::vector<double> values;
  for (const Finding& finding : result.findings) {
    if (finding.kind == Finding::Kind::Local) values.push_back(finding.objective);
  }
  return values;
}

Result solveRealUnits(const std::string& name) {
  return solve(*loadProblem("tests/problems/real-units/" + name + ".opt"), kNoDeadline);
}

}  // namespace

Q_DECLARE_METATYPE(LocalVerdict::Kind)

class VerdictTest : public QObject {
  Q_OBJECT

 private slots:
  void solvesProblemsInRealUnits() {
    const std::vector<Reference> references = referencesIn("tests/problems/real-units");
    QVERIFY(references.size() > 20);
    for (const auto& [name, problem, figures] : references) {
      const Result result = solve(*problem, kNoDeadline);
      QVERIFY2(result.status == Status::Solved &&
                   std::abs(result.objective - figures.at("optimum")) <= figures.at("within"),
               (name + ": " + result.message).c_str());
    }
  }

  void judgesANeighbourhood_data() {
    using Kind = LocalVerdict::Kind;
    QTest::addColumn<QString>("text");
    QTest::addColumn<Point>("point");
    QTest::addColumn<Kind>("kind");
    const auto row = [](const char* name, const char* text, const Point& point, Kind kind) {
      QTest::newRow(name) << text << point << kind;
    };
    row("minimum", "var x; minimize (x - 2)^2", {2}, Kind::Solution);
    row("flat minimum", "var x; minimize (x - 2)^4", {2.001}, Kind::Solution);
    row("narrow well", "var x; minimize -cos(6283x) - 1000x^2", {0}, Kind::Solution);
    row("inflection", "var x in [-1, 1]; minimize x^3", {1e-6}, Kind::Improvable);
    row("slanted saddle", "var x, y in [-1, 1]; minimize x^2 + y^2 - 2.1x y", {0, 0},
        Kind::Improvable);
    row("worst corner", "var x, y, z in [0, 1]; maximize x y z", {0, 0, 0}, Kind::Improvable);
    row("concave kink", "var x; minimize x^2 - abs(x)", {0}, Kind::Improvable);
    row("farthest on a circle", "var x, y; minimize x; subject to x^2 + y^2 = 1", {1, 0},
        Kind::Improvable);
    row("beside a steep term", "var x >= 0, y in [0, 2]; minimize 1e9x + (y - 1)^2", {0, 1.5},
        Kind::Improvable);
    row("pole", "var x in [1, 2]; minimize log(x - 1)", {1 + 1e-15}, Kind::Pole);
    row("entropy at its edge", "var x in [0, 1]; maximize x log(x)", {1e-12}, Kind::Solution);
    row("plateau by underflow", "var x; minimize exp(-x)", {900}, Kind::EndlessSlope);
    row("run off", "var p >= 3; maximize (p - 3)*q; follower q >= 0; maximize log(q) - p*q; end",
        {1e12, 1e-12}, Kind::RanOff);
    const char* const rising =
        "var x in [0, 10]; minimize x + y; follower y in [0, 10]; maximize y; "
        "subject to 2x - 3y <= -18; end";
    row("stationary by its multipliers", rising, {6, 10}, Kind::Improvable);
    row("end of the induced region", rising, {0, 10}, Kind::Solution);
    row("design of size zero",
        "var w, h >= 0; maximize w h; for all u, v; where -w <= u <= w, -h <= v <= h; "
        "require u^2 + v^2 <= 1; end",
        {0, 0}, Kind::Improvable);
  }

  void judgesANeighbourhood() {
    QFETCH(const QString, text);
    QFETCH(const Point, point);
    QFETCH(const LocalVerdict::Kind, kind);
    const ProblemPtr problem = readProblem(text.toStdString());
    QVERIFY(checkPoint(*problem, point).passed);
    const LocalVerdict verdict = judgeLocally(*problem, point, {});
    QCOMPARE(verdict.kind, kind);
    if (kind != LocalVerdict::Kind::Improvable) return;
    QVERIFY(checkPoint(*problem, verdict.better).passed);
    QVERIFY(problem->leaderValueAt(verdict.better) < problem->leaderValueAt(point));
  }

  void listsOnlyTrueLocalSolutions() {
    for (const double value : localValues(solveRealUnits("no-false-local-on-a-line")))
      QVERIFY(std::abs(value - 21) > 0.1);
    QVERIFY(localValues(solveRealUnits("no-false-local-in-dollars")).empty());
    const auto isZero = [](double value) { return std::abs(value) < 1e-6; };
    QCOMPARE(std::ranges::count_if(localValues(solveRealUnits("one-plateau-one-finding")), isZero),
             1);
    const Result ring = solve(*readProblem("var x, y; minimize (x^2 + y^2 - 1)^2"), kNoDeadline);
    QCOMPARE(ring.findings.size(), 1U);
  }

  void oneDesignUnderTwoParametrizationsIsOneSolution() {
    const ProblemPtr problem = readProblem(
        "var c, r; maximize r^2; for all u; where (u - c)^2 <= r^2; require 1 <= u^2 <= 9; end");
    QVERIFY(areOneSolution(*problem, {{2, 1}}, {{2, -1}}));
    QVERIFY(!areOneSolution(*problem, {{2, 1}}, {{-2, 1}}));
  }

  void unboundedIsEarned_data() {
    QTest::addColumn<QString>("text");
    QTest::addColumn<QString>("phrase");
    const auto row = [](const char* text, const char* phrase) {
      QTest::newRow(text) << text << phrase;
    };
    row("var p >= 0, d in [10, 100]; maximize p*d", "Interval bounds prove");
    row("var x, y >= 0; maximize x + y; subject to -1 <= x - y <= 1", "Interval bounds prove");
    row("var x >= 0; maximize x*y; follower y; minimize (y - 1)^2; end", "Interval bounds prove");
    row("var x; maximize x; for all t in [0, 1]; require t - x*t <= 1; end",
        "Interval bounds prove");
    row("var cx, cy, r >= 0; maximize r; for all u, v; where (u - cx)^2 + (v - cy)^2 <= r^2; "
        "require u >= 1200, v >= 350; end",
        "not a proof");
    row("var x, y; maximize x; subject to y >= x^2", "not a proof");
    row("var toll >= 0; maximize toll*a; follower a in [0, 1200], b in [0, 1000]; "
        "minimize (8 + toll)*a + 14*b; subject to a + b = 1200; end",
        "not a proof");
  }

  void unboundedIsEarned() {
    QFETCH(const QString, text);
    QFETCH(const QString, phrase);
    const Run run = solveAndRecord(readProblem(text.toStdString()), kNoDeadline);
    VERIFY_ENDS(run, Status::Unbounded, phrase.toStdString());
  }

  void aFarConstraintStopsARay() {
    for (const char* text : {"var x, y; maximize x; subject to x <= y; y^2 <= 1e40 + x + y",
                             "var x, y in [0, 1]; maximize x + y; subject to x + y <= 1e20",
                             "var x, y; maximize x; subject to x <= y; y <= 0.999999x + 1"}) {
      const Result result = solve(*readProblem(text), kNoDeadline);
      QVERIFY2(result.status != Status::Unbounded, text);
    }
  }

  void undefinedIsNeverAPass() {
    for (const char* block :
         {"t in [1, 2]; require -t/x <= 1", "t in [1, 2]; require min(1, t/x) <= 1",
          "t in [0, 1]; require x - 1/t <= 1", "t in [0, 1]; require log(t) <= x",
          "t in [0, 1]; require x - 1/(t - 0.3)^2 <= 1", "t; where (t/x)^2 <= 1; require t <= 5"}) {
      const CheckReport report = checkPoint(
          *readProblem(std::string("var x; minimize x; for all ") + block + "; end"), {0});
      QVERIFY2(!report.passed && mentions(report.explanation, "undefined"), block);
    }
    QVERIFY(!checkPoint(*readProblem("var x; minimize atan(1/x)"), {0}).passed);
  }

  void aBestValueThatIsNotAttainedIsNotSolved() {
    for (const char* text :
         {"var p >= 3; maximize (p - 3)*q; follower q >= 0; maximize 5000log(q) - p*q; end",
          "var wall >= 0.001, leak; minimize leak; for all T in [250, 350]; require leak >= "
          "1e-6*(T/300)/wall; end",
          "var n >= 1; minimize 12.5 + 4e4/n"}) {
      const Result result = solve(*readProblem(text), kNoDeadline);
      QVERIFY2(result.status == Status::Stalled && localValues(result).empty(), text);
    }
  }

  void saysWhereDoublesCannotTell() {
    const ProblemPtr problem = readProblem(
        "var x in [0, 1]; minimize x; follower y in [-2, 2]; minimize sqrt(1e18 + (y^2 - 1)^2 + x "
        "y); end");
    const CheckReport report = checkPoint(*problem, {0, 1});
    QCOMPARE(report.level, CheckLevel::Sampled);
    QVERIFY(mentions(report.explanation, "rounding"));
  }

  void aSteepVariableHidesNoBetterReply() {
    const ProblemPtr problem = readProblem(
        "var x in [0, 1]; minimize x; follower a in [1, 2], b in [-1, 2]; minimize 1e9a - b^2; "
        "end");
    QVERIFY(checkPoint(*problem, {0, 1, 2}).passed);
    QVERIFY(!checkPoint(*problem, {0, 1, -1}).passed);
  }

  void aSolutionBesideAnOpenEdgeShowsItsDigits() {
    const Run run =
        solveAndRecord(readProblem("var x in [0, 1000]; minimize x; for all s in [0, 200]; where "
                                   "(s - x)^2 <= 100^2; require s <= -1; end"),
                       kNoDeadline);
    VERIFY_ENDS(run, Status::Solved, "x = 300.000");
  }

  void findsTheOptimumWhereAnIndexSetBecomesEmpty() {
    for (const char* start : {"", "; start x = -0.8, z = 0.5"}) {
      const Result result =
          solve(*readProblem(std::string("var x, z in [-1, 1]; minimize x^2 + z^2; "
                                         "for all y in [0, 1]; where y <= x + z + 0.5; "
                                         "require y >= 2; end") +
                             start),
                kNoDeadline);
      QVERIFY2(result.status == Status::Solved, result.message.c_str());
      VERIFY_NEAR(result.objective, 0.125, 1e-5);
    }
  }
};

QTEST_APPLESS_MAIN(VerdictTest)
#include "verdict_test.moc"
