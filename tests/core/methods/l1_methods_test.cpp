#include <QTest>
#include <fmt/core.h>

#include "core/methods/solve.h"
#include "core/numerics/random.h"
#include "core/trace/run_validation.h"
#include "tests/support/case_runs.h"
#include "tests/support/near.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

const std::string kBartelsConn = "bartels-conn";
const std::string kMurrayOverton = "murray-overton";
const std::string kL1Penalty = "l1-penalty";

constexpr std::string_view kTopOfACircle =
    "var x, y\nminimize y\nsubject to x^2 + y^2 = 1\nstart x = 0, y = 1";

void addMethodRows(std::initializer_list<std::string> methods) {
  QTest::addColumn<QString>("methodName");
  for (const std::string& method : methods) {
    QTest::newRow(method.c_str()) << QString::fromStdString(method);
  }
}

void addAllMethodRows() { addMethodRows({kBartelsConn, kMurrayOverton, kL1Penalty}); }

std::string currentMethod() { return QTest::currentDataTag(); }

Run runOn(std::string_view text, std::map<std::string, std::string> options = {}) {
  return solveAndRecord(readProblem(text),
                        {.method = currentMethod(), .options = std::move(options)});
}

ProblemPtr example(const std::string& name) {
  return loadProblem("resources/gallery/" + name + ".opt");
}

bool mentions(const std::string& text, std::string_view words) {
  return text.find(words) != std::string::npos;
}

bool anyHeadlineMentions(const Run& run, std::string_view words) {
  return std::ranges::any_of(run.steps,
                             [&](const Step& step) { return mentions(step.headline, words); });
}

double numberIn(const Step& step, std::string_view name) {
  const auto found = std::ranges::find(step.numbers, name, &NamedNumber::name);
  return found == step.numbers.end() ? kNaN : found->value;
}

/// Points near y = 1 + 2t, of which one in ten is wild.
struct LineData {
  LineData(int count, double noise, Random& random) {
    std::string abscissas;
    std::string ordinates;
    for (int i = 0; i < count; ++i) {
      t.push_back(random.uniform(0, 10));
      y.push_back(1 + 2 * t.back() + (i % 10 == 9 ? 30 : noise * random.uniform(-1, 1)));
      abscissas += fmt::format("{}{}", i > 0 ? ", " : "", t.back());
      ordinates += fmt::format("{}{}", i > 0 ? ", " : "", y.back());
    }
    text = fmt::format(
        "data t = [{}]\ndata y = [{}]\nvar a, b\n"
        "minimize sum(i in 1..{}, abs(a + b*t[i] - y[i]))",
        abscissas, ordinates, count);
  }

  [[nodiscard]] double error(double intercept, double slope) const {
    double sum = 0;
    for (std::size_t i = 0; i < t.size(); ++i) sum += std::abs(intercept + slope * t[i] - y[i]);
    return sum;
  }

  /// Some best line passes through two of the points.
  [[nodiscard]] double leastError() const {
    double least = kInfinity;
    for (std::size_t i = 0; i < t.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        const double slope = (y[i] - y[j]) / (t[i] - t[j]);
        least = std::min(least, error(y[i] - slope * t[i], slope));
      }
    }
    return least;
  }

  std::vector<double> t;
  std::vector<double> y;
  std::string text;
};

}  // namespace

class L1MethodsTest : public QObject {
  Q_OBJECT

 private slots:
  void staysWithALocalSolutionThatItStartsAt() {
    // Along x + y = 3, F rises from −7; the best of all, −12, lies at (4, 4).
    const Result result =
        solve(*readProblem("var x >= 0\nminimize x - 4y\nfollower y >= 0\nminimize y\nsubject to\n"
                           "x + y >= 3\ny <= 2x\n2x + y <= 12\n3x - 2y <= 4\nend"),
              {.method = "l1-penalty", .start = Point{1, 2}});
    QCOMPARE(result.status, Status::Solved);
    QVERIFY(std::abs(result.objective + 7) < 1e-9);
  }

  void matchesBusovacasResults_data() { addMethodRows({kBartelsConn, kMurrayOverton}); }
  void matchesBusovacasResults() {
    int matched = 0;
    for (const Reference& reference : referencesIn("tests/problems/busovaca")) {
      const Result result = solve(*reference.problem, {.method = currentMethod()});
      QVERIFY2(result.status == Status::Solved, reference.name.c_str());
      const double goal =
          std::fmax(reference.figures.at("optimum"), reference.figures.at("published"));
      matched += result.objective <= goal + 1e-6 * (1 + goal) ? 1 : 0;
    }
    QCOMPARE_GE(matched, currentMethod() == kBartelsConn ? 20 : 18);  // the rest are local minima
  }

