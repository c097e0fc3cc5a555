#include <QTest>
#include <fmt/core.h>

#include "core/methods/solve.h"
#include "core/numerics/linear_algebra.h"
#include "core/numerics/random.h"
#include "core/trace/run_validation.h"
#include "tests/support/near.h"
#include "tests/support/references.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

Run runSmoothed(ProblemPtr problem, std::map<std::string, std::string> options = {}) {
  return solveAndRecord(std::move(problem), {"fb-trust-region", std::move(options)});
}

/// The follower takes the highest y in [0, 10] below three lines, so its reply has a closed form.
/// The text states it in units from 1/`spread` to `spread`.
class LinearBilevel {
 public:
  LinearBilevel(Random& random, double spread)
      : xUnit_(std::pow(spread, random.uniform(-1, 1))),
        xCost_(random.uniform(-5, 5)),
        yCost_(random.uniform(-5, 5)) {
    const auto unit = [&] { return std::pow(spread, random.uniform(-1, 1)); };
    const double yUnit = unit();
    const double money = random.below(2) == 0 ? unit() : -unit();
    text_ = fmt::format(
        "var x in [0, {}]\n{} ({})*x + ({})*y\nfollower y in [0, {}]\nmaximize {}*y\nsubject to\n",
        10 * xUnit_, money > 0 ? "minimize" : "maximize", money * xCost_ / xUnit_,
        money * yCost_ / yUnit, 10 * yUnit, unit() / yUnit);
    for (auto& [height, slope] : lines_) {
      height = random.uniform(1, 14);
      slope = (random.uniform(1, 14) - height) / 10;
      const double factor = unit();
      text_ += fmt::format("{}*y <= {} + ({})*x\n", factor / yUnit, factor * height,
                           factor * slope / xUnit_);
    }
    text_ += "end";
  }

  [[nodiscard]] const std::string& text() const { return text_; }

  [[nodiscard]] bool isLocalSolution(const Point& point) const {
    const double x = point[0] / xUnit_;
    return costAt(x) <= std::min(costAt(x - 1e-3), costAt(x + 1e-3)) + 1e-5;
  }

 private:
  [[nodiscard]] double costAt(double x) const {
    x = std::clamp(x, 0.0, 10.0);
    double y = 10;
    for (const auto& [height, slope] : lines_) y = std::min(y, height + slope * x);
    return xCost_ * x + yCost_ * y;
  }

  double xUnit_;
  double xCost_;
  double yCost_;
  std::array<std::pair<double, double>, 3> lines_;
  std::string text_;
};

/// A sentence of a run that its numbers do not bear out, or "".
std::string falseClaimIn(const Run& run) {
  const Problem& problem = *run.problem;
  const double sense = problem.leader.sense == Sense::Maximize ? -1 : 1;
  for (std::size_t k = 1; k < run.steps.size(); ++k) {
    const Step& last = run.steps[k - 1];
    const Step& step = run.steps[k];
    std::string text = step.headline + ": " + step.reason;
    const double rise = step.objective - last.objective;
    const double ratio = numberIn(step, "actual/predicted");
    const auto grows = [&](const char* name) {
      return numberIn(step, name) - numberIn(last, name);
    };
    const std::vector<std::pair<const char*, bool>> claims{
        {"improves ", sense * rise < 0},
        {"objective falls", rise < 0},
        {"objective rises", rise > 0},
        {"violation: ", step.violation < last.violation},
        {"violation falls", step.violation < last.violation},
        {"violation rises", step.violation > last.violation},
        {"is taken and", step.accepted && ratio > 0},
        {"is rejected", !step.accepted},
        {"inequalities rises", grows("r") > 0},
        {"ε falls", grows("ε") < 0}};
    for (const auto& [phrase, holds] : claims) {
      if (mentions(text, phrase) && !holds) return text;
    }
    const double error = std::abs(step.objective - problem.objectiveAt(step.point));
    if (error > 1e-9 * (problem.leader.magnitude.size + std::abs(step.objective))) return text;
    if (grows("r") > 0 && !mentions(text, "penalty r")) return text;
  }
  return "";
}

}  // namespace

class FbTrustRegionTest : public QObject {
  Q_OBJECT

