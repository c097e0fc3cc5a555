#include "core/model/kinds.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <QTest>

#include "core/check/check.h"
#include "core/methods/solve.h"
#include "core/model/input_error.h"
#include "core/model/reader.h"
#include "core/reply/reply.h"
#include "tests/support/near.h"
#include "tests/support/restated.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

constexpr Range kPositive{0, kInfinity};

PlainVariable whole(const std::string& name, double lower, double upper) {
  return {name, {lower, upper}, false, true};
}

Run solved(const std::string& text, std::map<std::string, std::string> options = {}) {
  return solveAndRecord(readProblem(text), {.options = std::move(options), .timeLimit = 300});
}

/// A polynomial in a, b, u and v with small whole coefficients, so that many values tie.
class Polynomial {
 public:
  Polynomial(Random& random, bool isCurved, int constant = 0) : constant_(constant) {
    for (int& slope : slopes_) slope = random.below(7) - 3;
    for (int& product : products_) product = isCurved ? random.below(3) - 1 : 0;
  }

  [[nodiscard]] int at(const std::array<int, 4>& point) const {
    const auto [a, b, u, v] = point;
    return constant_ + slopes_[0] * a + slopes_[1] * b + slopes_[2] * u + slopes_[3] * v +
           products_[0] * a * u + products_[1] * u * v + products_[2] * v * v;
  }
  [[nodiscard]] std::string text() const {
    return fmt::format("{} + ({})*a + ({})*b + ({})*u + ({})*v + ({})*a*u + ({})*u*v + ({})*v^2",
                       constant_, slopes_[0], slopes_[1], slopes_[2], slopes_[3], products_[0],
                       products_[1], products_[2]);
  }

 private:
  int constant_;
  std::array<int, 4> slopes_{};
  std::array<int, 3> products_{};
};

/// The leader chooses a and b in 0..3, and the followers u and v in 0..`most`.
struct WholeGame {
  enum class Rule { Optimistic, Pessimistic, Nash };

  WholeGame(Random& random, Rule chosenRule, bool isCurved, int mostReply)
      : rule(chosenRule),
        most(mostReply),
        leader(random, isCurved),
        follower(random, isCurved),
        rival(random, isCurved),
        coupling(random, false, -most),
        limit(random, isCurved, -4) {}

  [[nodiscard]] PlainProblem plain() const {
    PlainProblem problem{{{whole("a", 0, 3), whole("b", 0, 3)}, leader.text(), {coupling.text()}},
                         {{whole("u", 0, most)}, follower.text(), {limit.text()}}};
    if (rule == Rule::Nash) {
      problem.moreFollowers = {{{whole("v", 0, most)}, rival.text()}};
    } else {
      problem.inner.variables.push_back(whole("v", 0, most));
      problem.inner.isPessimistic = rule == Rule::Pessimistic;
    }
    return problem;
  }

  [[nodiscard]] bool isReply(const std::array<int, 4>& point) const {
    if (limit.at(point) > 0) return false;
    for (int u = 0; u <= most; ++u) {
      for (int v = 0; v <= most; ++v) {
        const std::array other{point[0], point[1], u, v};
        const bool mayTake = limit.at(other) <= 0 && (rule != Rule::Nash || v == point[3]);
        if (mayTake && follower.at(other) < follower.at(point)) return false;
        if (rule == Rule::Nash && u == point[2] && rival.at(other) < rival.at(point)) return false;
      }
    }
    return true;
  }

  /// Infinite where the leader may not choose them.
  [[nodiscard]] double valueAt(int a, int b) const {
    std::vector<double> values;
    for (int u = 0; u <= most; ++u) {
      for (int v = 0; v <= most; ++v) {
        const std::array point{a, b, u, v};
        if (isReply(point)) values.push_back(coupling.at(point) > 0 ? kInfinity : leader.at(point));
      }
    }
    if (values.empty()) return kInfinity;
    return rule == Rule::Pessimistic ? std::ranges::max(values) : std::ranges::min(values);
  }

  [[nodiscard]] double optimum() const {
    double best = kInfinity;
    for (int k = 0; k < 16; ++k) best = std::min(best, valueAt(k / 4, k % 4));
    return best;
  }

  Rule rule;
  int most;
  Polynomial leader, follower, rival, coupling, limit;
};

/// A problem with its answer in closed form.
struct Known {
  PlainProblem plain;
  double optimum = 0;
  bool isAttained = true;
};

