#include "core/methods/pieces/pieces.h"

#include <cmath>

#include <QTest>

#include "core/expression/interval.h"
#include "core/methods/solve.h"
#include "core/model/reader.h"
#include "core/model/scaling/scaled_problem.h"
#include "tests/support/problems.h"
#include "tests/support/random_linear.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

const char* const kTextbook = R"(
var x >= 0
minimize x - 4*y
follower y >= 0
  minimize y
  subject to
    floor: x + y >= 3
    left: y <= 2*x
    right: 2*x + y <= 12
    slope: 3*x - 2*y <= 4
end)";

/// BILEVEL_SEEDS raises it, for a long run.
int seedCount(int usual) { return std::max(usual, qEnvironmentVariableIntValue("BILEVEL_SEEDS")); }

Run runOf(const std::string& text, const std::string& method) {
  return solveAndRecord(readProblem(text), {.method = method});
}

bool hasPieces(const std::string& text) {
  return hasLinearPieces(readProblem(text)->derived<ScaledProblem>().problem());
}

/// The optimum lies in `range`. `plain` undoes the units of a value.
struct Truth {
  Range range;
  std::function<double(double)> plain = std::identity();
};

/// How a method fails to prove the optimum of a minimization, or "".
std::string flawOfProof(const std::string& text, const std::string& method, const Truth& truth) {
  constexpr double kRounding = 1e-6;
  constexpr double kGap = 1e-2;
  const Run run = runOf(text, method);
  const Result& result = run.result;
  const auto flaw = [&](const std::string& what) {
    return fmt::format("{} {}; the optimum is {}\n{}\n{}", method, what, truth.range.upper,
                       result.message, text);
  };
  if (method != "auto" && !flawInSteps(run).empty()) return flaw(flawInSteps(run));
  for (const Step& step : run.steps) {
    if (truth.plain(step.bound) > truth.range.upper + kRounding) return flaw("shows a false bound");
  }
  if (result.status == Status::Infeasible)
    return truth.range.upper == kInfinity ? "" : flaw("calls it infeasible");
  if (result.standing.optimality != Optimality::Global) return flaw("proves nothing");
  if (!(truth.plain(*result.standing.bound) <= truth.range.upper + kRounding))
    return flaw("has a false bound");
  const double value = truth.plain(result.objective);
  const bool isRight = value >= truth.range.lower - kGap && value <= truth.range.upper + kGap;
  return isRight && result.status == Status::Solved ? "" : flaw("has the wrong value");
}

// QTest would cut the problem's text short.
#define VERIFY_PROVES(...)                              \
  do {                                                  \
    const std::string found = flawOfProof(__VA_ARGS__); \
    fmt::print(stderr, "{}", found);                    \
    QVERIFY(found.empty());                             \
  } while (false)

Truth inUnitsOf(const Restated& restated, Range range) {
  return {range, [&restated](double value) { return restated.plainObjective(value); }};
}

/// The nearest point to `target` that meets `sides`, in the plane, among all sets of tight ones.
std::optional<Point> nearestIn(const std::vector<HalfSpace>& sides, const Point& target) {
  std::vector<Point> points = verticesOf(sides, 2);
  points.push_back(target);
  for (const auto& [slopes, limit] : sides) {
    const double step = (dot(slopes, target) - limit) / dot(slopes, slopes);
    points.push_back({target[0] - step * slopes[0], target[1] - step * slopes[1]});
  }
  std::erase_if(points, [&](const Point& point) { return !meetsAll(sides, point); });
  if (points.empty()) return std::nullopt;
  return std::ranges::min(points, {}, [&](const Point& point) {
    return std::hypot(point[0] - target[0], point[1] - target[1]);
  });
}

}  // namespace

class PiecesTest : public QObject {
  Q_OBJECT

 private slots:
  void linearProblemsAgreeWithTheirVertices() {
    for (int seed = 0; seed < seedCount(60); ++seed) {
      Random random(seed, 1);
      const RandomLinear problem(random, 1 + seed % 2, std::vector<bool>(3 + seed / 2 % 2));
      const Range optimum = exactly(problem.bestOfVertices());
      const Restated restated(problem.plain(), random);
      for (const char* method : {"global", "complementarity-tree", "kth-best"}) {
        VERIFY_PROVES(problem.text([] { return 1.0; }), method, {optimum});
        VERIFY_PROVES(restated.text(), method, inUnitsOf(restated, optimum));
      }
      if (seed % 4 == 0) VERIFY_PROVES(restated.text(), "auto", inUnitsOf(restated, optimum));
    }
  }