  void reachesCasesRates() {
    int runs = 0;
    int optimal = 0;
    int kktPoints = 0;
    for (const Reference& reference : referencesIn("tests/problems/case")) {
      if (reference.name.starts_with("case-u")) continue;
      for (int start = 0; start < kFixedStartCount; ++start, ++runs) {
        const CaseRun run = runFromCaseStart(reference, start);
        optimal += run.isOptimal ? 1 : 0;
        kktPoints += run.isKktPoint ? 1 : 0;
      }
    }
    QCOMPARE(runs, 250);
    QCOMPARE_GE(100 * optimal, 41 * runs);
    QCOMPARE_GE(100 * kktPoints, 68 * runs);
  }

  void solvesEachOfCasesGeneratedProblems() {
    for (const Reference& reference : referencesIn("tests/problems/case")) {
      if (!reference.name.starts_with("case-u")) continue;
      int start = 0;
      while (start < std::ssize(kCaseStarts) && !runFromCaseStart(reference, start).isSolved)
        ++start;
      QVERIFY2(start < std::ssize(kCaseStarts), reference.name.c_str());
    }
  }

  void fitsLinesExactly_data() { addAllMethodRows(); }
  void fitsLinesExactly() {
    Random random(7);
    for (int trial = 0; trial < 30; ++trial) {
      const LineData data(5 + trial, trial % 3 == 0 ? 0 : 0.5, random);
      const Run run = runOn(data.text);
      QCOMPARE(run.result.status, Status::Solved);
      VERIFY_NEAR(run.result.objective, data.leastError(), 1e-8);
    }
  }

  void fitsTenThousandPointsInFewSteps_data() { addMethodRows({kBartelsConn, kMurrayOverton}); }
  void fitsTenThousandPointsInFewSteps() {
    Random random(8);
    const LineData data(10000, 0.1, random);
    const Run run = runOn(data.text);
    QCOMPARE(run.result.status, Status::Solved);
    QCOMPARE_LT(run.result.iterations, 100);
    QCOMPARE_LE(run.result.objective, data.error(1, 2));
    VERIFY_NEAR(run.result.point[1], 2, 0.01);
  }

  void stallsAtADegenerateCornerUnlessItIsResolved_data() { addAllMethodRows(); }
  void stallsAtADegenerateCornerUnlessItIsResolved() {
    const std::string text = example("degenerate-corner")->source.text;
    const Run stalled = runOn(text, {{"degeneracy", "off"}});
    QCOMPARE(stalled.result.status, Status::Stalled);
    VERIFY_NEAR(std::hypot(stalled.result.point[0], stalled.result.point[1]), 0, 1e-9);
    QVERIFY(stalled.steps.back().degenerate);
    QVERIFY(mentions(stalled.result.message, "degenerate"));

    const Run passed = runOn(text);
    QCOMPARE(passed.result.status, Status::Solved);
    VERIFY_NEAR(passed.result.objective, 4, 1e-9);
    const auto marked = std::ranges::find_if(passed.steps, &Step::degenerate);
    QVERIFY(marked != passed.steps.end());
    VERIFY_NEAR(std::hypot(marked->point[0], marked->point[1]), 0, 0.1);
  }

  void tellsAConsistentStory_data() { addAllMethodRows(); }
  void tellsAConsistentStory() {
    for (const char* name : {"outlier-line", "decay-fit", "three-curves", "tangent-constraints",
                             "case-bp1", "penalty-too-small"}) {
      const ProblemPtr problem = example(name);
      if (methodNamed(currentMethod()).refusal(*problem)) continue;
      const Run run = solveAndRecord(problem, {.method = currentMethod()});
      QCOMPARE(run.result.status, Status::Solved);
      QCOMPARE(solve(*problem, run.settings).point, run.result.point);  // watching changes nothing
      QCOMPARE(std::ssize(run.steps), run.result.iterations + 1);
      QVERIFY(!firstMisfit(run));
      QCOMPARE(run.steps.back().point, run.result.point);
      VERIFY_NEAR(run.steps.back().residual, 0, 1e-6);
      for (int i = 1; i < std::ssize(run.steps); ++i) verifyStep(run.steps[i], run.steps[i - 1]);
    }
  }

