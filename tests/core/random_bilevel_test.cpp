#include <QTest>

#include "core/check/check.h"
#include "core/methods/solve.h"
#include "core/model/reader.h"
#include "tests/support/calamai_vicente.h"
#include "tests/support/near.h"

using namespace bilevel;
using namespace bilevel::testing;

Q_DECLARE_METATYPE(GeneratorSettings)

namespace {

void addGeneratedRows() {
  QTest::addColumn<GeneratorSettings>("settings");
  const std::vector<std::pair<int, int>> sizes = {{1, 1}, {2, 2}, {3, 2}, {2, 4}, {4, 4}, {6, 5}};
  std::uint64_t seed = 0;
  for (const auto& [leaderCount, followerCount] : sizes) {
    for (const bool isTransformed : {false, true, true}) {
      const GeneratorSettings settings{leaderCount, followerCount, isTransformed, ++seed};
      const std::string name = fmt::format("{} by {}, {}, seed {}", leaderCount, followerCount,
                                           isTransformed ? "transformed" : "separable", seed);
      QTest::newRow(name.c_str()) << settings;
    }
  }
}

}  // namespace

class RandomBilevelTest : public QObject {
  Q_OBJECT

 private slots:
  void generatorKnowsAFeasiblePointWithItsOptimum_data() { addGeneratedRows(); }
  void generatorKnowsAFeasiblePointWithItsOptimum() {
    QFETCH(GeneratorSettings, settings);
    const GeneratedProblem generated = generateBilevelProblem(settings);
    const ProblemPtr problem = readProblem(generated.text);
    QVERIFY2(checkPoint(*problem, generated.solution).passed, generated.text.c_str());
    VERIFY_NEAR(problem->objectiveAt(generated.solution), generated.optimum, 1e-12);
  }

  void autoFindsTheKnownOptimum_data() { addGeneratedRows(); }
  void autoFindsTheKnownOptimum() {
    QFETCH(GeneratorSettings, settings);
    const GeneratedProblem generated = generateBilevelProblem(settings);
    // A generous limit keeps the result from depending on the speed of the machine.
    const Result result = solve(*readProblem(generated.text), {.timeLimit = 120});
    QVERIFY2(result.status == Status::Solved, (result.message + "\n" + generated.text).c_str());
    VERIFY_NEAR(result.objective, generated.optimum, 1e-5);
  }
};

QTEST_APPLESS_MAIN(RandomBilevelTest)
#include "random_bilevel_test.moc"