 private slots:
  void solvesThePapersProblems() {
    int solved = 0;
    int optimal = 0;
    for (const Reference& reference : referencesIn("tests/problems/elsobky-ashry")) {
      const Run run = runSmoothed(reference.problem);
      QVERIFY(!firstMisfit(run));
      if (run.result.status != Status::Solved) continue;
      const double optimum = reference.figures.at("optimum");
      const double excess = (run.result.objective - optimum) / (1 + std::abs(optimum));
      QVERIFY2(excess > -1e-5, reference.name.c_str());
      ++solved;
      optimal += excess < 1e-5 ? 1 : 0;
    }
    QVERIFY(solved >= 15);
    QVERIFY(optimal >= 11);
  }

  void solvesLinearProblemsInAnyUnitsAndTellsTheTruth() {
    Random random(1);
    for (const double spread : {1.0, 1e5}) {
      int solved = 0;
      for (int trial = 0; trial < 100; ++trial) {
        const LinearBilevel linear(random, spread);
        const Run run = runSmoothed(readProblem(linear.text()));
        QCOMPARE(flawInSteps(run), "");
        QCOMPARE(falseClaimIn(run).c_str(), "");
        if (run.result.status != Status::Solved) continue;
        QVERIFY2(linear.isLocalSolution(run.result.point), linear.text().c_str());
        ++solved;
      }
      qInfo("solved %d of 100", solved);
      QVERIFY(solved >= 95);
    }
  }

  void multipliersAreInTheUnitsOfTheirOwnLevel() {
    const Run run = runSmoothed(
        readProblem("var x in [1000, 9000]\nminimize 1e-6*(x + y)\nfollower y\nmaximize 7e6*y\n"
                    "subject to cap: 2*y <= x\nend"));
    VERIFY_ENDS(run, Status::Solved, "");
    const auto& activities = run.steps.back().activities;
    QCOMPARE(activities.size(), 2);
    for (const Activity& activity : activities)
      VERIFY_NEAR(activity.multiplier / (activity.label == "cap" ? 3.5e6 : 1.5e-6), 1, 1e-5);
  }

  void stopsAtAVertexFromEveryStart() {
    const auto problem = readProblem(
        "var x >= 0\nminimize x - 4y\nfollower y >= 0\nminimize y\nsubject to\n-x - y <= -3\n"
        "-2x + y <= 0\n2x + y <= 12\n3x - 2y <= 4\nend");
    Random random(2);
    for (int trial = 0; trial < 100; ++trial) {
      const Point start{random.uniform(0, 5), random.uniform(0, 6)};
      const Result result = solve(*problem, {.method = "fb-trust-region", .start = start});
      QVERIFY2(result.status == Status::Solved && result.iterations <= 80, result.message.c_str());
      VERIFY_NEAR(std::min(std::abs(result.objective + 12), std::abs(result.objective + 7)), 0,
                  1e-5);
    }
  }

  void thePapersRulesKeepTheSmoothingAndOnlyDoubleThePenalty() {
    for (const Reference& reference : referencesIn("tests/problems/elsobky-ashry")) {
      const Run run = solveAndRecord(
          reference.problem,
          {.method = "fb-trust-region", .options = {{"rules", "paper"}}, .maxIterations = 100});
      QCOMPARE(falseClaimIn(run).c_str(), "");
      for (std::size_t k = 1; k < run.steps.size(); ++k) {
        const double growth = numberIn(run.steps[k], "r") / numberIn(run.steps[k - 1], "r");
        QVERIFY(growth == 1 || growth == 2);
        QCOMPARE(numberIn(run.steps[k], "ε"), 1e-3);
      }
    }
  }

