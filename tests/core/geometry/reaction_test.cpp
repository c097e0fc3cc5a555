#include "core/geometry/reaction.h"

#include <algorithm>
#include <functional>
#include <numbers>
#include <random>

#include <QTest>
#include <fmt/core.h>

#include "core/check/check.h"
#include "core/geometry/line_scan.h"
#include "core/geometry/reply_path.h"
#include "core/model/reader.h"
#include "tests/support/near.h"

using namespace bilevel;

namespace {

constexpr Frame kReactionFrame{{-2.5, 2.5}, {-2.5, 2.5}};
/// On no grid, and no short decimal.
constexpr double kOffGrid = std::numbers::sqrt2 / 3;

Polyline graphBetween(double from, double to, const std::function<double(double)>& function) {
  Polyline curve;
  for (const double x : evenPlaces({from, to}, 2000)) curve.push_back({x, function(x)});
  return curve;
}

/// The Hausdorff distance inside the frame, as a share of its size.
double setDistance(const Polylines& a, const Polylines& b, const Frame& frame = kReactionFrame) {
  double worst = 0;
  for (const auto& [from, to] : {std::pair(&a, &b), std::pair(&b, &a)}) {
    for (const Polyline& piece : subdivided(clippedCurves(*from, frame), 2e-3 * frame.size())) {
      for (const Vertex at : piece) worst = std::max(worst, distanceTo(*to, at, frame.size()));
    }
  }
  return worst;
}

/// `follower` is the inside of the block, and `leader` any constraints of the leader.
Reaction reactionOf(const std::string& follower, const std::string& leader = "-2 <= x <= 2",
                    const Frame& frame = kReactionFrame, bool coarse = false) {
  const ProblemPtr problem = readProblem(
      fmt::format("let a = sqrt(2)/3\nvar x\nminimize x + y\nsubject to {}\nfollower {}\nend",
                  leader, follower));
  return traceReaction(*problem, {0, 1}, problem->start, {.frame = frame, .coarse = coarse});
}

}  // namespace

class ReactionTest : public QObject {
  Q_OBJECT

 private slots:
  void inducedRegionMatchesClosedForm_data() {
    QTest::addColumn<std::string>("follower");
    QTest::addColumn<std::string>("leader");
    QTest::addColumn<Polylines>("expected");
    const auto row = [](const char* name, const std::string& follower, const Polylines& expected,
                        const std::string& leader = "-2 <= x <= 2") {
      QTest::newRow(name) << follower << leader << expected;
    };
    const double a = kOffGrid;
    const auto root = [](double x) { return std::sqrt(x); };
    const auto negativeRoot = [](double x) { return -std::sqrt(x); };
    row("Case's BP1", "y in [-1, 1]\nminimize x - y\nsubject to x + y <= 2",
        {{{0, 1}, {1, 1}, {2, 0}}}, "0 <= x <= 2");
    row("Case's BP2", "y in [-1, 1]\nminimize x - y", {{{0, 1}, {1, 1}}},
        "0 <= x <= 2\nx + y <= 2");
    row("jump", "y in [-1, 1]\nminimize (x - a)*y - y^2", {{{-2, 1}, {a, 1}}, {{a, -1}, {2, -1}}});
    row("tie on no grid", "y in [0, 1]\nminimize (x - a)*y", {{{-2, 1}, {a, 1}, {a, 0}, {2, 0}}});
    row("tie with no jump", "y in [0, 1]\nminimize 3 + (x - a)^2*y",
        {{{-2, 0}, {2, 0}}, {{a, 0}, {a, 1}}});
    row("tie on the whole line", "y\nminimize (x - a)^2*y^2",
        {{{-2, 0}, {2, 0}}, {{a, -9}, {a, 9}}});
    row("isolated tie", "y in [-1, 1]\nminimize (x - a)^2*y - y^2",
        {{{-2, -1}, {2, -1}}, {{a, 1}}});
    row("isolated feasible point", "y\nminimize y\nsubject to (x - a)^2 + (y - 1)^2 <= 0",
        {{{a, 1}}});
    row("branching", "y\nminimize (y^2 - x)^2",
        {{{-2, 0}, {0, 0}}, graphBetween(0, 2, root), graphBetween(0, 2, negativeRoot)});
    row("curved boundary", "y\nmaximize y\nsubject to x^2 + y^2 <= 2.25",
        {graphBetween(-1.5, 1.5, [](double x) { return std::sqrt(std::max(0.0, 2.25 - x * x)); })});
    row("follower's equality", "y\nminimize y\nsubject to y^2 = x",
        {graphBetween(0, 2, negativeRoot)});
    row("leader's equality", "y\nminimize (y - x)^2", {{{0.5, 0.5}}}, "x + y = 1");
    row("leader's constraint only touches", "y\nminimize (y - 1)^2", {{{a, 1}}},
        "y <= 1 - (x - a)^2");
    row("leader's constraint follows the reply", "y\nminimize (y - x^2)^2",
        {graphBetween(-1, 1, [](double x) { return x * x; })}, "y <= x^2\n-1 <= x <= 1");
    row("kink", "y\nminimize abs(y - x/2) + y/3", {{{-2, -1}, {2, 1}}});
    row("steep", "y\nminimize (y - 5000*(x - a))^2", {{{a - 1e-3, -5}, {a + 1e-3, 5}}});
    row("flat minimum", "y\nminimize (y - x)^6", {{{-2, -2}, {2, 2}}});
    row("tiny objective", "y in [-1, 1]\nminimize 1e-9*((x - a)*y - y^2)",
        {{{-2, 1}, {a, 1}}, {{a, -1}, {2, -1}}});
    row("domain", "y\nminimize x*y - log(y)",
        {graphBetween(0.3, 2, [](double x) { return 1 / x; })});
    row("better reply beyond the view", "y\nminimize min(y^2, (y - 40)^2 - x + a)",
        {{{-2, 0}, {a, 0}}});
    row("unbounded follower", "y >= 0\nminimize (a - x)*y", {{{-2, 0}, {a, 0}, {a, 9}}});
    row("narrow well", "y in [-2, 2]\nminimize y^2 - 5*exp(-((y - 1 - x/7)/1e-4)^2)",
        {{{-2, 1 - 2.0 / 7}, {2, 1 + 2.0 / 7}}});
  }

