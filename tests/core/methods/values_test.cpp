#include "core/methods/values.h"

#include <algorithm>
#include <cmath>
#include <string>

#include <QTest>
#include <fmt/core.h>

#include "core/methods/solve.h"
#include "core/numerics/random.h"
#include "tests/support/near.h"
#include "tests/support/problems.h"

using namespace bilevel;

namespace {

double dualOf(const Problem& problem, const Values& values, const std::string& label) {
  const auto found = std::ranges::find(problem.constraints, label, &Constraint::label);
  if (found == problem.constraints.end() || values.duals.empty()) return kNaN;
  return values.duals[found - problem.constraints.begin()];
}

double dualAt(const std::string& text, const Point& point, const std::string& label) {
  const ProblemPtr problem = readProblem(text);
  return dualOf(*problem, valuesAt(*problem, point), label);
}

const char* const kDispatch =
    "let share = g[1]/200\nvar cap in [30, 40]\nminimize cap\nfollower g[1..3] >= 0\n"
    "minimize 10*g[1] + 12*g[2] + 15*g[3]\nsubject to\nbalance: g[1] + g[2] + g[3] = 200\n"
    "first: g[1] <= cap\nsecond: 150 >= g[2]\nthird: g[3] <= 100\nend";

}  // namespace

class ValuesTest : public QObject {
  Q_OBJECT

 private slots:
  void everyMethodReportsThem() {
    const ProblemPtr problem = readProblem(kDispatch);
    for (const char* method : {"auto", "l1-penalty", "fb-trust-region"}) {
      const Result result = solve(*problem, {.method = method});
      QVERIFY2(result.status == Status::Solved, result.message.c_str());
      QCOMPARE(result.values.followers.size(), 1U);
      VERIFY_NEAR(result.values.followers[0], 2400, 1e-2);
      QCOMPARE(result.values.lets.size(), 1U);
      VERIFY_NEAR(result.values.lets[0].value, 0.15, 1e-6);
      VERIFY_NEAR(dualOf(*problem, result.values, "balance"), 15, 1e-9);
      VERIFY_NEAR(dualOf(*problem, result.values, "first"), -5, 1e-9);
      VERIFY_NEAR(dualOf(*problem, result.values, "second"), 3, 1e-9);
      QCOMPARE(dualOf(*problem, result.values, "third"), 0.0);
      QVERIFY(std::isnan(result.values.duals[problem->leader.constraints.front()]));
    }
  }

  void dualsAreTheRatesOfTheBestValue_data() {
    QTest::addColumn<QString>("text");
    QTest::newRow("maximize")
        << "var X, Y\nmaximize F*(X*Y)\nsubject to\nc: G*(X + 2*Y) <= G*b\nX >= 0, Y >= 0";
    QTest::newRow("at least")
        << "var X, Y\nminimize F*(X^2 + exp(Y))\nsubject to c: G*(X + Y) >= G*b";
    QTest::newRow("equal") << "var X, Y\nmaximize F*(-X^2 - Y^2)\nsubject to c: G*(X - Y) = G*b";
    QTest::newRow("l1")
        << "var X, Y\nminimize F*sum(i in 1..7, abs(X + Y*i - i^2/4))\nsubject to c: G*Y >= G*b";
    QTest::newRow("kinks") << "var X, Y\nminimize F*max(X, 2*Y)\nsubject to c: G*(X + Y) >= G*b";
    QTest::newRow("requirement") << "var X, Y\nmaximize F*(X + Y)\nfor all t in [0, 6.3]\nrequire "
                                    "c: G*(X*cos(t) + Y*sin(t)) <= G*b\nend";
    QTest::newRow("index set") << "var X, Y\nminimize F*(X^2 + Y^2)\nfor all u, v\nwhere c: G*(u^2 "
                                  "+ v^2) <= G*b\nrequire u + v <= X + Y\nend";
    QTest::newRow("follower") << "var X\nminimize (X - 1)^2\nfollower Y\nmaximize F*exp(X*Y - "
                                 "Y^2/20)\nsubject to c: G*Y <= G*b\nend";
  }
  void dualsAreTheRatesOfTheBestValue() {
    QFETCH(QString, text);
    Random random(7);
    for (int trial = 0; trial < 4; ++trial) {
      const auto draw = [&] { return trial == 0 ? 1 : std::pow(10, random.uniform(-6, 6)); };
      const double rowUnit = draw();
      QString stated = text;
      stated.replace("var X", "var x").replace("x, Y", "x, y").replace("follower Y", "follower y");
      stated.replace("X", "(x/p)").replace("Y", "(y/q)");
      const std::string head =
          fmt::format("param p = {}\nparam q = {}\nparam F = {}\nparam G = {}\n", draw(), draw(),
                      draw(), rowUnit);
      const auto problemAt = [&](double b) {
        return readProblem(fmt::format("{}param b = {}\n{}", head, b, stated.toStdString()));
      };
      const auto bestAt = [&](double b) {
        const Result result = solve(*problemAt(b), {});
        return result.values.followers.empty() ? result.objective : result.values.followers[0];
      };
      constexpr double kStep = 1e-3;
      const double b = random.uniform(4, 5);
      const double rate = (bestAt(b + kStep) - bestAt(b - kStep)) / (2 * kStep * rowUnit);
      const ProblemPtr problem = problemAt(b);
      QVERIFY(rate != 0);
      VERIFY_NEAR(dualOf(*problem, solve(*problem, {}).values, "c") / rate, 1, 1e-3);
    }
  }

