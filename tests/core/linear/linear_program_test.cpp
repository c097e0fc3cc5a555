#include "core/linear/linear_program.h"

#include <numeric>

#include <QTest>

#include "core/linear/integer_program.h"
#include "core/model/reader.h"
#include "core/numerics/random.h"
#include "tests/support/vertex_enumeration.h"

using namespace bilevel;
using namespace bilevel::testing;
using End = LinearProgram::End;

namespace {

/// Small whole numbers, so that ties and degenerate vertices abound.
struct Drawn {
  std::vector<Range> columns;
  std::vector<std::vector<double>> rows;
  std::vector<Range> limits;
  std::vector<double> costs;
};

std::vector<double> drawSlopes(Random& random, int size) {
  std::vector<double> slopes(size);
  for (double& slope : slopes) slope = random.below(7) - 3;
  return slopes;
}

Range drawRange(Random& random, bool isBounded) {
  const double lower = random.below(5) - 3;
  const Range range{lower, lower + random.below(7)};
  switch (isBounded ? 0 : random.below(5)) {
    case 0: return range;
    case 1: return {};
    case 2: return {-kInfinity, range.upper};
    default: return {lower, kInfinity};
  }
}

Drawn draw(Random& random, bool isBounded) {
  const int size = 1 + random.below(3);
  Drawn drawn{.costs = drawSlopes(random, size)};
  for (int j = 0; j < size; ++j) drawn.columns.push_back(drawRange(random, isBounded));
  for (int i = random.below(5); i > 0; --i) {
    drawn.rows.push_back(drawSlopes(random, size));
    drawn.limits.push_back(drawRange(random, false));
  }
  return drawn;
}

/// −∞ if it is unbounded: then a wider box gives a lower value.
double truthOf(const Drawn& drawn) {
  const auto within = [&](double reach) {
    std::vector<HalfSpace> sides;
    std::vector<Range> box = drawn.columns;
    for (Range& range : box) range = intersection(range, {-reach, reach});
    addBox(sides, box);
    for (std::size_t i = 0; i < drawn.rows.size(); ++i)
      addRange(sides, drawn.rows[i], drawn.limits[i]);
    return leastOn(sides, drawn.costs);
  };
  const double least = within(1e4);
  return within(2e4) < least - 1e-3 ? -kInfinity : least;
}

/// Column j is measured in units[j], and the entries are multiplied by `factor`.
std::vector<LinearEntry> entriesOf(const std::vector<double>& slopes,
                                   const std::vector<double>& units = {}, double factor = 1) {
  std::vector<LinearEntry> entries;
  for (int j = 0; j < std::ssize(slopes); ++j) {
    const Interval unit = exactly(units.empty() ? 1 : units[j]);
    if (slopes[j] != 0) entries.push_back({j, exactly(slopes[j]) * exactly(factor) * unit});
  }
  return entries;
}

LinearProgram programOf(const Drawn& drawn) {
  LinearProgram program(drawn.columns);
  for (std::size_t i = 0; i < drawn.rows.size(); ++i)
    program.addRow(entriesOf(drawn.rows[i]), drawn.limits[i]);
  program.setObjective(entriesOf(drawn.costs));
  return program;
}

bool isTight(double bound, double truth) { return bound == truth || bound > truth - 1e-7; }

/// Solves, and says what is wrong.
const char* faultOf(LinearProgram& program, const Drawn& drawn) {
  const double truth = truthOf(drawn);
  const End end = program.solve();
  if (end != (truth == kInfinity    ? End::Infeasible
              : truth == -kInfinity ? End::Unbounded
                                    : End::Optimal))
    return "the end";
  const double bound = program.certify().provedBound();
  const double quick = program.certifyToRounding().provedBound();
  if (std::max(bound, quick) > truth + 1e-11) return "a false bound";
  if (!isTight(quick, truth)) return "a loose quick bound";
  if (bound > -kInfinity ? !isTight(bound, truth)
                         : std::ranges::all_of(drawn.columns, &Range::isBounded))
    return "a loose bound";
  if (end == End::Infeasible) return nullptr;
  Point point = program.ray();
  if (end == End::Unbounded && !(dot(drawn.costs, point) < 0)) return "a ray that does not fall";
  for (int j = 0; j < program.columnCount(); ++j) point[j] = program.value(j) + 1e3 * point[j];
  std::vector<HalfSpace> sides;
  addBox(sides, drawn.columns);
  for (std::size_t i = 0; i < drawn.rows.size(); ++i)
    addRange(sides, drawn.rows[i], drawn.limits[i]);
  if (!meetsAll(sides, point)) return "an infeasible point";
  return end == End::Optimal && dot(drawn.costs, point) > truth + 1e-8 ? "the value" : nullptr;
}

}  // namespace

#define VERIFY_SEED(condition) QVERIFY2(condition, qPrintable(QString("seed %1").arg(seed)))

