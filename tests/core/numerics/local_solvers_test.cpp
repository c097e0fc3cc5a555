#include <atomic>
#include <stdexcept>

#include <QTest>

#include "core/methods/descent/relaxation.h"
#include "core/model/reader.h"
#include "core/numerics/dogleg.h"
#include "core/numerics/quadratic_program.h"
#include "core/numerics/random.h"
#include "core/numerics/sqp.h"
#include "core/parallel.h"
#include "tests/support/near.h"

using namespace bilevel;

namespace {

Matrix smallWholeNumbers(int rows, int columns, Random& random) {
  return Matrix::NullaryExpr(rows, columns, [&] { return random.below(5) - 2.0; });
}

LocalSolution descendOn(const QString& text) {
  const ProblemPtr problem = readProblem(text.toStdString());
  return minimizeLocally(problem->derived<Relaxation>().program, problem->start);
}

}  // namespace

class LocalSolversTest : public QObject {
  Q_OBJECT

 private slots:
  // Small whole numbers give many dependent rows and degenerate vertices.
  void quadraticProgramsMeetTheirKktConditions() {
    Random random(1);
    for (int trial = 0; trial < 3000; ++trial) {
      const int size = 1 + random.below(5);
      const int count = 1 + random.below(10);
      const Matrix root = smallWholeNumbers(size, size, random);
      QuadraticProgram program{root * root.transpose() + 1e-3 * Matrix::Identity(size, size),
                               smallWholeNumbers(size, 1, random),
                               smallWholeNumbers(count, size, random)};
      program.equalityCount = random.below(std::min(count, 3) + 1);
      program.offsets = -program.rows * smallWholeNumbers(size, 1, random);
      for (int i = program.equalityCount; i < count; ++i) program.offsets[i] -= random.below(2);

      const auto solution = solveQuadraticProgram(program);
      QVERIFY2(solution, qPrintable(QString::number(trial)));
      const auto& [step, multipliers] = *solution;
      VERIFY_NEAR(maxNorm(program.gradient + program.hessian * step +
                          program.rows.transpose() * multipliers),
                  0, 1e-7);
      const Vector values = program.rows * step + program.offsets;
      for (int i = 0; i < count; ++i) {
        const bool isEquality = i < program.equalityCount;
        VERIFY_NEAR(isEquality ? values[i] : std::min(-values[i], multipliers[i]), 0, 1e-8);
      }
    }
  }

  void largeProgramsAgreeInEveryFormOfTheHessian() {
    Random random(2);
    for (const int count : {0, 1, 5, 60, 200}) {
      constexpr int kSize = 90;
      const Vector diagonal = Vector::NullaryExpr(kSize, [&] { return random.uniform(0.01, 9); });
      QuadraticProgram program{diagonal, smallWholeNumbers(kSize, 1, random),
                               smallWholeNumbers(count, kSize, random)};
      if (count > 2) program.rows.row(2) = program.rows.row(1);
      program.equalityCount = count / 4;
      program.offsets = -program.rows * smallWholeNumbers(kSize, 1, random);
      const auto byColumn = solveQuadraticProgram(program);
      // The same program in rotated coordinates has a full Hessian.
      const Matrix turn = basisAround(smallWholeNumbers(kSize, kSize, random));
      const auto byMatrix = solveQuadraticProgram(
          {turn.transpose() * diagonal.asDiagonal() * turn, turn.transpose() * program.gradient,
           program.rows * turn, program.offsets, program.equalityCount});
      QVERIFY(byColumn && byMatrix);
      VERIFY_NEAR(maxNorm(byColumn->step - turn * byMatrix->step), 0, 1e-8);
      VERIFY_NEAR(maxNorm(program.gradient + diagonal.cwiseProduct(byColumn->step) +
                          program.rows.transpose() * byColumn->multipliers),
                  0, 1e-7);
    }
  }

