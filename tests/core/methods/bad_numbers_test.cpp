#include <optional>
#include <regex>

#include <QTest>

#include "core/geometry/basins.h"
#include "core/methods/solve.h"
#include "tests/support/problems.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

/// What is true of a problem, worked out on paper.
struct Truth {
  std::vector<double> localOptima;  ///< the only objectives that `solved` may have
  std::optional<Status> claim;      ///< `infeasible` or `unbounded`, if the problem is that
  std::string phrase;               ///< in the verdict of `auto`
};

void addRow(const std::string& name, const std::string& text, const Truth& truth) {
  QTest::newRow(name.c_str()) << text << truth;
}

/// The same fault in each of the four classes. What a class adds is idle where y = 0.
void addInEachClass(const std::string& name, const std::string& objective, const std::string& rest,
                    const Truth& truth) {
  const std::string head = "var x, y\nminimize " + objective + " + y^2";
  addRow(name + ", constrained", head + "\n" + rest, truth);
  addRow(name + ", l1", head + " + |y|\n" + rest, truth);
  addRow(name + ", bilevel", head + "\n" + rest + "\nfollower z\nminimize (z - y)^2\nend", truth);
  addRow(name + ", semi-infinite",
         head + "\n" + rest + "\nfor all t in [0, 1]\nrequire y*t <= 5\nend", truth);
}

void addFollower(const std::string& name, const std::string& follower, const Truth& truth) {
  addRow("follower: " + name,
         "var x in [-1, 1]\nminimize (x - 0.5)^2 + y^2\nfollower y\nminimize " + follower +
             "\nend\nstart x = -0.5, y = 0.5",
         truth);
}

void addBlock(const std::string& name, const std::string& block, const Truth& truth) {
  addRow("for all: " + name,
         "var x in [-3, 3]\nmaximize x\nfor all " + block + "\nend\nstart x = 0.5", truth);
}

}  // namespace

Q_DECLARE_METATYPE(Truth)

class BadNumbersTest : public QObject {
  Q_OBJECT

 private slots:
  void everyMethodEndsInATrueVerdict_data() {
    QTest::addColumn<std::string>("text");
    QTest::addColumn<Truth>("truth");
    const std::string start = "start y = 1, x = ";
    const Truth pole{{}, Status::Unbounded, "pole"};
    addInEachClass("log of a negative at the start", "x - log(x)", start + "-1",
                   {{1}, {}, "Solved"});
    addInEachClass("log of a negative on the way", "x - log(x)", start + "8", {{1}, {}, "Solved"});
    addInEachClass("log of a negative everywhere", "log(-1 - x^2)", start + "1",
                   {{}, Status::Infeasible, "undefined"});
    addInEachClass("log falls into 0", "log(x)", "x >= 0\n" + start + "1", pole);
    addInEachClass("division by 0 at the start", "1/x + x", "x >= 0\n" + start + "0",
                   {{2}, {}, "Solved"});
    addInEachClass("division by 0 on the way", "1/x", "-1 <= x <= 1\n" + start + "-0.5",
                   {{1}, Status::Unbounded, "pole"});
    addInEachClass("overflow at the start", "exp(x^2)", start + "40", {{1}, {}, "Solved"});
    addInEachClass("overflow on the way", "-exp(exp(x))", "x >= 0\n" + start + "1",
                   {{}, Status::Unbounded, "objective"});
    addInEachClass("kink at the minimum", "max(x - 1, 2 - 2x)", start + "3", {{0}, {}, "Solved"});
    addInEachClass("kink at a maximum", "-max(x, -x)", "-1 <= x <= 2\n" + start + "0",
                   {{-1, -2}, {}, "-2"});
    addInEachClass("smooth maximum", "-x^2", "-1 <= x <= 2\n" + start + "0", {{-1, -4}, {}, "-4"});
    addInEachClass("vanishing gradient", "x", "x^2 <= 0\n" + start + "1", {{0}, {}, " at x"});
    addInEachClass("dependent equations", "x^2", "x + y = 1\n2x + 2y = 2\n" + start + "3",
                   {{0.5, 0.875}, {}, "Solved"});
    addInEachClass("empty region", "x", "x^2 + y^2 <= 1\nx >= 2",
                   {{}, Status::Infeasible, "Infeasible"});
    addInEachClass("unbounded", "x", "x <= 1\n" + start + "0",
                   {{}, Status::Unbounded, "objective"});
    addRow("steep but no pole", "var x >= 1\nminimize 1e9*(x - 1)\nstart x = 2",
           {{0}, {}, "Solved"});
    addRow("constant objective", "var x, y\nminimize 3\nx^2 + y^2 <= 1\nstart x = 2, y = 2",
           {{3}, {}, "Solved"});

    addFollower("log", "y - log(x + y)", {{0.125}, {}, "Solved"});
    addFollower("log of a negative", "log(-1 - y^2)", {{}, Status::Infeasible, "undefined"});
    addFollower("pole", "1/(y - 0.5) + y^2", {{}, Status::Infeasible, "follower"});
    addFollower("log falls into 0", "log(y)\ny >= 0", {{}, Status::Infeasible, "follower"});
    addFollower("overflow", "exp(3000y) - y", {{0}, {}, "Solved"});
    addFollower("kink", "|y - x|", {{0.125}, {}, "Solved"});
    addFollower("singular Hessian", "(y - x)^4", {{0.125}, {}, "Solved"});
    addFollower("singular set", "y\n(y - x)^2 <= 0", {{0.125}, {}, "Solved"});
    addFollower("empty set", "y^2\ny >= 1\ny <= 0", {{}, Status::Infeasible, "contradict"});
    addFollower("unbounded", "y", {{}, Status::Infeasible, "follower is unbounded"});
    addFollower("concave", "-(y - x)^2", {{}, Status::Infeasible, "follower is unbounded"});
    addFollower("no least value", "exp(y)", {{}, Status::Infeasible, "no best reply"});
    addFollower("flat bottom", "max(0, -y)^2", {{0}, {}, "Solved"});
    addFollower("narrow well", "-exp(-100(y - x)^2)", {{0.125}, {}, "Solved"});

    addBlock("log", "t in [-1, 1]\nrequire x + log(t) <= 1", {{}, Status::Infeasible, "undefined"});
    addBlock("pole", "t in [-1, 1]\nrequire x + 1/t <= 1", {{}, Status::Infeasible, "1/t"});
    addBlock("overflow", "t in [0, 1]\nrequire x + exp(1000t) <= 1",
             {{}, Status::Infeasible, "Infeasible"});
    addBlock("kink", "t in [-1, 1]\nrequire x - |t| <= 1", {{1}, {}, "Solved"});
    addBlock("singular set", "t\nwhere t^2 <= 0\nrequire x + t <= 1", {{1}, {}, "Solved"});
    addBlock("empty set", "t\nwhere t^2 <= -1\nrequire x + t <= 1", {{3}, {}, "empty"});
    addBlock("unbounded set", "t\nrequire x + t <= 1", {{}, Status::Infeasible, "fails"});
    addBlock("constant", "t in [0, 1]\nrequire x + 0t <= 1", {{1}, {}, "Solved"});
  }