class LinearProgramTest : public QObject {
  Q_OBJECT

 private slots:
  void agreesWithTheVerticesAfterEveryChange() {
    for (int seed = 0; seed < 300; ++seed) {
      Random random(seed);
      Drawn drawn = draw(random, seed % 3 == 0);
      LinearProgram program = programOf(drawn);
      const int size = program.columnCount();
      for (int change = 0; change < 5; ++change) {
        const char* fault = faultOf(program, drawn);
        QVERIFY2(fault == nullptr, qPrintable(QString("seed %1: %2").arg(seed).arg(fault)));
        const LinearProgram before = program;  // shares the rows
        const int kind = random.below(4);
        if (kind == 0) {
          program.setObjective(entriesOf(drawn.costs = drawSlopes(random, size)));
        } else if (kind == 1) {
          const int j = random.below(size);
          if (drawn.columns[j].width() > 0)
            program.setColumn(j, drawn.columns[j] = drawRange(random, seed % 3 == 0));
        } else if (kind == 2 && program.rowCount() > 0) {
          const int i = random.below(program.rowCount());
          program.setRow(i, drawn.limits[i] = drawRange(random, false));
        } else {
          program.addRow(entriesOf(drawn.rows.emplace_back(drawSlopes(random, size))),
                         drawn.limits.emplace_back(drawRange(random, false)));
          QCOMPARE(before.rowCount() + 1, program.rowCount());
        }
      }
    }
  }

  void noUnitsMakeABoundFalse() {
    int tight = 0;
    constexpr int kSeeds = 400;
    for (int seed = 0; seed < kSeeds; ++seed) {
      Random random(seed, 1);
      const Drawn drawn = draw(random, seed % 2 == 0);
      const double spread = seed % 4 < 2 ? 3 : 12;
      std::vector<double> units;
      std::vector<Range> columns;
      for (const Range& range : drawn.columns) {
        units.push_back(std::pow(10.0, random.uniform(-spread, spread)));
        columns.push_back(range / exactly(units.back()));
      }
      LinearProgram program(columns);
      for (std::size_t i = 0; i < drawn.rows.size(); ++i) {
        const double factor = std::pow(10.0, random.uniform(-30, 30));
        program.addRow(entriesOf(drawn.rows[i], units, factor), drawn.limits[i] * exactly(factor));
      }
      const double factor = std::pow(10.0, random.uniform(-30, 30));
      program.setObjective(entriesOf(drawn.costs, units, factor));
      program.solve();
      const double truth = truthOf(drawn);
      const double quick = program.certifyToRounding().provedBound() / factor;
      VERIFY_SEED(program.certify().provedBound() / factor <= truth + 1e-11);
      VERIFY_SEED(quick <= truth + 1e-11);
      tight += spread == 3 && (quick == truth || quick > truth - 1e-5) ? 1 : 0;
    }
    QVERIFY2(tight >= kSeeds / 2 - 2, qPrintable(QString::number(tight)));
  }

  void aLongSeriesOfWarmStartsKeepsItsDigits() {
    constexpr int kSize = 30;
    Random random(5);
    LinearProgram program(std::vector(kSize, kNonNegative));
    program.addRow(entriesOf(std::vector(kSize, 1.0)), {-kInfinity, 50});
    for (int i = 0; i < kSize; ++i)
      program.addRow(entriesOf(drawSlopes(random, kSize), {}, 0.1), {-kInfinity, 0.1 * (i % 3)});
    for (int seed = 0; seed < 300; ++seed) {
      const std::vector<double> costs = drawSlopes(random, kSize);
      program.setObjective(entriesOf(costs));
      program.setColumn(random.below(kSize), {0, seed % 2 == 0 ? 1 : kInfinity});
      VERIFY_SEED(program.solve() == End::Optimal);
      double value = 0;
      for (int j = 0; j < kSize; ++j) value += costs[j] * program.value(j);
      VERIFY_SEED(std::abs(program.certifyToRounding().provedBound() - value) < 1e-6);
    }
  }

  void bealesExampleDoesNotCycle() {
    const Drawn beale{std::vector(4, kNonNegative),
                      {{0.25, -60, -0.04, 9}, {0.5, -90, -0.02, 3}, {0, 0, 1, 0}},
                      {kNonPositive, kNonPositive, {-kInfinity, 1}},
                      {-0.75, 150, -0.02, 6}};
    LinearProgram program = programOf(beale);
    QCOMPARE(program.solve(), End::Optimal);
    QVERIFY(std::abs(program.certify().provedBound() + 0.05) < 1e-8);
  }