  void inducedRegionMatchesClosedForm() {
    QFETCH(std::string, follower);
    QFETCH(std::string, leader);
    QFETCH(Polylines, expected);
    VERIFY_NEAR(setDistance(reactionOf(follower, leader).induced.pieces, expected), 0, 1e-3);
  }

  void coarsePictureHasTheSameShape() {
    const Reaction reaction =
        reactionOf("y in [0, 1]\nminimize (x - a)*y", "-2 <= x <= 2", kReactionFrame, true);
    VERIFY_NEAR(
        setDistance(reaction.induced.pieces, {{{-2, 1}, {kOffGrid, 1}, {kOffGrid, 0}, {2, 0}}}), 0,
        5e-3);
  }

  void bothEndsOfATiedJumpAreClosed() {
    const ReplySet set = reactionOf("y in [-1, 1]\nminimize (x - a)*y - y^2").induced;
    QCOMPARE(set.pieces.size(), 2);
    QVERIFY(set.openEnds.empty());
    VERIFY_NEAR(setDistance(asPoints(set.closedEnds),
                            {{{-2, 1}}, {{kOffGrid, 1}}, {{kOffGrid, -1}}, {{2, -1}}}),
                0, 1e-6);
  }

  void anEndIsOpenWhereBetterRepliesBecomeFeasible() {
    const std::string follower = "y in [-1, 1]\nmaximize y\nsubject to y*(a - x) <= 0";
    const ReplySet set = reactionOf(follower).induced;
    VERIFY_NEAR(setDistance(asPoints(set.openEnds), {{{kOffGrid, 0}}}), 0, 1e-6);
    VERIFY_NEAR(distanceTo(asPoints(set.closedEnds), {kOffGrid, 1}), 0, 1e-6);
    // The limit alone meets these constraints, and it is no reply.
    QVERIFY(reactionOf(follower, "x >= a\ny <= 0.5").induced.pieces.empty());
  }

  void aCurveThatLeavesTheViewHasNoEnd() {
    const ReplySet set = reactionOf("y\nminimize (y - 2*x)^2", "x >= -9").induced;
    QCOMPARE(set.pieces.size(), 1);
    QVERIFY(set.closedEnds.empty() && set.openEnds.empty());
  }