using Family = Known (*)(double);  // of a parameter in [1, 2]

std::string with(const std::string& text, double a) {
  return std::regex_replace(text, std::regex("#"), fmt::format("{}", a));
}

/// The rival stays out once entry pays (10 − x)²/4 − a² ≤ 0.
Known deterredEntry(double a) {
  const double quantity = 10 - 2 * a;
  return {{{{{"x", {0, 10}}}, "-(10 - x - y)*x"},
           {{{"y", {0, 10}}, whole("enters", 0, 1)},
            with("#^2*enters - (10 - x - y)*y", a),
            {"y - 10*enters"}}},
          -(10 - quantity) * quantity};
}

/// The follower takes the most whole y ≤ a·x, and the leader likes x large and y small.
Known staircase(double a) {
  return {{{{{"x", {0, 2.5 / a}}}, with("2*y - #*x", a)},
           {{whole("y", 0, 9)}, "-y", {with("y - #*x", a)}}},
          -1,
          false};
}

/// The same inside an ellipse, where the descent must slide along the edge.
Known curvedEdge(double a) {
  return {{{{{"p", {0, 3}}, {"q", {0, 3}}}, "10*y - p - q"},
           {{whole("y", 0, 1)}, "-y", {with("y - (p/#)^2 - q^2", a)}}},
          -std::hypot(a, 1),
          false};
}

Known wholeLeader(double a) {
  const double demand = 400 * a;
  const double quantity = std::round(demand / 2);
  return {{{{whole("x", 0, 1000)}, with("-x*(400*# - x - y)/1e4", a)},
           {{{"y", kPositive}}, with("-y*(400*# - x - y)", a)}},
          -quantity * (demand - quantity) / 2e4};
}

/// The best line for a·k² on k = 0..3 is off by a, where on the whole interval it is off by 9a/8.
Known wholeIndex(double a) {
  return {{{{{"p", {-9, 9}}, {"q", {-9, 9}}, {"e", {}}}, "e"},
           {{whole("k", 0, 3)}},
           {with("p + q*k - #*k^2 - e", a), with("#*k^2 - p - q*k - e", a)}},
          a};
}

/// A box with a whole half-width, in a disc.
Known wholeDesign(double a) {
  const double radius = 3 * a;
  double best = 0;
  for (int width = 1; width < radius; ++width)
    best = std::max(best, width * std::sqrt(radius * radius - width * width));
  return {{{{whole("w", 0, 9), {"h", kPositive}}, "-w*h"},
           {{{"s", {-1, 1}}, {"t", {-1, 1}}}},
           {with("(w*s)^2 + (h*t)^2 - 9*#^2", a)}},
          -best};
}

/// Three firms with the costs 1, 2 and a reply alike, at the price (23 + a − x)/4.
Known cournot(double a) {
  const auto firm = [](const std::string& name, double cost) {
    return PlainLevel{{{name, kPositive}},
                      fmt::format("-(20 - x - p - q - r - {})*{}", cost, name)};
  };
  return {{{{{"x", {0, 20}}}, "-(20 - x - p - q - r)*x"},
           firm("p", 1),
           {},
           {firm("q", 2), firm("r", a)}},
          -(23 + a) * (23 + a) / 16};
}

/// The leader likes the unstable equilibrium, p = q = a/4.
Known coordination(double a) {
  return {{{{{"x", {0, 1}}}, with("(x - p)^2 + (q - #/4)^2 + 1", a)},
           {{{"p", {0, 1}}}, with("p*(#/4 - q)", a)},
           {},
           {{{{"q", {0, 1}}}, with("q*(#/4 - p)", a)}}},
          1};
}

/// Every split of the shared resource is an equilibrium.
Known sharedResource(double a) {
  return {{{{{"x", {0, 2}}}, with("(p - #/2)^2 + (q - 0.3)^2 + 1", a)},
           {{{"p", {0, 3}}}, "-p", {"p + q - x"}},
           {},
           {{{{"q", {0, 3}}}, "-q", {"p + q - x"}}}},
          1};
}

Known indifferentFollower(double a) {
  return {{{{{"x", {0, 3}}}, "(x - y)^2"}, {{{"y", {0, a}}}, "x", {}, true}}, a * a / 4};
}