  void showsWhatItDropsAndWhy_data() { addAllMethodRows(); }
  void showsWhatItDropsAndWhy() {
    const Run run = runOn("var x, y\nminimize abs(x) + abs(y) + 3*abs(x - 2)\nstart x = 0, y = 0");
    const Step& step = run.steps.at(1);
    QVERIFY(mentions(step.headline, "drops"));
    QVERIFY(mentions(step.reason, "3, lies outside [-1, 1]"));
    const Activity& dropped = step.activities.at(0);
    QCOMPARE(dropped.state, ActivityState::Dropped);
    QCOMPARE(dropped.kind, Activity::Kind::Term);
    VERIFY_NEAR(dropped.multiplier, 3, 1e-12);
    QCOMPARE(dropped.allowed, (Range{-1, 1}));
    QCOMPARE(step.activities.at(1).state, ActivityState::Active);
  }

  void leavesASaddle_data() { addAllMethodRows(); }
  void leavesASaddle() {
    const Run run = runOn("var x, y\nminimize abs(x) + abs(y^2 - 1)\nstart x = 0, y = 0");
    QCOMPARE(run.result.status, Status::Solved);
    VERIFY_NEAR(run.result.objective, 0, 1e-9);
  }

  void leavesTheTopOfACircle_data() { addMethodRows({kBartelsConn, kL1Penalty}); }
  void leavesTheTopOfACircle() {
    const Run run = runOn(kTopOfACircle);
    QCOMPARE(run.result.status, Status::Solved);
    VERIFY_NEAR(run.result.objective, -1, 1e-9);
  }

  void changesMuUntilThePenaltyIsExact_data() { addMethodRows({kBartelsConn, kL1Penalty}); }
  void changesMuUntilThePenaltyIsExact() {
    // The first is unbounded for μ = 1, and the second has an infeasible minimum.
    for (const char* objective : {"-50*x", "(x - 26)^2"}) {
      const Run run = runOn(fmt::format("var x\nminimize {}\nsubject to cap: x <= 1", objective));
      QCOMPARE(run.result.status, Status::Solved);
      VERIFY_NEAR(run.result.point[0], 1, 1e-9);
      QCOMPARE(numberIn(run.steps.back(), "μ"), currentMethod() == kL1Penalty ? 100 : 0.01);
      VERIFY_NEAR(run.steps.back().activities.at(0).multiplier, 50, 1e-6);
    }
  }

  void restartsFromAMinimumOfTheViolation() {
    const auto solveFromBelow = [](const char* restart) {
      return solve(
          *example("case-bp2"),
          {.method = kL1Penalty, .options = {{"restart", restart}}, .start = Point{0.5, 0.5}});
    };
    const Result trapped = solveFromBelow("off");
    QCOMPARE(trapped.status, Status::Stalled);
    QVERIFY(mentions(trapped.message, "\"y >= -1\" is violated by 1"));
    const Result freed = solveFromBelow("on");
    QCOMPARE(freed.status, Status::Solved);
    VERIFY_NEAR(freed.objective, 1, 1e-9);
  }

  void doesNotCallTheTopOfACircleAMinimumWithoutTheCorrection() {
    const ProblemPtr problem = readProblem(kTopOfACircle);
    const Settings settings{.method = kL1Penalty, .options = {{"correction", "off"}}};
    QCOMPARE(solve(*problem, settings).status, Status::Stalled);
  }

  void startsFromTheGivenMultipliers() {
    const auto firstViolation = [](const char* multipliers) {
      const Settings settings{
          .method = kL1Penalty, .options = {{"multipliers", multipliers}}, .start = Point{0, 0}};
      return solveAndRecord(example("case-bp2"), settings).steps.at(0).violation;
    };
    QCOMPARE(firstViolation("0"), 1.0);  // of stationarity
    QCOMPARE(firstViolation("-10"), 10.0);
  }

  void rejectsAnUndefinedTrialPointInPlainSight_data() { addAllMethodRows(); }
  void rejectsAnUndefinedTrialPointInPlainSight() {
    const Run run = runOn("var x, y\nminimize abs(y) + 20*x - log(x)\nstart x = 1, y = 0");
    QCOMPARE(run.result.status, Status::Solved);
    VERIFY_NEAR(run.result.point[0], 0.05, 1e-8);
    QVERIFY(anyHeadlineMentions(run, "undefined"));
  }

