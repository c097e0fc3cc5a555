#include <cmath>

#include <QTest>

#include "core/global/inner_programs.h"
#include "core/methods/global/branching.h"
#include "core/methods/solve.h"
#include "core/model/reader.h"
#include "core/model/scaling/scaled_problem.h"
#include "tests/support/near.h"
#include "tests/support/random_nonconvex.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

/// How far a grid's point may lie from the true one, in the plain units.
constexpr double kGridError = 1e-5;

/// BILEVEL_SEEDS raises it, for a long run.
int seedCount(int usual) { return std::max(usual, qEnvironmentVariableIntValue("BILEVEL_SEEDS")); }

Run runOf(const std::string& text, const Settings& settings = {.method = "global"}) {
  return solveAndRecord(readProblem(text), settings);
}

/// Follows the parts that hold a feasible point down the tree, with a cutoff just above its value.
/// Returns how they lose it, or "".
std::string lossOfPoint(const Restated& restated, const Problem& original, const Witness& witness,
                        Random& random) {
  constexpr int kDepth = 10;
  const auto& scaled = original.derived<ScaledProblem>();
  const Problem& problem = scaled.problem();
  const Point point = scaled.toScaled(restated.restated(witness.point));
  const double value = problem.leaderValueAt(point);
  const double room = 100 * kGridError * problem.leader.magnitude.size;
  const StudySettings settings{.cutoff = random.below(2) == 0 ? value + room : kInfinity,
                               .work = 100000};
  SearchBox part{.sides = std::vector(problem.constraints.size(), Tightness::Open)};
  Point error;
  for (int v = 0; v < problem.decisionCount(); ++v) {
    const Range bounds = problem.variables[v].bounds;
    error.push_back(kGridError * bounds.width() / kRandomBounds.width());
    const auto reach = [&] { return error[v] * std::pow(10, random.uniform(2, 7)); };
    part.box.push_back(intersection(bounds, {point[v] - reach(), point[v] + reach()}));
  }
  for (int depth = 0; depth < kDepth; ++depth) {
    BoxStudy study(problem, settings, part);
    if (!study.run()) return fmt::format("discarded at depth {}", depth);
    if (study.bound() > value + room) return fmt::format("a false bound at depth {}", depth);
    for (int v = 0; v < problem.decisionCount(); ++v) {
      if (!study.ranges()[v].contains(point[v] + error[v]) &&
          !Range{point[v] - error[v], point[v] + error[v]}.contains(study.ranges()[v].upper))
        return fmt::format("trimmed in variable {} at depth {}", v, depth);
    }
    const std::optional<BoxSplit> split = chooseSplit(problem, study);
    if (!split) break;
    double side = 0;
    if (split->kind == BoxSplit::Kind::Complementarity) {
      const Constraint& constraint = problem.constraints[split->index];
      side =
          -Tape(problem.graph, {&constraint.function, 1}).value(point) / constraint.magnitude.size;
      if (side < kGridError * kGridError * 100) side = -1;
    } else {
      side = (point[split->index] - split->below) * kGridError / error[split->index];
    }
    if (std::abs(side) < 10 * kGridError) break;
    part = partOf(study.remainder(), *split, side > 0);
  }
  return "";
}

const char* const kJump = R"(
var x in [0.1, 0.5]
minimize (y - 1)^2 + x
follower y in [-2, 2]
  minimize (y^2 - 1)^2 + x*y
end)";

const char* const kNeedle = R"(
var x in [-2, 2]
minimize x^2 + y - 5*exp(-1e8*(x - 1.3)^2)
follower y in [-2, 2]
  minimize (y - x)^2
end)";

const char* const kCamel = R"(
var x in [-3, 3], y in [-2, 2]
minimize (4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2)";

}  // namespace

class GlobalTest : public QObject {
  Q_OBJECT