  void aDegenerateVertexGetsOneValidSet() {
    const ProblemPtr problem = readProblem(kDispatch);
    const Values values = valuesAt(*problem, {50, 50, 150, 0});
    const double price = dualOf(*problem, values, "balance");
    QVERIFY(price >= 12 - 1e-9 && price <= 15 + 1e-9);
    VERIFY_NEAR(dualOf(*problem, values, "first"), 10 - price, 1e-9);
  }

  void thereIsNoneWhereNoMultiplierExists() {
    const std::string head = "var x in [0, 1]\nminimize x\nfollower y, z\n";
    for (const double y : {0.0, -1e-9, -1e-7})
      QVERIFY(std::isnan(
          dualAt(head + "minimize y + z^2\nsubject to c: y^2 <= 0\nend", {0, y, 0}, "c")));
    const std::string cusp = head + "maximize y\nsubject to\nc: z <= (1 - y)^3\nz >= 0\nend";
    for (const double y : {1.0, 1 + 1e-8}) QVERIFY(std::isnan(dualAt(cusp, {0, y, 0}, "c")));
    QVERIFY(std::isnan(dualAt(kDispatch, {30, 30, 100, 70}, "balance")));
    QVERIFY(std::isnan(dualAt(kDispatch, {30, 30, 150, 0}, "balance")));
  }

  void theNewKindsHaveThemWhereTheyMeanSomething() {
    QVERIFY(std::isnan(dualAt(
        "var x in [0, 5]\nminimize x\nfollower y in 0..9\nmaximize y\nsubject to c: y <= x\nend",
        {2, 2}, "c")));
    VERIFY_NEAR(
        dualAt("var x in 0..5\nminimize x\nfollower y\nmaximize 3*y\nsubject to c: y <= x\nend",
               {2, 2}, "c"),
        3, 1e-12);

    const ProblemPtr rivals = readProblem(
        "var q in [0, 9]\nmaximize q\nfollower a\nmaximize (20 - q - a - b)*a\nsubject to ca: a <= "
        "1\nend\n"
        "follower b\nminimize -(20 - q - a - b)*b\nsubject to cb: b <= 2\nend");
    const Values values = valuesAt(*rivals, {9, 1, 2});
    QCOMPARE(values.followers, (Point{8, -16}));
    VERIFY_NEAR(dualOf(*rivals, values, "ca"), 7, 1e-12);
    VERIFY_NEAR(dualOf(*rivals, values, "cb"), -6, 1e-12);

    const ProblemPtr market = readProblem(
        "var offer in [0, 120]\nmaximize dual(balance)*own\nfollower own >= 0, gas in [0, 80], "
        "short >= 0\n"
        "minimize 60*gas + 300*short\nsubject to\nsold: own <= offer\nbalance: own + gas + short = "
        "120\nend");
    for (const double price : {60.0, 200.0, 300.0}) {
      const Values priced = valuesAt(*market, {40, 40, 80, 0, price});
      QCOMPARE(dualOf(*market, priced, "balance"), price);
      VERIFY_NEAR(dualOf(*market, priced, "sold"), -price, 1e-9);
    }
  }
};

QTEST_APPLESS_MAIN(ValuesTest)
#include "values_test.moc"