/// The ties fill the triangle y, z ≥ 0, y + z ≤ a, and the leader is best off at the centre of the
/// smallest disc around it.
Known centreOfTies(double a) {
  return {{{{{"p", {-3, 3}}, {"q", {-3, 3}}}, "(p - y)^2 + (q - z)^2"},
           {{{"y", kPositive}, {"z", kPositive}}, "p", {with("y + z - #", a)}, true}},
          a * a / 2};
}

/// The ties y + z = x move with the leader, and its constraint must hold for them all.
Known movingTies(double a) {
  return {{{{{"x", {0, 5}}}, "y - 3*x", {with("z - #", a)}},
           {{{"y", kPositive}, {"z", kPositive}}, "y + z", {"x - y - z"}, true}},
          -2 * a};
}

/// Two tolls, each just below the cost of its free road.
Known twoTolls(double a) {
  return {{{{{"s", {0, 9}}, {"t", {0, 9}}}, "-s*y - t*z"},
           {{{"y", {0, 2}}, {"z", {0, 1}}}, with("(s - 3*#)*y + (t - 4)*z", a), {}, true}},
          -6 * a - 4,
          false};
}

Known pessimisticJump(double a) {
  return {{{{{"x", {0, 3}}}, "(x - 3)^2 + 30*max(0, -y)"},
           {{{"y", {-2, 2}}}, with("(y^2 - 1)^2 + (x - #)*y", a), {}, true}},
          (3 - a) * (3 - a),
          false};
}

/// A unit of capacity is worth 6a − 2x to the follower.
Known rentedCapacity(double a) {
  return {
      {{{{"x", {0, 9}}}, "x*dual(row1)"}, {{{"y", kPositive}}, with("y^2 - 6*#*y", a), {"y - x"}}},
      -4.5 * a * a};
}

/// The seller offers just so much that the dearest source sets the price, which is not unique
/// there.
Known meritOrder(double a) {
  return {{{{{"x", {0, 9}}}, "own*dual(row2)"},
           {{{"own", kPositive}, {"coal", {0, 3}}, {"gas", {0, a}}, {"rest", kPositive}},
            "2*coal + 6*gas + 30*rest",
            {"own - x", "9 - own - coal - gas - rest"}}},
          -30 * (6 - a)};
}

/// The first firm is held to x, and the second replies (9a − x)/2.
Known priceInEquilibrium(double a) {
  return {{{{{"x", {0, 9}}}, "x*dual(row1)"},
           {{{"p", kPositive}}, with("-(9*# - p - q)*p", a), {"p - x"}},
           {},
           {{{{"q", kPositive}}, with("-(9*# - p - q)*q", a)}}},
          -27 * a * a / 8};
}

const std::map<std::string, Family> kFamilies{{"deterred entry", deterredEntry},
                                              {"staircase", staircase},
                                              {"curved edge", curvedEdge},
                                              {"whole leader", wholeLeader},
                                              {"whole index", wholeIndex},
                                              {"whole design", wholeDesign},
                                              {"Cournot", cournot},
                                              {"coordination", coordination},
                                              {"shared resource", sharedResource},
                                              {"indifferent follower", indifferentFollower},
                                              {"centre of ties", centreOfTies},
                                              {"moving ties", movingTies},
                                              {"two tolls", twoTolls},
                                              {"pessimistic jump", pessimisticJump},
                                              {"rented capacity", rentedCapacity},
                                              {"merit order", meritOrder},
                                              {"price in equilibrium", priceInEquilibrium}};

constexpr const char* kTwoRivals = R"(
  var q >= 0
  maximize (100 - q - a - b)*q
  follower a >= 0
    maximize (100 - q - a - b)*a
  end
  follower b >= 0
    maximize (100 - q - a - b)*b
  end)";

constexpr const char* kToll = R"(
  var toll in [0, 10]
  maximize toll*paying
  follower paying, others >= 0
    minimize (1 + toll)*paying + 8*others
    subject to paying + others = 6
    pessimistic
  end)";

constexpr const char* kMarket = R"(
  var offer in [0, 120]
  maximize dual(balance)*own
  follower own >= 0, coal in [0, 30], gas in [0, 50], short >= 0
    minimize 20*coal + 60*gas + 300*short
    subject to own <= offer, balance: own + coal + gas + short = 120
  end)";