 private slots:
  void provesKnownOptima_data() {
    QTest::addColumn<QString>("text");
    QTest::addColumn<double>("optimum");
    QTest::newRow("jump") << kJump << 4.149243;
    QTest::newRow("needle") << kNeedle << -2.01;
    QTest::newRow("camel") << kCamel << -1.0316285;
    QTest::newRow("no upper bounds") << "var q1 >= 0\nmaximize (8 - q1 - q2)*q1\nfollower q2 >= "
                                        "0\nmaximize (8 - q1 - q2)*q2\nend"
                                     << 8.0;
    QTest::newRow("a tie")
        << "var x in [0, 1]\nminimize x + (y - 0.5)^2\nfollower y in [-1, 1]\nminimize -y^2\nend"
        << 0.25;
    QTest::newRow("no multipliers")
        << "var x in [0, 1]\nminimize x + y/2\nfollower y\nminimize -y\nsubject to\ny^2 <= x\nend"
        << 0.0;
    QTest::newRow("coupling") << "var x in [0, 4]\nmaximize x\nsubject to\ny <= 1\n"
                                 "follower y in [0, 4]\nminimize (y^2 - x)^2\nend"
                              << 1.0;
    QTest::newRow("plate with a hole")
        << "var cx, cy in [0, 4], r in [0, 4]\nmaximize r\nfor all u, v\n"
           "where (u - cx)^2 + (v - cy)^2 <= r^2\n"
           "require 0 <= u <= 4, 0 <= v <= 4, (u - 1.5)^2 + (v - 1.8)^2 >= 0.25\nend"
        << 1.175078;
    QTest::newRow("a free quartic follower")
        << "var x in [1, 4]\nminimize (y - 1)^2 + x\nfollower y\nminimize y^4 - 2*x*y^2\nend"
        << 1.0;
    QTest::newRow("an ellipse with no bounds")
        << "var cx, cy, a, b\nmaximize pi*a*b\nfor all u, v\n"
           "where (u - cx)^2/a^2 + (v - cy)^2/b^2 <= 1\nrequire 0 <= u <= 4, 1 <= v <= 2\nend"
        << 3.14159265;
    QTest::newRow("a norm in a slanted corner")
        << "var cx, cy, r\nmaximize r\nfor all u, v\nwhere sqrt((u - cx)^2 + (v - cy)^2) <= r\n"
           "require u >= 0, v >= 0, 3*u + 4*v <= 12\nend"
        << 1.0;
    QTest::newRow("a can") << "var r, h >= 0\nminimize r^2 + r*h\nsubject to r^2*h >= 2" << 3.0;
    QTest::newRow("a crate")
        << "var x, y, z >= 0\nmaximize x*y*z\nsubject to x*y + y*z + x*z <= 300" << 1000.0;
    QTest::newRow("a decay") << "var t >= 0\nmaximize t^2*exp(-t)" << 4 * std::exp(-2);
    QTest::newRow("a notch in a requirement")
        << "var x\nmaximize x\nsubject to x <= 5 + 0.01*t - 4*exp(-((t - 73.21)/0.001)^2) "
           "for all t in [0, 100]"
        << 1.7321;
    QTest::newRow("pessimism on a level stretch")
        << "var x in [0, 500]\nminimize 2*x + 10*y\nfollower y >= 0\npessimistic\n"
           "minimize max(0, 300 - x - y) + 3*max(0, y - 400 + x/2)\nend"
        << 2500.0;
    QTest::newRow("pessimism on a sliding face")
        << "var x in [0, 100]\nminimize 50*x + 1000*y\nsubject to y <= 20\n"
           "follower y, z in [0, 100]\npessimistic\nminimize (y + z - (100 - x))^2\nend"
        << 5000.0;
    QTest::newRow("l1") << "var a in [-3, 3]\nminimize abs(a^2 - 1) + abs(a - 2)/2" << 0.5;
  }

  void provesKnownOptima() {
    QFETCH(QString, text);
    QFETCH(double, optimum);
    for (const char* method : {"global", "auto"}) {
      const Run run = runOf(text.toStdString(), {.method = method});
      VERIFY_ENDS(run, Status::Solved, "proved best");
      const Standing& standing = run.result.standing;
      QCOMPARE(standing.optimality, Optimality::Global);
      const double error = 1e-6 * (1 + std::abs(optimum));
      QVERIFY2(std::abs(run.result.objective - optimum) < 100 * error, run.result.message.c_str());
      const double sign = run.problem->leader.sense == Sense::Maximize ? -1 : 1;
      QVERIFY(sign * (standing.bound.value_or(kNaN) - optimum) <= error);
      QCOMPARE(flawInSteps(run), "");
    }
  }

  void keepsEveryFeasiblePoint() {
    int followed = 0;
    for (int seed = 0; seed < seedCount(60); ++seed) {
      Random random(seed, 1);
      const RandomNonconvex drawn = NonconvexGenerator(random).draw(Shape(seed % kShapeCount));
      const Restated restated(drawn.plain, random);
      const ProblemPtr problem = readProblem(restated.text());
      const GridWitnesses grid(drawn.plain);
      for (int k = 0; k < 4; ++k) {
        const auto witness = grid.anywhere(random, k == 0 ? drawn.needle : Point());
        if (!witness) continue;
        ++followed;
        const std::string loss = lossOfPoint(restated, *problem, *witness, random);
        QVERIFY2(loss.empty(),
                 fmt::format("seed {}, point {}: {}", seed, witness->point, loss).c_str());
      }
    }
    QVERIFY(followed > 2 * seedCount(60));
  }