  void explainsNumbersThatGoWrong_data() { addAllMethodRows(); }
  void explainsNumbersThatGoWrong() {
    const std::vector<std::pair<const char*, const char*>> cases = {
        {"var x\nminimize abs(log(x))\nstart x = -1", "is undefined"},
        {"var x\nminimize abs(sqrt(x) - 1)\nstart x = 0", "the slope of"},
        {"var x\nminimize abs(exp(x) - 1)\nstart x = 1000", "too large"},
        {"var x\nminimize abs(x) - 2*x", "may be unbounded"},
        {"var x\nminimize abs(x) - exp(x)\nstart x = 1", "may be unbounded"},
        {"var x\nminimize abs(x)\nsubject to\nlow: x <= 1\nhigh: x >= 2", "is violated by"}};
    for (const auto& [text, words] : cases) {
      const Result result = runOn(text).result;
      QVERIFY2(result.status == Status::Stalled, text);
      QVERIFY2(mentions(result.message, words), result.message.c_str());
    }
  }

  void takesNoSlowDescentForAMinimum_data() { addAllMethodRows(); }
  void takesNoSlowDescentForAMinimum() {
    QVERIFY(runOn("var x, y\nminimize abs(y) - log(x)\nstart x = 1, y = 0").result.status !=
            Status::Solved);
  }

  void stallsAtTheEndOfADomain_data() { addAllMethodRows(); }
  void stallsAtTheEndOfADomain() {
    const Result result = runOn("var x, y\nminimize abs(y) + sqrt(x)\nstart x = 1, y = 0").result;
    QCOMPARE(result.status, Status::Stalled);
    QVERIFY(mentions(result.message, "domain"));
  }

  void findsAFeasiblePointForAConstantObjective_data() {
    addMethodRows({kBartelsConn, kL1Penalty});
  }
  void findsAFeasiblePointForAConstantObjective() {
    const Run run = runOn("var x, y\nminimize 3\nsubject to x*y = 2\nstart x = 1, y = 0.5");
    QCOMPARE(run.result.status, Status::Solved);
    VERIFY_NEAR(run.result.point[0] * run.result.point[1], 2, 1e-9);
  }

  void stopsOnRequestAndAtTheLimit_data() { addAllMethodRows(); }
  void stopsOnRequestAndAtTheLimit() {
    const ProblemPtr problem = example("sharp-valley");
    const Result limited = solve(*problem, {.method = currentMethod(), .maxIterations = 2});
    QCOMPARE(limited.status, Status::IterationLimit);
    QCOMPARE(limited.iterations, 2);

    std::stop_source source;
    const Observer observer{.step = [&](const Step&) { source.request_stop(); },
                            .stop = source.get_token()};
    const Result cancelled = solve(*problem, {.method = currentMethod()}, observer);
    QCOMPARE(cancelled.status, Status::Cancelled);
    QCOMPARE(cancelled.iterations, 0);
  }

  void changesMultipliersThatHoldItAtTheWorstPoint() {
    // F = x + 10 on [0, 6], and at x = 6 two constraints bind the one y.
    const ProblemPtr problem = readProblem(
        "var x in [0, 10]\nminimize x + y\nfollower y in [0, 10]\nmaximize y\n"
        "subject to 2*x - 3*y <= -18\nend\nstart x = 6, y = 10");
    const Method method = l1PenaltyMethod();
    const auto endWith = [&](const char* rules) {
      const MethodContext context{
          .start = problem->start,
          .options = Options(method.options, {{"mu", "100"}, {"rules", rules}}),
          .maxIterations = method.defaultMaxIterations};
      return runL1PenaltyFrom(*problem, context, {0, 4, 1}).point[0];
    };
    VERIFY_NEAR(endWith("paper"), 6, 1e-9);
    VERIFY_NEAR(endWith("safeguarded"), 0, 1e-9);
  }

  void listsMultipliersWithTheirOwnSign() {
    const Settings settings{
        .method = kL1Penalty, .options = {{"multipliers", "-10"}}, .start = Point{0, 0}};
    const Step start = solveAndRecord(example("case-bp2"), settings).steps.at(0);
    const auto row = std::ranges::find(start.activities, "λ of y >= -1", &Activity::label);
    QVERIFY(row != start.activities.end());
    QCOMPARE(row->value, -10.0);
  }