constexpr const char* kMooreAndBard = R"(
  var x in 0..10
  minimize -x - 10*y
  follower y in 0..5
    minimize y
    subject to -25*x + 20*y <= 30, x + 2*y <= 10, 2*x - y <= 15, 2*x + 10*y >= 15
  end)";

}  // namespace

class KindsTest : public QObject {
  Q_OBJECT

 private slots:
  void wholeGamesMatchEnumeration_data() {
    QTest::addColumn<int>("rule");
    QTest::addColumn<int>("most");
    QTest::addColumn<int>("count");
    // Up to 4 the replies are listed, and up to 30 they need branching.
    QTest::newRow("optimistic") << 0 << 4 << 16;
    QTest::newRow("optimistic, wide") << 0 << 30 << 6;
    QTest::newRow("pessimistic") << 1 << 4 << 16;
    QTest::newRow("pessimistic, wide") << 1 << 30 << 6;
    QTest::newRow("Nash") << 2 << 3 << 10;
  }

  void wholeGamesMatchEnumeration() {
    QFETCH(int, rule);
    QFETCH(int, most);
    QFETCH(int, count);
    for (int seed = 0; seed < count; ++seed) {
      Random random(seed, rule);
      const WholeGame game(random, static_cast<WholeGame::Rule>(rule), seed % 2 == 1, most);
      const Restated restated(game.plain(), random);
      const Run run = solved(restated.text());
      const std::string shown = restated.text() + run.result.message;
      const double optimum = game.optimum();
      QVERIFY2((run.result.status == Status::Solved) == std::isfinite(optimum), shown.c_str());
      if (!std::isfinite(optimum)) continue;
      QVERIFY2(std::abs(restated.plainObjective(run.result.objective) - optimum) < 1e-6,
               fmt::format("{}\nexpected {}", shown, optimum).c_str());
      QVERIFY2(run.result.check->level == CheckLevel::Proved, shown.c_str());
      QCOMPARE(flawInSteps(run), "");
    }
  }

  void checkMatchesEnumeration() {
    int passed = 0;
    for (int seed = 0; seed < 12; ++seed) {
      Random random(seed, 7);
      const WholeGame game(random, static_cast<WholeGame::Rule>(seed % 3), seed % 2 == 1, 3);
      const Restated restated(game.plain(), random);
      const ProblemPtr problem = readProblem(restated.text());
      for (int k = 0; k < 64; ++k) {
        const std::array point{k / 16, seed % 4, k / 4 % 4, k % 4};
        bool isFeasible = game.isReply(point) && game.coupling.at(point) <= 0;
        if (game.rule == WholeGame::Rule::Pessimistic)
          isFeasible = isFeasible && game.leader.at(point) == game.valueAt(point[0], point[1]);
        const CheckReport check = checkPoint(*problem, {point.begin(), point.end()});
        QVERIFY2(check.passed == isFeasible,
                 fmt::format("{}at {}: {}", restated.text(), k, check.explanation).c_str());
        passed += check.passed ? 1 : 0;
      }
    }
    QVERIFY(passed >= 12);
  }

  void knapsackRepliesMatchDynamicProgramming() {
    constexpr int kItems = 20;
    constexpr int kCapacity = 150;
    for (int seed = 0; seed < 8; ++seed) {
      Random random(seed);
      std::vector<int> best(kCapacity + 1);
      std::string profit = "0";
      std::string load = "0";
      for (int i = 1; i <= kItems; ++i) {
        const int gain = 1 + random.below(50);
        const int weight = 1 + random.below(30);
        profit += fmt::format(" + {}*y[{}]", gain, i);
        load += fmt::format(" + {}*y[{}]", weight, i);
        for (int room = kCapacity; room >= weight; --room)
          best[room] = std::max(best[room], best[room - weight] + gain);
      }
      const ProblemPtr problem = readProblem(fmt::format(
          "var x in [0, 200]\nminimize x\nfollower y[1..{}] binary\nmaximize {}\nsubject to {} <= "
          "x\nend",
          kItems, profit, load));
      Point point = problem->start;
      point[0] = kCapacity + 0.5;
      const Reply reply = bestReply(*problem, point, ReplyEffort::Prove);
      QCOMPARE(problem->followerObjectiveAt(reply.point), best[kCapacity]);
      QVERIFY(checkPoint(*problem, reply.point).level == CheckLevel::Proved);
    }
  }

  void closedFormsHoldInAnyUnits_data() {
    QTest::addColumn<QString>("name");
    for (const auto& [name, family] : kFamilies) QTest::newRow(name.c_str()) << name.c_str();
  }