  void variablesNeedNoBoundsOfTheirOwn() {
    for (int seed = 0; seed < seedCount(40); ++seed) {
      Random random(seed, 2);
      RandomLinear problem(random, 1, std::vector<bool>(3));
      // A simplex inside the box, in which no row bounds a variable alone.
      for (const HalfSpace& side : std::vector<HalfSpace>{
               {{1, 1, 1}, 9}, {{1, -1, -1}, -1}, {{-1, 1, -1}, -1}, {{-1, -1, 1}, -1}})
        problem.followerRows.push_back(side);
      for (int v = 0; v < 3; ++v) problem.followerRows[seed % 2].slopes[v] /= 3;
      const std::string text =
          std::regex_replace(problem.text([] { return 1.0; }), std::regex(R"( in \[0, 4\])"), "");
      for (const char* method : {"global", "complementarity-tree", "kth-best"})
        VERIFY_PROVES(text, method, {exactly(problem.bestOfVertices())});
    }
  }

  void quadraticFollowersAgreeWithAGrid() {
    constexpr int kCells = 200;
    for (int seed = 0; seed < seedCount(30); ++seed) {
      Random random(seed, 3);
      RandomLinear problem(random, 1, std::vector<bool>(3));
      problem.leaderRows.clear();
      const std::vector<double> aim = smallNumbers(random, 4, 2);
      const double curvature = seed % 2;
      PlainProblem plain = problem.plain();
      plain.leader.objective += fmt::format(" + {}*((v0 - v1)^2 + v2^2 + v1*v2 + v1^2)", curvature);
      plain.inner.objective = fmt::format("(v1 - ({})*v0 - ({}))^2 + (v2 - ({})*v0 - ({}))^2",
                                          aim[0], aim[1], aim[2], aim[3]);
      double best = kInfinity;
      for (int k = 0; k <= kCells; ++k) {
        const double x = 1.0 * RandomLinear::kTop * k / kCells;
        std::vector<HalfSpace> sides;
        sides.reserve(problem.followerRows.size());
        for (const auto& [slopes, limit] : problem.followerRows)
          sides.push_back({{slopes[1], slopes[2]}, limit - slopes[0] * x});
        addBox(sides, {{0, RandomLinear::kTop}, {0, RandomLinear::kTop}});
        const auto y = nearestIn(sides, {aim[0] * x + aim[1], aim[2] * x + aim[3]});
        if (!y) continue;
        const double a = (*y)[0];
        const double b = (*y)[1];
        best = std::min(best, dot(problem.leaderCosts, {x, a, b}) +
                                  curvature * ((x - a) * (x - a) + b * b + a * b + a * a));
      }
      const Restated restated(plain, random);
      QVERIFY2(hasPieces(restated.text()), restated.text().c_str());
      for (const char* method : {"global", "complementarity-tree"})
        VERIFY_PROVES(restated.text(), method, inUnitsOf(restated, {-kInfinity, best}));
    }
  }

  void pricesAgreeWithTheFollowersVertices() {
    for (int seed = 0; seed < seedCount(30); ++seed) {
      Random random(seed, 4);
      RandomLinear problem(random, 0, std::vector<bool>(3));
      for (double& cost : problem.followerCosts) cost -= 3;
      PlainProblem plain = problem.plain();
      plain.leader = {{{"p", {0, 6}}, {"q", {0, 6}}}, "-(p*v0 + q*(v1 + v2))"};
      plain.inner.objective += " + p*v0 + q*(v1 + v2)";
      std::vector<HalfSpace> sides = problem.followerRows;
      addBox(sides, std::vector(3, Range{0, RandomLinear::kTop}));
      const std::vector<Point> replies = verticesOf(sides, 3);
      double best = kInfinity;
      for (const Point& y : replies) {
        std::vector<HalfSpace> prices;  // at which no other vertex is better
        addBox(prices, {{0, 6}, {0, 6}});
        for (const Point& z : replies) {
          prices.push_back({{y[0] - z[0], y[1] + y[2] - z[1] - z[2]},
                            dot(problem.followerCosts, z) - dot(problem.followerCosts, y)});
        }
        best = std::min(best, leastOn(prices, {-y[0], -y[1] - y[2]}));
      }
      const Restated restated(plain, random);
      QVERIFY2(hasPieces(restated.text()), restated.text().c_str());
      for (const char* method : {"global", "complementarity-tree"})
        VERIFY_PROVES(restated.text(), method, inUnitsOf(restated, exactly(best)));
    }
  }

  void integerProblemsAgreeWithEnumeration() {
    const std::vector<std::vector<bool>> shapes{
        {true, true, true, true}, {true, true, true, false}, {true, true, false, false}};
    for (int seed = 0; seed < seedCount(90); ++seed) {
      Random random(seed, 5);
      const RandomLinear problem(random, 2, shapes[seed % shapes.size()]);
      const Range optimum = exactly(problem.bestOnGrid(1));
      const std::string text = problem.text([&] { return std::pow(10, random.uniform(-9, 9)); });
      QVERIFY2(hasPieces(text), text.c_str());
      VERIFY_PROVES(problem.text([] { return 1.0; }), "global", {optimum});
      VERIFY_PROVES(text, seed % 10 == 0 ? "auto" : "global", {optimum});
    }
  }