  void stepsStayInTheirDiscAndGiveReasons() {
    const Run run = runSmoothed(loadProblem("tests/problems/elsobky-ashry/fb-tp09.opt"));
    QVERIFY(std::ranges::count(run.steps, false, &Step::accepted) > 0);
    for (std::size_t k = 1; k < run.steps.size(); ++k) {
      const Step& step = run.steps[k];
      const Point& before = run.steps[k - 1].point;
      if (!step.trustRegion && k + 1 == run.steps.size()) break;  // the closing projection
      QCOMPARE(step.trustRegion->centre, before);
      QVERIFY((toVector(*step.trial) - toVector(before)).norm() <=
              step.trustRegion->radius * (1 + 1e-6) + 1e-14);
      QCOMPARE(step.point, step.accepted ? *step.trial : before);
      QCOMPARE(step.arrows.at(0).to, step.arrows.at(1).from);
      for (const Activity& activity : step.activities) {
        const NodeId function = run.problem->constraints[activity.index].function;
        VERIFY_NEAR(activity.value, run.problem->graph.evaluate(function, step.point), 1e-12);
      }
      QVERIFY(!step.headline.empty() && !step.reason.empty());
    }
  }

  // With −gλ = ε/2 and λ = 1, the reply stays ε/2 short of its bound.
  void aFixedSmoothingLeavesTheFollowerShort() {
    const auto problem = readProblem("var x\nminimize (x - 1)^2\nfollower y >= 0\nminimize y\nend");
    const Result fixed = runSmoothed(problem, {{"smoothing", "fixed"}}).result;
    QCOMPARE(fixed.status, Status::CheckFailed);
    VERIFY_NEAR(fixed.check->followerGap, 0.0005, 1e-9);
    QCOMPARE(runSmoothed(problem).result.status, Status::Solved);
  }

  void aKktPointThatIsNoBestReplyFailsTheCheck() {
    const Result result =
        runSmoothed(loadProblem("tests/problems/traps/follower-maximum.opt")).result;
    QCOMPARE(result.status, Status::CheckFailed);
    VERIFY_NEAR(std::abs(result.check->counterexample->point[1]), 1, 1e-9);
  }

  void takesEqualitiesAndProblemsWithNoFollower() {
    const Result both =
        runSmoothed(readProblem("var x, z\nminimize (a - 2)^2 + z^2\nsubject to x - z = 1\n"
                                "follower a, b\nminimize a^2 + b^2\nsubject to a + b = x\nend"))
            .result;
    QCOMPARE(both.status, Status::Solved);
    VERIFY_NEAR(both.objective, 1.8, 1e-8);
    const Result single =
        runSmoothed(readProblem("var x, y\nminimize x + y\nsubject to x^2 + y^2 <= 2")).result;
    QCOMPARE(single.status, Status::Solved);
    VERIFY_NEAR(single.objective, -2, 1e-6);
  }

  void anUndefinedTrialIsARejectedStep() {
    const Run run =
        runSmoothed(readProblem("var x\nminimize 9x - log(x)\nstart x = 2"), {{"radius", "10"}});
    QVERIFY(!run.steps.at(1).accepted);
    QVERIFY(run.steps[1].reason.find("undefined") != std::string::npos);
    VERIFY_NEAR(run.result.point[0], 1.0 / 9, 1e-8);
  }

  void makesNoClaimAboutTheProblem() {
    QCOMPARE(
        runSmoothed(loadProblem("tests/problems/traps/leader-forbids-reply.opt")).result.status,
        Status::Stalled);
    QCOMPARE(runSmoothed(readProblem("var x\nminimize log(x)\nstart x = -1")).result.status,
             Status::Stalled);
  }

  void badRequestsNameTheirMend() {
    const auto messageFor = [](const char* text, const Settings& settings) -> QString {
      try {
        solve(*readProblem(text), settings);
      } catch (const InputError& error) {
        return error.what();
      }
      return {};
    };
    const char* const plain = "var x\nminimize x^2";
    QVERIFY(messageFor(plain, {"simplex"}).contains("fb-trust-region"));
    QVERIFY(messageFor(plain, {"fb-trust-region", {{"eps", "1"}}}).contains("epsilon"));
    QVERIFY(
        messageFor(plain, {"fb-trust-region", {{"epsilon", "0,1"}}}).contains("from 1e-12 to 10"));
    QVERIFY(messageFor("var x\nminimize x\nfor all t in [0, 1]\nrequire x >= t\nend",
                       {"fb-trust-region"})
                .contains("auto"));
  }
};

QTEST_APPLESS_MAIN(FbTrustRegionTest)
#include "fb_trust_region_test.moc"
