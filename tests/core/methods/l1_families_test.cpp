#include "tests/support/l1_families.h"

#include <QRegularExpression>
#include <QTest>

#include "core/model/reader.h"
#include "tests/support/near.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

void addMethodRows() {
  QTest::addColumn<int>("unused");
  for (const char* method : {"bartels-conn", "murray-overton", "l1-penalty"})
    QTest::newRow(method) << 0;
}

std::string currentMethod() { return QTest::currentDataTag(); }

/// Curved terms and a disc, in units that may be far from 1, and in either sense.
std::string curvedProblem(int seed) {
  Random random(seed, 3);
  const auto unit = [&] { return seed % 2 == 0 ? 1 : std::pow(10, random.below(11) - 5); };
  const std::string x = fmt::format("(x/{})", unit());
  const std::string y = fmt::format("(y/{})", unit());
  const auto number = [&] { return fmt::format("({})", (random.below(41) - 20) / 10.0); };
  const double weight = unit();
  std::string sum = "0";
  for (int term = 0; term < 4; ++term) {
    const std::array factors{number(), number(), number(), number()};
    sum += fmt::format(" + {}*abs({}*{}^2 + {}*{} + {}*{} + {})", weight, factors[0], x, factors[1],
                       x, factors[2], y, factors[3]);
  }
  const std::array centre{number(), number()};
  return fmt::format("var x, y\n{}({})\nsubject to disc: {}*(({} - {})^2 + ({} - {})^2 - 1) <= 0",
                     seed % 3 == 0 ? "maximize -" : "minimize ", sum, unit(), x, centre[0], y,
                     centre[1]);
}

/// Holds each claim of a step's words against its numbers, and those of the step before.
class ClaimAudit {
 public:
  ClaimAudit(const Run& run, int index, std::map<std::string, int>& counts)
      : problem_(*run.problem),
        step_(run.steps[index]),
        previous_(run.steps[index - 1]),
        counts_(counts) {
    auditOpening();
    auditPenalty();
    auditKinks();
    auditViolation();
    require(!mentions(step_.headline + step_.reason, "a minimum"), "claims a minimum");
    require(!mentions(step_.reason, "  "), "has a gap");
  }

  std::string flaw;

 private:
  void require(bool holds, std::string_view fault) {
    if (!holds) flaw = fmt::format("{}: {}: {}", fault, step_.headline, step_.reason);
  }

  /// The groups of the pattern's match in the reason, where # stands for a number.
  QStringList claim(const char* pattern) {
    static std::map<std::string, QRegularExpression> compiled;
    const auto [place, isNew] = compiled.try_emplace(pattern);
    if (isNew)
      place->second.setPattern(
          QString(pattern).replace("#", "(-?\\d[-+e\\d]*(?:\\.\\d[-+e\\d]*)?)"));
    QStringList groups = place->second.match(QString::fromStdString(step_.reason)).capturedTexts();
    counts_[pattern] += groups.empty() ? 0 : 1;
    return groups;
  }

  static bool reads(const QString& shown, double value, double noise = 0) {
    return std::abs(shown.toDouble() - value) <= 6e-3 * std::abs(value) + noise;
  }

  void auditOpening() {
    const double noise = 1e-12 * problem_.leader.magnitude.size;
    if (const auto said = claim("^The step to (.*?) (lowers|raises|leaves|is rejected)");
        !said.empty()) {
      require(said[1].toStdString() == problem_.describe(*step_.trial), "names another point");
      require((said[2] != "is rejected") == step_.accepted, "mistakes the outcome");
    }
    if (const auto said = claim("(lowers|raises) the objective from # to #"); !said.empty()) {
      require((said[1] == "lowers") == (step_.objective < previous_.objective),
              "has the wrong way");
      require(reads(said[2], previous_.objective, noise) && reads(said[3], step_.objective, noise),
              "misquotes the objective");
    }
    if (const auto said = claim("leaves the objective at #"); !said.empty())
      require(reads(said[1], previous_.objective, noise), "hides a change");
    if (const auto said = claim("(lowers|raises) the largest violation from # to #");
        !said.empty()) {
      require((said[1] == "lowers") == (step_.violation < previous_.violation),
              "has the wrong way");
      require(said[3] == "0" || reads(said[3], step_.violation), "misquotes the violation");
    }
    require(!claim("^(The step|A very short step|A change of|The run|At |The fine)").empty(),
            "has no plain opening");
  }