  void noGridPointBeatsABound() {
    constexpr int kSamples = 60;
    const int count = seedCount(25);
    int proved = 0;
    for (int seed = 0; seed < count; ++seed) {
      Random random(seed, 2);
      const RandomNonconvex drawn = NonconvexGenerator(random).draw(Shape(seed % kShapeCount));
      const Restated restated(drawn.plain, random);
      const Result result =
          solve(*readProblem(restated.text()), {.method = "global", .maxIterations = 2000});
      const bool isInfeasible = result.status == Status::Infeasible;
      proved += isInfeasible || result.standing.optimality == Optimality::Global ? 1 : 0;
      const double bound =
          isInfeasible ? kInfinity
                       : restated.plainObjective(result.standing.bound.value_or(-kInfinity));
      const GridWitnesses grid(drawn.plain);
      for (int k = 0; k < kSamples; ++k) {
        const auto witness = grid.anywhere(random, k == 0 ? drawn.needle : Point());
        QVERIFY2(!witness || witness->value >= bound - kGridError,
                 fmt::format("seed {}: {}", seed, result.message).c_str());
      }
    }
    QVERIFY2(proved >= 0.8 * count, std::to_string(proved).c_str());
  }

  void restatesRoundSetsExactly_data() {
    QTest::addColumn<QString>("shape");
    QTest::addColumn<bool>("isRound");
    QTest::newRow("disc") << "(u - c)^2 + (v - 1)^2 <= a^2" << true;
    QTest::newRow("turned around") << "3*a >= 0.7*(2*u - c)^2 + b*v^2 - 1" << true;
    QTest::newRow("ellipse") << "((u - c)/a)^2 + (v + c)^2/(4*b^2) <= 1" << true;
    QTest::newRow("norm") << "2*sqrt((u - c)^2 + v^2 + 0.1) <= a + b" << true;
    QTest::newRow("rotated")
        << "(cos(c)*u + sin(c)*(v - 1))^2/a^2 + (cos(c)*(v - 1) - sin(c)*u)^2/b^2 <= 1" << true;
    QTest::newRow("hyperbola") << "(u - c)^2 - v^2 <= a" << false;
    QTest::newRow("negative weight") << "(u - c)^2 + (-2)*v^2 <= a" << false;
    QTest::newRow("outside a disc") << "(u - c)^2 + v^2 >= a" << false;
    QTest::newRow("bent") << "(u - c)^2 + (v - u^2)^2 <= a" << false;
  }

  void restatesRoundSetsExactly() {
    QFETCH(QString, shape);
    QFETCH(bool, isRound);
    const ProblemPtr problem = readProblem(
        fmt::format("var a, b, c\nmaximize a\nfor all u, v\nwhere {}\nrequire u*v + u <= c\nend",
                    shape.toStdString()));
    const Program& stated = problem->derived<InnerPrograms>().worstCases.front().program;
    const std::optional<RoundSet> round = roundSetOf(*problem, stated);
    QCOMPARE(round.has_value(), isRound);
    Random random(1);
    for (int k = 0; round && k < 200; ++k) {
      Point point{random.uniform(0.5, 2), random.uniform(0.5, 2)};
      while (point.size() < 5) point.push_back(random.uniform(-2, 2));
      Point restated = point;
      round->coordinates.evaluate(point, std::span(restated).last(2));
      const Vector before = stated.functions().values(point);
      const Vector after = round->program.functions().values(restated);
      QVERIFY(std::abs(before[0] - after[0]) < 1e-12);
      QCOMPARE(round->program.violation(after) > 0, stated.violation(before) > 0);
    }
  }

  void provesInfeasibility() {
    // The follower goes to an end, and the leader allows only the middle.
    const Run run = runOf(
        "var x in [0, 1]\nminimize x\nsubject to\ny^2 <= 0.5\n"
        "follower y in [-1, 1]\nminimize x*y - y^2\nend");
    VERIFY_ENDS(run, Status::Infeasible, "is a best reply");
    QVERIFY(std::ranges::any_of(run.steps, [](const Step& step) {
      return step.node && step.node->fate == NodeFate::NoBestReply;
    }));
  }