  void contradictoryRowsHaveNoSolution() {
    QuadraticProgram program{Matrix::Identity(2, 2), Vector::Zero(2), Matrix(2, 2), Vector(2)};
    program.rows << 1, 1, -1, -1;
    program.offsets << -1, 1.001;
    QVERIFY(!solveQuadraticProgram(program));
  }

  void sqpReachesKnownMinima_data() {
    QTest::addColumn<QString>("text");
    QTest::addColumn<double>("minimum");
    QTest::newRow("curved valley")
        << "var x, y\nminimize 100(y - x^2)^2 + (1 - x)^2\nstart x = -1.2, y = 1" << 0.0;
    QTest::newRow("linear") << "var x, y >= 0\nminimize -x - 2y\nsubject to x + y <= 4\nx + 3y <= 6"
                            << -5.0;
    QTest::newRow("circle")
        << "var x, y\nminimize x + y\nsubject to x^2 + y^2 = 2\nstart x = 3, y = -2" << -2.0;
    QTest::newRow("concave") << "var x, y in [-1, 2]\nminimize -x^2 - y^2\nstart x = 0.1, y = 0.2"
                             << -8.0;
    QTest::newRow("edge of a domain")
        << "var x\nminimize 50x - log(x)\nstart x = 9" << 1 + std::log(50.0);
    QTest::newRow("kinks") << "var x, y\nminimize max(x + y, x - y, 1 - 2x) + abs(y - 1)/2"
                           << 5.0 / 6;
    QTest::newRow("one feasible point")
        << "var x\nminimize x\nsubject to x^2 <= 0\nstart x = 1" << 0.0;
    QTest::newRow("bad scales") << "var x, y\nminimize (x/1e6 - 1)^2 + (1e4 y - 1)^2" << 0.0;
  }

  void sqpReachesKnownMinima() {
    QFETCH(QString, text);
    QFETCH(double, minimum);
    const LocalSolution solution = descendOn(text);
    QCOMPARE(solution.end, LocalSolution::End::Converged);
    VERIFY_NEAR(solution.objective, minimum, 1e-6);
    VERIFY_NEAR(solution.violation, 0, 1e-10);
  }

  void sqpTellsItsFailuresApart() {
    QCOMPARE(descendOn("var x\nminimize x\nsubject to x^2 <= -1").end,
             LocalSolution::End::Infeasible);
    QCOMPARE(descendOn("var x, y\nminimize -x\nsubject to y >= x").end,
             LocalSolution::End::Diverged);
  }

  void doglegStaysInsideAndBeatsTheCauchyStep() {
    Random random(2);
    for (int trial = 0; trial < 500; ++trial) {
      const Matrix half = smallWholeNumbers(3, 3, random);
      const Matrix hessian = half + half.transpose();
      const Vector gradient = smallWholeNumbers(3, 1, random);
      const double radius = random.uniform(0.01, 5);
      const auto model = [&](const Vector& step) {
        return step.dot(gradient + hessian * step / 2);
      };
      const Vector step = quadraticDogleg(gradient, hessian, radius);
      QVERIFY(step.norm() <= radius * (1 + 1e-12));
      for (int k = 0; k <= 20 && gradient.norm() > 0; ++k) {
        QVERIFY(model(step) <= model(-k / 20.0 * radius * gradient.normalized()) + 1e-12);
      }
    }
  }

  void parallelLoopsNestAndPassOnExceptions() {
    std::atomic<int> sum = 0;
    parallelFor(50, [&](int i) { parallelFor(20, [&](int j) { sum += 20 * i + j; }); });
    QCOMPARE(sum.load(), 999 * 1000 / 2);
    const auto failing = [](int i) {
      if (i == 7) throw std::runtime_error("seven");
    };
    QVERIFY_THROWS_EXCEPTION(std::runtime_error, parallelFor(20, failing));
  }
};

QTEST_APPLESS_MAIN(LocalSolversTest)
#include "local_solvers_test.moc"