  void aContinuousLeaderApproachesTheEdgeOfAReply() {
    // Replies change where x is a multiple of 1/12, so the infimum is within a cell of the grid's.
    constexpr int kParts = 48;
    for (int seed = 0; seed < seedCount(40); ++seed) {
      Random random(seed, 6);
      const RandomLinear problem(random, 1, {false, true, true});
      const double best = problem.bestOnGrid(kParts);
      const std::string text = problem.text([&] { return std::pow(10, random.uniform(-9, 9)); });
      VERIFY_PROVES(text, "global", {{best - std::abs(problem.leaderCosts[0]) / kParts, best}});
    }
  }

  void interdictionAgreesWithEnumeration() {
    for (int seed = 0; seed < seedCount(8); ++seed) {
      Random random(seed, 7);
      const Interdiction game(random, 10);
      VERIFY_PROVES(game.text(), seed % 2 == 0 ? "auto" : "global", {exactly(game.optimum())});
    }
  }

  void threadsChangeNothing() {
    Random random(1);
    for (const ProblemPtr& problem : {readProblem(Interdiction(random, 16).text()),
                                      loadProblem("resources/gallery/four-ports.opt")}) {
      const Result one = solve(*problem, {.method = "global", .threads = 1});
      const Result all = solve(*problem, {.method = "global"});
      QVERIFY(one.standing.nodes > 50);
      QCOMPARE(all.standing.nodes, one.standing.nodes);
      QCOMPARE(all.standing.bound, one.standing.bound);
      QCOMPARE(all.point, one.point);
    }
  }

  void autoProvesThePricingOfFourPorts() {
    const Result result = solve(*loadProblem("resources/gallery/four-ports.opt"), {});
    QCOMPARE(result.standing.optimality, Optimality::Global);
    QVERIFY2(std::abs(result.objective - 2445) < 1e-6, result.message.c_str());
  }

  void aBoundAtALimitIsTrue() {
    const ProblemPtr problem = loadProblem("resources/gallery/four-ports.opt");
    for (const char* method : {"global", "complementarity-tree"}) {
      const Result result = solve(*problem, {.method = method, .maxIterations = 40});
      QCOMPARE(result.status, Status::IterationLimit);
      QVERIFY(*result.standing.bound >= 2445);
    }
  }

  void dualityMakesADuopolyConvex() {
    VERIFY_PROVES(
        "var q >= 0\nminimize -(10 - q - r)*q\nfollower r >= 0\nmaximize (10 - q - r)*r\nend",
        "complementarity-tree", {exactly(-12.5)});
  }