  void findsRoomWithNoEnd() {
    // Far to the left, the room between the parabola and the line opens again.
    const char* const text =
        "var cx, cy, r\nmaximize r^2\nfor all u, v\nwhere (u - cx)^2 + (v - cy)^2 <= r^2\n"
        "require u + v^2 >= 0, u/4 + v <= 3/4, v >= -1\nend\nstart cx = 0, cy = 0, r = 1";
    for (const char* method : {"global", "auto"})
      VERIFY_ENDS(runOf(text, {.method = method}), Status::Unbounded, "");
  }

  void aLooserSearchProvesTheSame() {
    const Run loose = runOf(kCamel, {.method = "global", .options = {{"tighten", "off"}}});
    VERIFY_ENDS(loose, Status::Solved, "proved best");
    QVERIFY(loose.steps.size() > runOf(kCamel).steps.size());
  }

  void namesTheMissingBound() {
    const Run run = runOf("var x >= 0\nminimize sin(x) + sin(sqrt(2)*x)",
                          {.method = "global", .maxIterations = 300});
    QCOMPARE(run.result.standing.optimality, Optimality::Open);
    QVERIFY2(mentions(run.result.message, "An upper bound on x"), run.result.message.c_str());
  }

  void givesPointBoundAndGapAtALimit() {
    const Run run = runOf(kCamel, {.method = "global", .maxIterations = 3});
    VERIFY_ENDS(run, Status::IterationLimit, "leaves a gap of");
    QVERIFY(run.result.standing.bound.value_or(kNaN) < -1.0316285);
  }

  void theGapIsAnOption() {
    const auto gapOf = [](const std::string& gap) {
      const Result result = runOf(kCamel, {.method = "global", .options = {{"gap", gap}}}).result;
      return result.objective - result.standing.bound.value_or(kNaN);
    };
    QVERIFY(gapOf("1e-7") < 2e-7);
    QVERIFY(gapOf("0.1") > 1e-3);
  }

  void aCloseFitIsProvedToItsOwnDigits() {
    const Result result = runOf(
                              "data t = [1990, 2000, 2010, 2020]\n"
                              "data y = [5.3e9, 6.1e9, 6.9e9, 7.8e9]\nvar a, b\n"
                              "minimize sum(i in 1..4, (a + b*t[i] - y[i])^2)")
                              .result;
    QCOMPARE(result.standing.optimality, Optimality::Global);
    QVERIFY(std::abs(result.objective - 3e15) < 1e9);
    QVERIFY2(result.standing.bound > 2.997e15, result.message.c_str());
  }

  void aCubicOverYearsIsNotProvedFarFromItsOptimum() {
    // By the same fit in t − 2015.
    constexpr double kOptimum = 0.162338;
    const Result result =
        runOf(
            "data t = [2015, 2016, 2017, 2018, 2019, 2020, 2021, 2022]\n"
            "data y = [10, 14, 15, 14, 13, 13, 16, 22]\nvar a, b, c, d\n"
            "minimize sum(i in 1..8, (y[i] - a - b*t[i] - c*t[i]^2 - d*t[i]^3)^2)",
            {})
            .result;
    QVERIFY2(std::abs(result.objective - kOptimum) < 1e-5, result.message.c_str());
    QVERIFY(result.standing.optimality != Optimality::Global || result.standing.bound > 0.16);
  }

  void threadsChangeNothing() {
    const Run one = runOf(kCamel, {.method = "global", .threads = 1});
    const Run two = runOf(kCamel, {.method = "global", .threads = 2});
    QCOMPARE(one.steps.size(), two.steps.size());
    QCOMPARE(one.result.message, two.result.message);
  }

  void boundsOnlyCloseIn() {
    const Run run = runOf(kCamel);
    double bound = -kInfinity;
    for (const Step& step : run.steps) {
      if (std::isnan(step.bound)) continue;
      QVERIFY(step.bound >= bound && step.bound <= step.objective);
      bound = step.bound;
    }
    QVERIFY(bound > -1.032);
  }

  void autoAnswersFirstAndTakesTheProofsBetterPoint() {
    std::optional<Result> early;
    const Result result =
        solve(*readProblem(kNeedle), {}, {.answer = [&](const Result& answer) { early = answer; }});
    QVERIFY(early && early->status == Status::Solved && early->objective > -1);
    QCOMPARE(early.value_or(Result()).standing.optimality, Optimality::Open);
    QVERIFY(result.objective < -2);
    QVERIFY(!result.findings.empty() && result.findings.front().point == result.point);
  }

  void autoClaimsNothingWithNoProof() {
    const Run run = runOf(kJump, {.options = {{"proof", "0"}}});
    QCOMPARE(run.result.standing.optimality, Optimality::Open);
    QVERIFY(!run.result.standing.bound);
  }
};

QTEST_APPLESS_MAIN(GlobalTest)
#include "global_test.moc"