  /// The search must get there without the proof, which is for few variables.
  void closedFormsHoldInAnyUnits() {
    QFETCH(QString, name);
    for (int seed = 0; seed < 4; ++seed) {
      Random random(seed, 11);
      const Known known = kFamilies.at(name.toStdString())(random.uniform(1, 2));
      const Restated restated(known.plain, random);
      const Run run = solved(restated.text(), {{"proof", seed == 0 ? "1" : "0"}});
      const std::string shown =
          fmt::format("{}{}\n{} for {}", restated.text(), run.result.message,
                      restated.plainObjective(run.result.objective), known.optimum);
      QVERIFY2(run.result.status == Status::Solved, shown.c_str());
      QVERIFY2(std::abs(restated.plainObjective(run.result.objective) / known.optimum - 1) < 2e-5,
               shown.c_str());
      QVERIFY2(mentions(run.result.message, "not attained") != known.isAttained, shown.c_str());
      QCOMPARE(flawInSteps(run), "");
    }
  }

  void checkNamesWhatIsWrong_data() {
    QTest::addColumn<QString>("text");
    QTest::addColumn<QList<double>>("point");
    QTest::addColumn<bool>("passes");
    QTest::addColumn<QString>("phrase");
    const auto row = [](const char* text, const QList<double>& point, bool passes,
                        const char* phrase) {
      QTest::newRow(phrase) << text << point << passes << phrase;
    };
    row(kMooreAndBard, {2, 2}, true, "reply is proved optimal");
    row(kMooreAndBard, {2.5, 1}, false, "x must be a whole number, and is 2.5");
    row(kMooreAndBard, {2, 4}, false, "y = 2 gives it 2 instead of 4");
    row(kTwoRivals, {40, 20, 20}, true, "given the others'");
    row(kTwoRivals, {40, 25, 10}, false,
        "Follower 2 has a better reply, so this is no equilibrium: b = 17.5");
    row(kToll, {6.999, 6, 0}, true, "proved that no tied reply is worse");
    row(kToll, {7, 6, 0}, false, "gives the leader 0 instead of 42");
    row("var x in [0, 2]\nminimize x\nsubject to cap: y <= x\nfollower y in [0, 1]\nminimize "
        "x\npessimistic\nend",
        {0.9, 0}, false, "y = 1 is as good for the follower, and breaks \"cap\"");
    row(kMarket, {40, 40, 30, 50, 0, 100}, true, "dual(balance) = 100");
    row(kMarket, {40, 40, 30, 50, 0, 301}, false, "no multipliers give dual(balance) = 301");
    row(kMarket, {41, 41, 30, 49, 0, 300}, false, "one valid value is 60");
    row("var x in [0, 1]\nminimize dual(c)\nfollower y\nminimize y\nsubject to c: y^2 <= x\nend",
        {0, 0, -5}, false, "has no multipliers here");
    row("var x in 0..100000000\nmaximize x\nsubject to 2*x <= 99999999", {5e7}, false,
        "is violated by 1");
  }

  void checkNamesWhatIsWrong() {
    QFETCH(QString, text);
    QFETCH(QList<double>, point);
    QFETCH(bool, passes);
    QFETCH(QString, phrase);
    const CheckReport check =
        checkPoint(*readProblem(text.toStdString()), {point.begin(), point.end()});
    QVERIFY2(check.passed == passes && mentions(check.explanation, phrase.toStdString()),
             check.explanation.c_str());
    QVERIFY(!passes || check.level == CheckLevel::Proved);
  }

  void listsEveryEquilibrium() {
    const ProblemPtr problem = readProblem(R"(
      var x in [0, 1]
      minimize (a - 0.6)^2
      follower a in [0, 1]
        maximize a*(b - x)
      end
      follower b in [0, 1]
        maximize b*(a - x)
      end)");
    const std::vector<Reply> equilibria = equilibriaAt(*problem, {0.3, 0, 0});
    QCOMPARE(equilibria.size(), 3);
    VERIFY_NEAR(equilibria[0].point[1], 0.3, 1e-9);
    VERIFY_NEAR(equilibria[1].point[1], 1, 1e-9);
    VERIFY_NEAR(equilibria[2].point[1], 0, 1e-9);
    QCOMPARE(bestResponse(*problem, 1, {0.3, 0.4, 0}).point, (Point{0.3, 0.4, 1}));
  }

