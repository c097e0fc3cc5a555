// The method `reduction`, and what it shares with `semismooth-newton`: the start and the sentences.

#include <regex>

#include <QTest>

#include "core/check/check.h"
#include "core/methods/reduction/worst_indices.h"
#include "core/methods/solve.h"
#include "tests/support/design_problems.h"
#include "tests/support/near.h"
#include "tests/support/problems.h"
#include "tests/support/references.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

Run reductionRun(ProblemPtr problem, std::map<std::string, std::string> options = {}) {
  return solveAndRecord(std::move(problem), {.method = "reduction", .options = std::move(options)});
}

/// A sentence prints at least two digits.
bool reads(const std::string& printed, double value, double share) {
  return std::abs(std::strtod(printed.c_str(), nullptr) - value) <= share * std::abs(value);
}

/// The first claim of a step that its own numbers, or those of the step before, contradict; or "".
std::string falseClaim(const Problem& problem, const Step& before, const Step& step) {
  static const std::regex residuals(R"(‖T‖ from (\S+) to (\S+)\.)");
  static const std::regex worst(R"((violated by|with a margin of) (\S+)\.)");
  static const std::regex gain(R"((\S+) times the predicted)");
  const auto says = [&](const std::string& phrase) { return mentions(step.reason, phrase); };
  if (!mentions(step.reason.substr(0, step.reason.find(". ")),
                problem.describe(step.accepted ? step.point : *step.trial)))
    return "the place";
  const double objective = problem.objectiveAt(step.point);
  const double change = objective - problem.objectiveAt(before.point);
  if ((says("objective rises") && change <= 0) || (says("objective falls") && change >= 0))
    return "the direction";
  if (says("the objective ") && !says(problem.describeObjective(objective))) return "the objective";
  if (says("point stays") && step.point != before.point) return "staying";
  if (says("rejected") == step.accepted) return "the rejection";
  std::smatch match;
  if (std::regex_search(step.reason, match, residuals) &&
      !(reads(match[1], before.residual, 0.01) && reads(match[2], step.residual, 0.01)))
    return "‖T‖";
  if (std::regex_search(step.reason, match, gain) &&
      !reads(match[1], numberIn(step, "ratio"), 0.06))
    return "the ratio";
  if (std::regex_search(step.reason, match, worst)) {
    const auto isNamed = [&](const TrackedIndex& index) {
      const int first = problem.forAlls[index.block].variables.front();
      return says(problem.describe(index.index, first)) &&
             reads(match[2], std::abs(index.value), 0.01) &&
             (index.value > 0) == (match[1] == "violated by");
    };
    if (std::ranges::none_of(step.indices, isNamed)) return "the worst index";
  }
  return "";
}

}  // namespace

class ReductionTest : public QObject {
  Q_OBJECT

 private slots:
  void solvesTheThesisProblems() {
    for (const Reference& reference : referencesIn("tests/problems/tezel-ozturan")) {
      if (reference.problem->decisionCount() > 20) continue;
      const Run run = reductionRun(reference.problem);
      VERIFY_ENDS(run, Status::Solved, "");
      const double optimum = reference.figures.at("objective");
      VERIFY_NEAR(run.result.objective, optimum, 1e-6 * (1 + std::abs(optimum)));
      QCOMPARE(flawInSteps(run), "");
    }
  }

  void solvesDesignsInRealUnitsWithNoStart() {
    constexpr int kCount = 3 * kDesignKinds;
    for (const auto& [method, needed] :
         {std::pair{"semismooth-newton", kCount * 2 / 3}, std::pair{"reduction", kCount * 5 / 6}}) {
      int solved = 0;
      for (int k = 0; k < kCount; ++k) {
        const DesignProblem design = designProblem(k);
        const Result result = solve(*readProblem(design.text), {.method = method});
        QVERIFY2(design.isSolvedBy(result) || result.status != Status::Solved, design.text.c_str());
        solved += design.isSolvedBy(result) ? 1 : 0;
      }
      QVERIFY2(solved >= needed, method);
    }
  }

  void designOfSizeZeroIsNoSolution() {
    for (int k = 0; k < kDesignKinds; ++k) {
      const DesignProblem design = designProblem(k);
      const auto problem = readProblem(design.text);
      const Point inside = solve(*problem, {.method = "reduction", .maxIterations = 0}).point;
      Point start = inside;
      for (const int v : problem->graph.variablesOf(problem->leader.objective)) {
        const bool isCorner = std::isdigit(problem->variables[v].name.back()) != 0;
        start[v] = isCorner ? inside[v - v % 2] : 0;
      }
      for (const char* method : {"semismooth-newton", "reduction"}) {
        for (const char* rules : {"safeguarded", "paper"}) {
          const Result result =
              solve(*problem, {.method = method, .options = {{"rules", rules}}, .start = start});
          QVERIFY2(design.isSolvedBy(result) || result.status != Status::Solved,
                   (design.text + result.message).c_str());
        }
      }
    }
  }

