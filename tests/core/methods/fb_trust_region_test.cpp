#include <QTest>

#include "core/methods/solve.h"
#include "core/numerics/linear_algebra.h"
#include "core/trace/run_validation.h"
#include "tests/support/near.h"
#include "tests/support/references.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

Run runSmoothed(ProblemPtr problem, std::map<std::string, std::string> options = {}) {
  return solveAndRecord(std::move(problem), {"fb-trust-region", std::move(options)});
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

  void stepsStayInTheirDiscAndGiveReasons() {
    const Run run = runSmoothed(loadProblem("tests/problems/elsobky-ashry/fb-tp09.opt"));
    QVERIFY(std::ranges::count(run.steps, false, &Step::accepted) > 0);
    for (std::size_t k = 1; k < run.steps.size(); ++k) {
      const Step& step = run.steps[k];
      const Point& before = run.steps[k - 1].point;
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