  void everyMethodEndsInATrueVerdict() {
    QFETCH(const std::string, text);
    QFETCH(const Truth, truth);
    const ProblemPtr problem = readProblem(text);
    static const std::regex kJargon(R"(\b(nan|inf)\b)");
    for (const Method& method : allMethods()) {
      if (method.refusal != nullptr && method.refusal(*problem)) continue;
      const Run run = solveAndRecord(problem, {.method = method.name, .maxIterations = 400});
      const Result& result = run.result;
      const std::string verdict = method.name + ": " + result.message;
      const auto isReached = [&](double optimum) {
        // A method stops relative to the objective's size, which is 1e9 in one row.
        return std::abs(result.objective - optimum) < 1e-3 + 1e-9 * problem->leader.magnitude.size;
      };
      if (result.status == Status::Solved)
        QVERIFY2(std::ranges::any_of(truth.localOptima, isReached), verdict.c_str());
      if (result.status == Status::Infeasible || result.status == Status::Unbounded)
        QVERIFY2(result.status == truth.claim, verdict.c_str());
      QVERIFY2(verdict.ends_with('.') && !std::regex_search(verdict, kJargon), verdict.c_str());
      QVERIFY2(method.name != "auto" || mentions(verdict, truth.phrase), verdict.c_str());
      QCOMPARE(firstMisfit(run).value_or(""), "");
    }
  }

  void aRidgeIsNoSolutionOnTheBasinMapEither() {
    // The middle column of starts lies on the ridge x = 0.
    const auto map = mapBasins(*readProblem("var x in [-1, 1], y\nminimize y^2 - x^2"),
                               {.settings = {.method = "fb-trust-region"},
                                .frame = {{-1.5, 1.5}, {-1.5, 1.5}},
                                .size = 3});
    QCOMPARE(map->solutions.size(), 2);
    QCOMPARE(map->cells[4], kUnfinishedBasin);
  }

  void aNarrowWellIsNoRidge() {
    const Run run =
        solveAndRecord(readProblem("var x\nminimize -cos(6283x) - 1000x^2\nstart x = 0"),
                       {.method = "fb-trust-region"});
    VERIFY_ENDS(run, Status::Solved, "x = 0.");
  }
};

QTEST_APPLESS_MAIN(BadNumbersTest)
#include "bad_numbers_test.moc"