  void aMarketPriceIsTiedToItsMultiplier() {
    for (const double shortage : {100.0, 300.0}) {
      const std::string text = fmt::format(R"(
        var offer in [0, 120]
        minimize -dual(balance)*own
        follower own >= 0, coal in [0, 30], gas in [0, 50], short >= 0
          minimize 20*coal + 60*gas + {}*short
          subject to
            own <= offer
            balance: own + coal + gas + short = 120
        end)",
                                           shortage);
      QVERIFY(hasPieces(text));
      VERIFY_PROVES(text, "global", {exactly(-std::max(40 * shortage, 90.0 * 60))});
    }
  }

  void severalFollowersKeepTheirOwnConditions() {
    // With no tax the first is at its capacity, and the second makes (9 - 2)/2.
    const std::string text = R"(
      var tax in [0, 9]
      minimize tax - 4*b
      follower a in [0, 2]
        maximize (9 - tax - a - b)*a
      end
      follower b >= 0
        maximize (9 - tax - a - b)*b
      end)";
    QVERIFY(hasPieces(text));
    VERIFY_PROVES(text, "global", {exactly(-14)});
  }

  void anUnboundedRelaxationIsNoVerdict() {
    const std::string text =
        "var x in [0, 2]\nminimize x - 3*y\nfollower y\nminimize y\nsubject to y >= x\nend";
    VERIFY_PROVES(text, "complementarity-tree", {exactly(-4)});
    VERIFY_ENDS(runOf(text, "kth-best"), Status::Stalled, "no vertex comes first");
  }

  void anUnboundedPieceEndsTheSearch() {
    for (const char* text :
         {"var x >= 0\nminimize x - 3*y\nfollower y\nminimize y\nsubject to y >= x\nend",
          "var x >= 0\nmaximize 5*y - 2*x\nfollower y >= 0\nminimize y\nsubject to y >= x/2 - "
          "1e6\nend",
          "var toll >= 0\nmaximize toll*a\nfollower a >= 0, b in [0, 3999]\n"
          "minimize (12 + toll)*a + 19.5*b\nsubject to a + b = 4000\nend"}) {
      for (const char* method : {"global", "complementarity-tree"})
        VERIFY_ENDS(runOf(text, method), Status::Unbounded, "");
    }
  }

  void aLineInThePolyhedronIsHeld() {
    VERIFY_PROVES(
        "var a, b\nminimize a + b - 4*y\nfollower y\nminimize y\nsubject to 0 <= a + b <= y <= "
        "3\nend",
        "kth-best", {exactly(-9)});
  }

  void aHugeMultiplierIsNotCutOff() {
    VERIFY_PROVES(R"(var x in [0, 1]
                     minimize -x - y
                     follower y in [0, 2], z in [0, 1]
                       maximize y
                       subject to 1e-7*y + z <= 1e-7*x
                     end)",
                  "complementarity-tree", {exactly(-2)});
  }

  void kthBestWalksTheTextbooksVertices() {
    const Run run = runOf(kTextbook, "kth-best");
    QCOMPARE(run.steps.size(), 4U);
    QCOMPARE(run.steps[1].trial, (Point{3, 6}));
    QVERIFY2(mentions(run.steps[1].reason, "the follower replies y = 2.5"),
             run.steps[1].reason.c_str());
    QCOMPARE(run.steps[1].arrows.front().to, (Point{3, 2.5}));
    QCOMPARE(run.steps[1].node->fate, NodeFate::NoBestReply);
    QCOMPARE(run.steps[2].node->parent, run.steps[1].node->id);
    QCOMPARE(run.steps[2].point, (Point{4, 4}));
    const Result cut = solve(*run.problem, {.method = "kth-best", .maxIterations = 1});
    QCOMPARE(cut.status, Status::IterationLimit);
    QVERIFY(std::abs(*cut.standing.bound + 21) < 1e-6);
    QVERIFY2(mentions(run.steps[2].reason, "leaves \"left\""), run.steps[2].reason.c_str());
  }

  void theTreeTellsEachNodesFate() {
    const Run run = runOf(kTextbook, "complementarity-tree");
    QCOMPARE(run.steps[1].trial, (Point{3, 6}));
    QVERIFY(std::abs(run.steps[1].node->bound + 21) < 1e-9);
    std::map<int, SearchNode> nodes;
    std::map<NodeFate, int> fates;
    for (const Step& step : run.steps) {
      if (!step.node) continue;
      const SearchNode& node = nodes[step.node->id] = *step.node;
      ++fates[node.fate];
      if (node.parent < 0) continue;
      const SearchNode& parent = nodes.at(node.parent);
      QCOMPARE(parent.fate, NodeFate::Branched);
      QCOMPARE(node.tight.size() + node.slack.size(),
               parent.tight.size() + parent.slack.size() + 1);
      const bool isTight = node.tight.size() > parent.tight.size();
      const Constraint& decided =
          run.problem->constraints[(isTight ? node.tight : node.slack).back()];
      QCOMPARE(node.branch,
               fmt::format("\"{}\" is {}", decided.label, isTight ? "tight" : "slack"));
    }
    QCOMPARE(std::ssize(nodes), 1 + 2 * fates[NodeFate::Branched]);
    QVERIFY(fates[NodeFate::Solved] > 0 && fates[NodeFate::NoBestReply] > 0);
  }

  void otherProblemsAreRefusedWithTheReason() {
    const auto refusal = [](const char* method, const std::string& leader,
                            const std::string& follower) {
      const auto problem = readProblem(
          fmt::format("var x in [0, 1]\nminimize {}\nfollower y in [0, 1]\nminimize {}\nend",
                      leader, follower));
      return methodNamed(method).refusal(*problem).value_or("");
    };
    QVERIFY(mentions(refusal("kth-best", "x^2 + y", "y"), "leader's objective that is linear"));
    QVERIFY(mentions(refusal("kth-best", "x + y", "x*y"), "follower's objective that is linear"));
    QVERIFY(
        mentions(refusal("kth-best", "x + y", "y\nsubject to arc: y >= x^2"), "\"arc\" is not"));
    QCOMPARE(refusal("kth-best", "x + y", "y + sin(x)"), "");
    QVERIFY(mentions(refusal("complementarity-tree", "x + y", "x*y - y^2"), "convex"));
    QVERIFY(mentions(refusal("complementarity-tree", "y - x^2", "y"), "leader's objective"));
    QVERIFY(mentions(refusal("complementarity-tree", "x + y", "exp(y) - x*y"), "quadratic"));
    QVERIFY(!hasPieces(
        "var x in [0, 1]\nminimize x + y\nfollower y in [0, 1]\npessimistic\nminimize x*y\nend"));
  }
};

QTEST_APPLESS_MAIN(PiecesTest)
#include "pieces_test.moc"