  void farEndsAreReachedAndDoNoHarm() {
    LinearProgram far = programOf({{kNonNegative}, {{1}}, {{-kInfinity, 1e12}}, {-1}});
    QCOMPARE(far.solve(), End::Optimal);
    QCOMPARE(far.certify().provedBound(), -1e12);

    LinearProgram wide = programOf({{{0, 1e30}, {0, 1e30}},
                                    {{0.3, 0.7}, {0.7, 0.1}},
                                    {{-kInfinity, 1}, {-kInfinity, 0.8}},
                                    {-1, -1}});
    QCOMPARE(wide.solve(), End::Optimal);
    QVERIFY(std::abs(wide.certify().provedBound() + 2) < 1e-9);
    QVERIFY(std::abs(wide.certifyToRounding().provedBound() + 2) < 1e-9);
  }

  void aFaintSlopeIsNotTakenForRounding() {
    LinearProgram program = programOf({{kNonNegative, kNonNegative}, {}, {}, {1, -1e-20}});
    program.solve();
    QCOMPARE(program.certifyToRounding().provedBound(), -kInfinity);
  }

  void anEmptyRangeIsInfeasible() {
    LinearProgram program = programOf({{{2, 1}}, {}, {}, {1}});
    QCOMPARE(program.solve(), End::Infeasible);
    QCOMPARE(program.certify().provedBound(), kInfinity);
  }

  void confinedColumnsHoldEveryFeasiblePoint() {
    int confined = 0;
    for (int seed = 0; seed < 150; ++seed) {
      Random random(seed, 2);
      Drawn drawn = draw(random, false);
      LinearProgram program = programOf(drawn);
      std::vector<int> all(program.columnCount());
      std::iota(all.begin(), all.end(), 0);
      const bool isFeasible = confineColumns(program, all);
      for (const int j : all) {
        for (const double sign : {1.0, -1.0}) {
          drawn.costs.assign(all.size(), 0);
          drawn.costs[j] = sign;
          const double truth = truthOf(drawn);
          const double end = (program.column(j) * exactly(sign)).lower;
          VERIFY_SEED(isFeasible ? end <= truth + 1e-11 : truth == kInfinity);
          confined += end > (drawn.columns[j] * exactly(sign)).lower ? 1 : 0;
        }
      }
    }
    QVERIFY(confined > 50);
  }

  void integerProgramsAgreeWithEnumeration() {
    for (int seed = 0; seed < 300; ++seed) {
      Random random(seed, 3);
      const Drawn drawn = draw(random, true);
      const int size = static_cast<int>(drawn.columns.size());
      std::vector<bool> isInteger(size, true);
      isInteger[0] = seed % 2 == 0;
      double truth = kInfinity;
      Drawn fixed = drawn;
      const std::function<void(int)> enumerate = [&](int j) {
        if (j == size) {
          if (!isInteger[0] || fixed.rows.empty()) {
            truth = std::min(truth, truthOf(fixed));
            return;
          }
          Point point;
          for (const Range& range : fixed.columns) point.push_back(range.lower);
          for (std::size_t i = 0; i < drawn.rows.size(); ++i) {
            if (!drawn.limits[i].contains(dot(drawn.rows[i], point))) return;
          }
          truth = std::min(truth, dot(drawn.costs, point));
        } else if (!isInteger[j]) {
          enumerate(j + 1);
        } else {
          for (int k = 0; k <= drawn.columns[j].width(); ++k) {
            fixed.columns[j] = exactly(drawn.columns[j].lower + k);
            enumerate(j + 1);
          }
        }
      };
      enumerate(0);

      LinearProgram program = programOf(drawn);
      const double factor = std::pow(10.0, random.uniform(-9, 9));
      program.setObjective(entriesOf(drawn.costs, {}, factor));
      const IntegerSolution found =
          minimizeOverIntegers(program, isInteger, {.gap = 1e-9 * factor});
      VERIFY_SEED(found.isFinished && found.bound / factor <= truth + 1e-11);
      VERIFY_SEED(isTight(found.bound / factor, truth));
      VERIFY_SEED(found.point ? std::abs(dot(drawn.costs, *found.point) - truth) < 1e-8
                              : truth == kInfinity);
    }
  }

  void formulasAreLinearOnceTheFixedVariablesAreNumbers() {
    const ProblemPtr problem = readProblem(
        "var x, a, b\nminimize x^3 - exp(x - 2)*a - 3*b/x\n"
        "subject to 0.1*a + 0.1*x*b <= 0.7, 0.1*b <= 0.3");
    const auto solve = [&](Range x) {
      return minimizeLinearFormulas(problem->graph, problem->leader.objective,
                                    problem->conditions(problem->leader.constraints),
                                    std::vector<Range>{x, {0, 2}, {0, 9}}, {false, true, true});
    };
    QVERIFY(!solve({1, 2}));
    const auto found = solve(exactly(2));
    QVERIFY(found && found->isFinished);
    QCOMPARE(*found->point, (Point{2, 1, 3}));
    QVERIFY(found->bound <= 2.5 && found->bound > 2.5 - 1e-8);
  }
};

QTEST_APPLESS_MAIN(LinearProgramTest)
#include "linear_program_test.moc"