  void claimsOnlyWhatHolds() {
    VERIFY_ENDS(solved("var n >= 0 integer\nmaximize n"), Status::Unbounded, "n grows");
    VERIFY_ENDS(solved("var m, n >= 0 integer\nmaximize m\nsubject to m = 2*n"), Status::Unbounded,
                "");
    VERIFY_ENDS(solved("var n in 0..9\nminimize n\nsubject to 2*n = 7"), Status::Infeasible, "");
    VERIFY_ENDS(solved("var n in 0..9\nmaximize n\nsubject to 0.1*n <= 0.3"), Status::Solved,
                "n = 3");
    VERIFY_ENDS(solved("minimize y\nfollower y in [-1, 1]\nmaximize y^2\nend"), Status::Solved,
                "y = -1");
    for (const char* text :
         {"var x in [0, 1]\nminimize x\nfollower y >= 0 integer\nmaximize y\nend",
          "var x in [0, 1]\nminimize x\nfollower y >= 1 integer\nminimize 1/y\nend",
          "var x in [0, 1]\nminimize x\nfollower a in [0, 1]\nminimize (a - b)^2\nend\n"
          "follower b in [0, 1]\nmaximize (a - b)^2\nend"}) {
      const Result result = solved(text).result;
      QVERIFY2(result.status == Status::Infeasible || result.status == Status::Stalled,
               result.message.c_str());
    }
  }

  /// The worst reply is another one only for an x below its bound.
  void seesNoEdgeBeyondABound() {
    const Run run = solved(R"(
      var x in [0, 5]
      minimize 2*x + 3*u + 2*v
      follower u, v in 0..4
        minimize v - u - x*u
        subject to u - v <= 3, 2*x - 3*u + 2*v <= 2
        pessimistic
      end)");
    VERIFY_ENDS(run, Status::Solved, "F = 14 at x = 0");
    QVERIFY(!mentions(run.result.message, "not attained"));
  }

  void tellsATieFromAnOpenEdge() {
    const auto isOpen = [](const std::string& ending) {
      const Run run = solved(
          "var x in [-1, 1]\nminimize x - y\nfollower y in [-1, 1]\nminimize x*y^2/2 - x*y^3\n" +
          ending);
      return run.result.status == Status::Solved && mentions(run.result.message, "not attained");
    };
    QVERIFY(!isOpen("end"));
    QVERIFY(isOpen("pessimistic\nend"));
  }

  /// Both u and v become possible at x = 1, so no x gets the one without the other.
  void tinyMoveOpensEveryReply() {
    const ProblemPtr problem = readProblem(R"(
      var x in [0, 2]
      minimize x^2 + 5*v - 4*u
      follower u, v binary
        maximize u + v
        subject to u <= x, 3*v <= 1 + 2*x
      end)");
    for (const double miss : {0.0, 1e-12, 3e-10, 9e-10, 2e-9, 3e-8})
      QVERIFY(!checkPoint(*problem, {1 - miss, 1, 0}).passed);
    QVERIFY(checkPoint(*problem, {1 - 3e-8, 1, 1}).passed);
    VERIFY_ENDS(solveAndRecord(problem, {}), Status::Solved, "F = 0 at");
  }

  void otherMethodsSayWhyNot() {
    const auto refusal = [](const std::string& text, const std::string& method) -> std::string {
      try {
        solve(*readProblem(text), {.method = method});
      } catch (const InputError& error) {
        return error.what();
      }
      return "";
    };
    QVERIFY(mentions(refusal(kMooreAndBard, "l1-penalty"), "x is an integer"));
    QVERIFY(mentions(refusal(kTwoRivals, "fb-trust-region"), "there are 2"));
    QVERIFY(mentions(refusal(kToll, "l1-penalty"), "pessimistic"));
    QVERIFY(mentions(refusal(kMarket, "l1-penalty"), "dual(balance)"));
    const auto withPessimism = [](const std::string& text) {
      return text.substr(0, text.rfind("end")) + "pessimistic\nend";
    };
    QVERIFY(mentions(refusal(withPessimism(kTwoRivals), "auto"), "with several followers"));
    QVERIFY(mentions(refusal(withPessimism(kMarket), "auto"), "with dual"));
  }
};

QTEST_APPLESS_MAIN(KindsTest)
#include "kinds_test.moc"