  void auditPenalty() {
    if (const auto said = claim("penalty function falls from # to #"); !said.empty()) {
      require(reads(said[2], numberIn(step_, "penalty function")), "misquotes the penalty");
      require(said[2].toDouble() < said[1].toDouble(), "does not fall");
    }
    if (const auto said = claim("slope(?: along the active kinks)? is #"); !said.empty())
      require(reads(said[1], numberIn(step_, "projected gradient")), "misquotes the slope");
    if (!claim("above Λ").empty())
      require(numberIn(step_, "projected gradient") > numberIn(step_, "Λ"), "is not above Λ");
  }

  void auditKinks() {
    if (!claim("No kink is active").empty()) require(numberIn(step_, "active") == 0, "has kinks");
    if (!claim("No direction takes all").empty())
      require(numberIn(step_, "rank") < numberIn(step_, "active"), "has independent kinks");
    if (const auto said = claim("The multiplier of .*, #, lies outside \\[#, #\\]");
        !said.empty()) {
      const Range range{said[2].toDouble(), said[3].toDouble()};
      require(!range.contains(said[1].toDouble()), "has it inside");
      require(std::ranges::any_of(step_.activities,
                                  [&](const Activity& kink) {
                                    return kink.allowed && reads(said[1], kink.multiplier) &&
                                           reads(said[3], kink.allowed->upper);
                                  }),
              "disagrees with the table");
    }
    const bool areInKilter = !claim("multipliers are in kilter").empty();
    for (const Activity& kink : step_.activities) {
      if (areInKilter && kink.allowed) {
        const double slack = 1e-9 * kink.allowed->width();
        require(Range{kink.allowed->lower - slack, kink.allowed->upper + slack}.contains(
                    kink.multiplier),
                "is out of kilter");
      }
      if (step_.headline.starts_with("reaches") && mentions(step_.headline, '"' + kink.label + '"'))
        require(std::abs(kink.value) < 1e-7 * sizeOf(kink), "does not reach it");
      if (kink.kind == Activity::Kind::Internal) continue;
      const NodeId row = kink.kind == Activity::Kind::Term
                             ? problem_.l1->terms[kink.index].residual
                             : problem_.constraints[kink.index].function;
      require(
          std::abs(problem_.graph.evaluate(row, step_.point) - kink.value) <= 1e-6 * sizeOf(kink),
          "lists a value in other units");
    }
  }

  void auditViolation() {
    if (const auto said = claim("\"([^\"]*)\" is violated by #"); !said.empty()) {
      require(reads(said[2], previous_.violation), "misquotes the violation");
      const auto named =
          std::ranges::find(problem_.constraints, said[1].toStdString(), &Constraint::label);
      if (named != problem_.constraints.end()) {
        require(reads(said[2], problem_.graph.evaluate(named->function, previous_.point)),
                "blames the wrong constraint");
      }
    }
  }

  [[nodiscard]] double sizeOf(const Activity& kink) const {
    if (kink.kind == Activity::Kind::Internal) return 1;
    return kink.kind == Activity::Kind::Term ? problem_.leader.magnitude.size
                                             : problem_.constraints[kink.index].magnitude.size;
  }

  const Problem& problem_;
  const Step& step_;
  const Step& previous_;
  std::map<std::string, int>& counts_;
};

/// A phase or the name of a number that no term explains, or "".
std::string unexplainedWord(const Step& step, const Method& method) {
  const auto isExplained = [&](const std::string& word) {
    return std::ranges::find(method.terms, word, &Term::name) != method.terms.end();
  };
  for (const NamedNumber& number : step.numbers) {
    if (!isExplained(number.name)) return number.name;
  }
  return isExplained(step.phase) ? "" : step.phase;
}

}  // namespace

class L1FamiliesTest : public QObject {
  Q_OBJECT

 private slots:
  void fitsUnscaledData_data() { addMethodRows(); }
  void fitsUnscaledData() {
    constexpr int kProblems = 100;
    int solved = 0;
    for (int seed = 0; seed < kProblems; ++seed) {
      const UnscaledFit fit(seed);
      const Result result = solve(*readProblem(fit.text()), {.method = currentMethod()});
      if (result.status != Status::Solved) continue;
      ++solved;
      QVERIFY2(std::abs(result.objective / fit.leastError() - 1) < 1e-4, fit.text().c_str());
    }
    qInfo("solved %d of %d", solved, kProblems);
    QCOMPARE_GE(100 * solved, 95 * kProblems);
  }