  void doesNotCallABoundedProblemUnbounded_data() { addAllMethodRows(); }
  void doesNotCallABoundedProblemUnbounded() {
    for (const char* text : {"var x\nminimize abs(1/x)\nstart x = 1",
                             "var x in [0, 127]\nminimize abs(x) - 51*x\nstart x = 0.5"}) {
      const Result result = runOn(text).result;
      QVERIFY2(!mentions(result.message, "unbounded"), result.message.c_str());
    }
  }

  void followsThePaperWithoutSafeguards() {
    const auto runBy = [](const std::string& method, const char* rules, std::string_view text) {
      return solveAndRecord(readProblem(text), {.method = method, .options = {{"rules", rules}}});
    };
    // Busovača makes no provision for negative curvature.
    const char* saddle = "var x, y\nminimize abs(x) + abs(y^2 - 1)\nstart x = 0, y = 0";
    QCOMPARE(runBy(kBartelsConn, "paper", saddle).result.point, (Point{0, 0}));
    QCOMPARE(runBy(kBartelsConn, "paper", saddle).result.status, Status::Stalled);

    // Both theses measure activity by a function's value.
    const char* steep = "var x\nminimize abs(10*x)\nstart x = 0.05";
    for (const std::string& method : {kBartelsConn, kMurrayOverton, kL1Penalty}) {
      QCOMPARE(numberIn(runBy(method, "paper", steep).steps.at(0), "active"), 0.0);
      QCOMPARE(runBy(method, "paper", steep).result.status, Status::Solved);
    }

    // Case halves the box after a poor step, however short that was.
    const Run valley = runBy(kL1Penalty, "paper", example("sharp-valley")->source.text);
    const auto rejected = std::ranges::find(valley.steps, "rejects the step", &Step::headline);
    QVERIFY(rejected != valley.steps.end());
    QCOMPARE(rejected[1].trustRegion->radius, rejected->trustRegion->radius / 2);
  }

  void formulatesThePenaltyFunction() {
    const Method& method = methodNamed(kL1Penalty);
    const Formulation form = method.formulation(*example("case-bp2"), Options(method.options, {}));
    QCOMPARE(form.unknownCount, 4);
    QCOMPARE(form.variableNames.back(), "μ");
    // F = 8. The budget and x ≤ 2 are off by 3 and 1, y ≤ 1 by 1, the other pair by its multiplier
    // ½, and stationarity by 1.
    QCOMPARE(form.graph.evaluate(*form.objective, Point{3, 2, 0.5, 0.5, 10}), 8 + 10 * 6.5);
  }

  void refusesWhatItCannotTake() {
    QVERIFY(methodNamed(kBartelsConn).refusal(*example("case-bp1")));
    QVERIFY(methodNamed(kMurrayOverton).refusal(*readProblem(kTopOfACircle)));
    QVERIFY(methodNamed(kL1Penalty).refusal(*example("largest-disc")));
  }

 private:
  static void verifyStep(const Step& step, const Step& previous) {
    QCOMPARE(step.iteration, previous.iteration + 1);
    QVERIFY(!step.phase.empty() && !step.headline.empty() && step.reason.ends_with('.'));
    QCOMPARE(step.point, step.accepted && step.trial ? *step.trial : previous.point);
    if (!step.trial || !step.accepted || mentions(step.headline, "μ")) return;
    const double mu = numberIn(step, "μ");
    if (std::isnan(mu) || (mu == numberIn(previous, "μ") && !mentions(previous.headline, "μ"))) {
      QVERIFY(numberIn(step, "penalty function") <= numberIn(previous, "penalty function") + 1e-11);
    }
    QCOMPARE(step.trustRegion.has_value(), currentMethod() == kL1Penalty);
    for (std::size_t i = 0; i < step.point.size(); ++i) {
      if (!step.arrows.empty()) VERIFY_NEAR(step.arrows.back().to[i], step.point[i], 1e-9);
      if (!step.trustRegion) continue;
      QCOMPARE(step.trustRegion->norm, Norm::Maximum);
      VERIFY_NEAR(step.point[i], step.trustRegion->centre[i], step.trustRegion->radius + 1e-12);
    }
  }
};

QTEST_APPLESS_MAIN(L1MethodsTest)
#include "l1_methods_test.moc"