  void designWithNoStartBeginsSmallAndInside() {
    for (int k = 0; k < kDesignKinds; ++k) {
      const DesignProblem design = designProblem(k);
      const auto problem = readProblem(design.text);
      const Step first =
          solveAndRecord(problem, {.method = "reduction", .maxIterations = 0}).steps.front();
      QVERIFY2(mentions(first.reason, "No start was given"), design.text.c_str());
      QVERIFY(checkPoint(*problem, first.point).passed);
      QVERIFY(first.objective > 0 && first.objective < design.best / 2);
    }
  }

  void givenStartIsKept() {
    const std::string text = designProblem(0).text;
    const auto stated = readProblem(text + "start r = 1");
    QCOMPARE(reductionRun(stated).steps.front().point, stated->start);
    const Point start{1, 2, 3};
    const Run run = solveAndRecord(readProblem(text), {.method = "reduction", .start = start});
    QCOMPARE(run.steps.front().point, start);
  }

  void sentencesAgreeWithTheNumbers() {
    std::vector<ProblemPtr> problems;
    for (int k = 0; k < kDesignKinds; ++k) problems.push_back(readProblem(designProblem(k).text));
    for (const char* name : {"13", "14", "15", "26", "31"})
      problems.push_back(
          loadProblem(fmt::format("tests/problems/tezel-ozturan/tezel-{}.opt", name)));
    problems.push_back(loadProblem("tests/problems/semi-infinite/kinked-objective.opt"));
    for (const ProblemPtr& problem : problems) {
      for (const char* method : {"semismooth-newton", "reduction"}) {
        for (const char* rules : {"safeguarded", "paper"}) {
          const Run run = solveAndRecord(
              problem, {.method = method, .options = {{"rules", rules}}, .maxIterations = 20});
          QCOMPARE(flawInSteps(run), "");
          for (std::size_t k = 0; k < run.steps.size(); ++k) {
            const std::string claim =
                falseClaim(*problem, run.steps[k == 0 ? 0 : k - 1], run.steps[k]);
            QVERIFY2(claim.empty(), (claim + ": " + run.steps[k].reason).c_str());
          }
        }
      }
    }
  }

  void minimizerOfTheLowerLevelIsNoIndex() {
    // The search starts at t = 0, where the slope is zero.
    const auto problem =
        readProblem("var x\nminimize x\nfor all t in [-1, 2]\nrequire t^2 <= x\nend");
    for (const LowerIndex& index : findWorstIndices(*problem, {0}, {}, {}).maxima)
      QVERIFY(index.position[0] == -1 || index.position[0] == 2);
  }

  void paperSolvesWhereTheMaximizersPersist() {
    for (const char* steps : {"1", "3"}) {
      const Run run = reductionRun(loadProblem("resources/gallery/largest-disc.opt"),
                                   {{"rules", "paper"}, {"steps", steps}});
      VERIFY_ENDS(run, Status::Solved, "");
      VERIFY_NEAR(run.result.objective, 1.860648, 1e-6);
      QVERIFY(std::ranges::none_of(run.steps, [](const Step& s) { return !!s.trustRegion; }));
    }
  }

  void exampleFindsTheCircleThroughThreeLobes() {
    const Run run = reductionRun(loadProblem("resources/gallery/three-lobes.opt"));
    VERIFY_ENDS(run, Status::Solved, "");
    VERIFY_NEAR(run.result.objective, 1.3, 1e-7);
    QCOMPARE(run.steps.back().indices.size(), 3);
  }

  void endsTruthfully_data() {
    QTest::addColumn<QString>("text");
    QTest::addColumn<QString>("phrase");
    const QString block = "\nfor all t in [0, 1]\nrequire %1\nend\nstart x = %2";
    QTest::newRow("undefined start")
        << "var x\nminimize log(x)" + block.arg("x >= t").arg(-1) << "undefined";
    QTest::newRow("infeasible") << "var x\nminimize x" + block.arg("x^2 + t <= 0").arg(1)
                                << "no feasible point";
    QTest::newRow("unbounded") << "var x\nminimize x" + block.arg("x <= t").arg(-1) << "unbounded";
    QTest::newRow("no worst index") << "var x\nminimize x\nfor all t\nrequire x >= t\nend"
                                    << "runs off";
  }

  void endsTruthfully() {
    QFETCH(QString, text);
    QFETCH(QString, phrase);
    for (const char* rules : {"safeguarded", "paper"}) {
      const Run run = reductionRun(readProblem(text.toStdString()), {{"rules", rules}});
      VERIFY_ENDS(run, Status::Stalled, phrase.toStdString());
      QCOMPARE(flawInSteps(run), "");
    }
  }

  void heedsLimitsAndStop() {
    const auto problem = loadProblem("tests/problems/tezel-ozturan/tezel-13.opt");
    const Run limited = solveAndRecord(problem, {.method = "reduction", .maxIterations = 2});
    VERIFY_ENDS(limited, Status::IterationLimit, "");
    QCOMPARE(limited.steps.size(), 3);
    QCOMPARE(stoppedAtStep(*problem, "reduction", 1).status, Status::Cancelled);
  }
};

QTEST_APPLESS_MAIN(ReductionTest)
#include "reduction_test.moc"