  void solvesSmallLinearBilevelProblems() {
    constexpr int kProblems = 200;
    int solved = 0;
    for (int seed = 0; seed < kProblems; ++seed) {
      const SmallLinearBilevel problem(seed);
      const Result result = solve(*readProblem(problem.text()), {.method = "l1-penalty"});
      if (result.status != Status::Solved) continue;
      ++solved;
      QVERIFY2(problem.isLocalSolution(result.point), problem.text().c_str());
    }
    qInfo("solved %d of %d", solved, kProblems);
    QCOMPARE_GE(100 * solved, 90 * kProblems);
  }

  void callsNoLevelSpotSolved_data() { addMethodRows(); }
  void callsNoLevelSpotSolved() {
    // With small whole numbers, the start is often a maximum or an inflection.
    Random random(4);
    for (int trial = 0; trial < 80; ++trial) {
      std::array<int, 4> c{};
      for (int& coefficient : c) coefficient = random.below(5) - 2;
      const auto value = [&](double x) {
        return std::abs(c[0] * x) + std::abs(((x + c[1]) * x + c[2]) * x + c[3]);
      };
      const std::string text =
          fmt::format("var x\nminimize abs({}*x) + abs(x^3 {:+}*x^2 {:+}*x {:+})\nstart x = 0",
                      c[0], c[1], c[2], c[3]);
      const Result result = solve(*readProblem(text), {.method = currentMethod()});
      const double x = result.point[0];
      const bool isMinimum = std::min(value(x - 0.01), value(x + 0.01)) >= value(x);
      QVERIFY2(result.status != Status::Solved || isMinimum, text.c_str());
    }
  }

  void saysWhatItsNumbersShow_data() { addMethodRows(); }
  void saysWhatItsNumbersShow() {
    const Method& method = methodNamed(currentMethod());
    std::map<std::string, int> counts;
    for (int seed = 0; seed < 30; ++seed) {
      for (const std::string& text :
           {curvedProblem(seed), UnscaledFit(seed).text(), SmallLinearBilevel(seed).text()}) {
        const ProblemPtr problem = readProblem(text);
        if (method.refusal(*problem)) continue;
        const Run run = solveAndRecord(
            problem, {.method = method.name,
                      .options = {{"rules", seed % 4 == 2 ? "paper" : "safeguarded"}},
                      .maxIterations = 100});
        QVERIFY2(!mentions(run.result.message, "unbounded"), text.c_str());
        for (int k = 1; k < std::ssize(run.steps); ++k) {
          const std::string flaw = ClaimAudit(run, k, counts).flaw;
          QVERIFY2(flaw.empty(), fmt::format("{}\n{}", flaw, text).c_str());
          QCOMPARE(unexplainedWord(run.steps[k], method), "");
        }
      }
    }
    const auto isRare = [](const auto& count) { return count.second == 0; };
    QCOMPARE_LE(std::ranges::count_if(counts, isRare), 3);  // those of the other methods
  }

  void aimsAtTheKinksOnlyWhereItCan() {
    int claims = 0;
    for (int seed = 0; seed < 40; ++seed) {
      const ProblemPtr problem = readProblem(UnscaledFit(seed).text());
      for (const Step& step : solveAndRecord(problem, {.method = "murray-overton"}).steps) {
        if (!mentions(step.reason, "aims at where") || !step.accepted) continue;
        if (step.arrows.empty() || step.arrows[0].name != "range space") continue;
        ++claims;
        Point aim = step.arrows[0].from;
        for (std::size_t v = 0; v < aim.size(); ++v)
          aim[v] += (step.arrows[0].to[v] - aim[v]) / numberIn(step, "step length");
        for (const Activity& kink : step.activities) {
          if (kink.state != ActivityState::Active) continue;
          VERIFY_NEAR(problem->graph.evaluate(problem->l1->terms[kink.index].residual, aim), 0,
                      1e-6 * problem->leader.magnitude.size);
        }
      }
    }
    QCOMPARE_GE(claims, 10);
  }
};

QTEST_APPLESS_MAIN(L1FamiliesTest)
#include "l1_families_test.moc"
