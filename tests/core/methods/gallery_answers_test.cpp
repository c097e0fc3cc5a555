#include <regex>
#include <set>

#include <QTest>

#include "core/methods/solve.h"
#include "tests/support/problems.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

std::string methodOfExample(const Problem& problem) {
  std::smatch match;
  const bool named = std::regex_search(problem.source.text, match, std::regex("# method: (\\S+)"));
  return named ? match.str(1) : "auto";
}

}  // namespace

class GalleryAnswersTest : public QObject {
  Q_OBJECT

 private slots:
  void coversEveryClassAndMethod() {
    std::set<std::string> titles;
    std::set<std::string> methods;
    std::set<ProblemClass> classes;
    const auto paths = problemsIn("resources/gallery");
    for (const auto& path : paths) {
      const auto problem = loadProblem(path);
      QVERIFY2(problem->notes.size() >= 2 && problem->notes.back().starts_with("Source: "),
               path.c_str());
      QVERIFY2(mentions(problem->title, " ") && titles.insert(problem->title).second, path.c_str());
      methods.insert(methodOfExample(*problem));
      classes.insert(problem->problemClass());
    }
    QVERIFY(paths.size() >= 30);
    QCOMPARE(classes.size(), 4);
    QCOMPARE(methods.size(), allMethods().size());
  }

  void isAnswered_data() {
    QTest::addColumn<QString>("name");
    for (const auto& path : problemsIn("resources/gallery")) {
      QTest::newRow(path.stem().c_str()) << path.stem().c_str();
    }
  }

  void isAnswered() {
    QFETCH(QString, name);
    const auto problem = loadProblem("resources/gallery/" + name.toStdString() + ".opt");
    const Run best = solveAndRecord(problem, {.timeLimit = 300});
    VERIFY_ENDS(best, Status::Solved, "");
    // The examples on why KKT is not enough are there to fail the check.
    const bool isTrap = name.startsWith("kkt-");
    const Run shown =
        solveAndRecord(problem, {.method = methodOfExample(*problem), .timeLimit = 300});
    VERIFY_ENDS(shown, isTrap ? Status::CheckFailed : Status::Solved, "");
    const double gain = problem->leader.inUserSense(best.result.objective - shown.result.objective);
    const double lead = std::abs(gain) / (1 + std::abs(best.result.objective));
    if (name == "proof-local-answer") {
      QVERIFY(gain < 0 && lead > 0.1);
    } else {
      QVERIFY(isTrap || gain <= 0 || lead <= 1e-5);
    }
  }
};

QTEST_APPLESS_MAIN(GalleryAnswersTest)
#include "gallery_answers_test.moc"