  void trapsAreKktPointsThatAreNoBestReplies() {
    const Reaction reaction = reactionOf("y in [-1, 2]\nminimize -y^2");
    VERIFY_NEAR(setDistance(reaction.replies.pieces, {{{-3, 2}, {3, 2}}}), 0, 1e-6);
    VERIFY_NEAR(setDistance(reaction.traps, {{{-3, 0}, {3, 0}}, {{-3, -1}, {3, -1}}}), 0, 1e-6);
  }

  void tiesOverAStretchOfXFillAnArea() {
    const Reaction reaction = reactionOf("y\nminimize max(0, abs(y) - 1)^2", "y <= x");
    QVERIFY(encloses(reaction.replies.area, {-1.5, 0.3}));
    QVERIFY(!encloses(reaction.replies.area, {-1.5, 1.1}));
    QVERIFY(encloses(reaction.induced.area, {1.5, 0.3}));
    QVERIFY(!encloses(reaction.induced.area, {0, 0.3}));
  }

  void zoomingInKeepsTheAccuracy() {
    const Frame frame{{0.9995, 1.0005}, {0.9995, 1.0005}};
    const Reaction reaction =
        reactionOf("y in [-1, 1]\nminimize x - y\nsubject to x + y <= 2", "x >= 0", frame);
    VERIFY_NEAR(setDistance(reaction.induced.pieces, {{{0, 1}, {1, 1}, {2, 0}}}, frame), 0, 1e-3);
  }

  void drawnRepliesPassTheCheck() {
    std::mt19937 random(7);
    const auto coefficient = [&random] {
      return (static_cast<int>(random() % 2001) - 1000) / 500.0;
    };
    for (int trial = 0; trial < 25; ++trial) {
      std::vector<double> c(5);
      std::ranges::generate(c, coefficient);
      const std::string text = fmt::format(
          "var x\nminimize x\nfollower y in [-2, 2]\nminimize y^4/4 + ({})*y^2 + ({})*x*y + "
          "({})*sin(3*y + x)\n"
          "subject to y <= 1 + ({})*x + ({})*x*y\nend",
          c[0], c[1], c[2], c[3], c[4]);
      const ProblemPtr problem = readProblem(text);
      const Reaction reaction =
          traceReaction(*problem, {0, 1}, problem->start, {.frame = kReactionFrame});
      QVERIFY2(!reaction.replies.pieces.empty(), text.c_str());
      for (const Polyline& piece : reaction.replies.pieces) {
        const Vertex at = piece[piece.size() / 2];
        QVERIFY2(piece.size() < 3 || checkPoint(*problem, {at.x, at.y}).passed, text.c_str());
      }
      for (const double x : evenPlaces({-2.1, 2.2}, 8)) {
        const Reply reply = bestReply(*problem, {x, 0});
        if (reply.kind != Reply::Kind::Found) continue;
        QVERIFY2(distanceTo(reaction.replies.pieces, {x, reply.point[1]}) < 0.01, text.c_str());
      }
    }
  }

  void aFollowerWithTwoVariablesLeavesAPathWithItsJump() {
    const ProblemPtr problem = readProblem(
        "var x <= 1.5\nminimize x\nfollower u, v in [-1, 1]\nminimize (x - 0.3)*u - u^2 + (v - "
        "x)^2\nend");
    const ReplyPath path = traceReplyPath(*problem, 0, {-2, 2}, problem->start, false, {});
    const auto inPlane = [](const Point& point) { return Vertex{point[1], point[2]}; };
    const ReplySet induced = path.project(path.induced, inPlane, kReactionFrame);
    VERIFY_NEAR(setDistance(induced.pieces, {{{1, -1}, {1, 0.3}}, {{-1, 0.3}, {-1, 1}}}), 0, 1e-3);
    VERIFY_NEAR(path.induced.back().back()[0], 1.5, 1e-3);
    QCOMPARE(induced.closedEnds.size(), 3);  // the path goes on beyond x = -2
  }
};

QTEST_APPLESS_MAIN(ReactionTest)
#include "reaction_test.moc"
