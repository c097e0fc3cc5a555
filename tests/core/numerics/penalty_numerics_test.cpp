#include <QTest>

#include "core/methods/l1_shared/penalty_form.h"
#include "core/model/reader.h"
#include "core/numerics/bounded_least_squares.h"
#include "core/numerics/breakpoint_search.h"
#include "core/numerics/kink_line_search.h"
#include "core/numerics/multipliers.h"
#include "core/numerics/random.h"
#include "core/numerics/reduced_hessian.h"
#include "tests/support/near.h"

using namespace bilevel;

namespace {

Matrix randomMatrix(int rows, int columns, Random& random) {
  Matrix matrix(rows, columns);
  for (double& entry : matrix.reshaped()) entry = random.uniform(-1, 1);
  return matrix;
}

/// The worst failure of the optimality conditions of a bounded least-squares problem.
double optimalityError(const Matrix& a, const Vector& b, const std::vector<Range>& bounds,
                       const Vector& x) {
  const Vector slopes = a.transpose() * (a * x - b);
  double error = 0;
  for (int i = 0; i < x.size(); ++i) {
    if (!bounds[i].contains(x[i])) return kInfinity;
    if (x[i] > bounds[i].lower) error = std::max(error, slopes[i]);
    if (x[i] < bounds[i].upper) error = std::max(error, -slopes[i]);
  }
  return error;
}

/// A problem's penalty function.
struct Penalized {
  explicit Penalized(std::string_view text, double weight = 1)
      : problem(readProblem(text)),
        form(problem->derived<PenaltyForm>()),
        penalty{form.functions, form.terms, weight} {}

  [[nodiscard]] PenaltyPoint at(const Point& x) const { return *penalty.at(toVector(x)); }
  [[nodiscard]] double valueAt(const Vector& x) const { return penalty.value(penalty.at(x)->rows); }

  ProblemPtr problem;
  const PenaltyForm& form;
  PenaltyFunction penalty;
};

// Every row is quadratic in x, y and the two multipliers, so that its model is exact.
constexpr std::string_view kQuadraticBilevel = R"(
var x
minimize x^2 + x*y + 2*y^2 - x
subject to x^2 - y <= 1
follower y
  minimize y^2 - x*y
  subject to
    x*y <= 1
    y^2 + x >= 0.5
end)";

}  // namespace

class PenaltyNumericsTest : public QObject {
  Q_OBJECT

 private slots:
  void boundedLeastSquaresMeetsItsOptimalityConditions() {
    const std::vector<Range> kinds = {{-1, 1}, {0, 1}, {0, kInfinity}, {0.5, 0.5}};
    Random random(1);
    for (int trial = 0; trial < 500; ++trial) {
      const int rows = 1 + random.below(6);
      const int columns = random.below(12);
      const int rank = 1 + random.below(rows);
      const Matrix a = randomMatrix(rows, rank, random) * randomMatrix(rank, columns, random);
      const Vector b = 3 * randomMatrix(rows, 1, random);
      std::vector<Range> bounds(columns);
      for (Range& range : bounds) range = kinds[random.below(4)];
      VERIFY_NEAR(optimalityError(a, b, bounds, boundedLeastSquares(a, b, bounds)), 0, 1e-8);
    }
  }

  void boundedLeastSquaresTakesThousandsOfColumns() {
    Random random(2);
    const Matrix a = randomMatrix(4, 10000, random);
    const std::vector<Range> bounds(a.cols(), {-1, 1});
    for (const double size : {100.0, 2400.0, 1e4}) {
      const Vector b = Vector::Constant(4, size);
      VERIFY_NEAR(optimalityError(a, b, bounds, boundedLeastSquares(a, b, bounds)), 0, 1e-7);
    }
  }

  void boundedLeastSquaresTakesThePowersOfAPolynomialFit() {
    constexpr int kCount = 1000;
    const Vector times = Vector::LinSpaced(kCount, 0, 10);
    Matrix a(5, kCount);
    for (int power = 0; power < a.rows(); ++power) a.row(power) = times.array().pow(power);
    const std::vector<Range> bounds(kCount, {-1, 1});
    const Vector signs = times.array().sin().sign();
    const Vector reachable = 0.99 * a * signs;
    const Vector x = boundedLeastSquares(a, reachable, bounds);
    VERIFY_NEAR((a * x - reachable).norm(), 0, 1e-12 * reachable.norm());
    const Vector beyond = 1.1 * a * signs;
    const Vector nearest = boundedLeastSquares(a, beyond, bounds);
    VERIFY_NEAR(optimalityError(a, beyond, bounds, nearest), 0, 1e-9 * beyond.norm());
  }

  void breakpointSearchFindsTheMedian() {
    const Penalized fit(
        "data y = [7, 1, 100, 3, 4]\nvar x\nminimize sum(i in 1..5, abs(x - y[i]))");
    const RayModel ray = rayModel(fit.penalty, fit.at({0}), Vector::Ones(1));
    const RayMinimum minimum = firstMinimum(fit.penalty, ray, kInfinity);
    QCOMPARE(minimum.length, 4.0);
    QVERIFY(minimum.isBreakpoint);
    QCOMPARE(firstMinimum(fit.penalty, ray, 2.5).length, 2.5);
    const RayModel uphill = rayModel(fit.penalty, fit.at({5}), Vector::Ones(1));
    QCOMPARE(firstMinimum(fit.penalty, uphill, kInfinity).length, 0.0);
  }

  void breakpointSearchAgreesWithSampling() {
    constexpr double kLimit = 3;
    constexpr double kSpacing = 2e-3;
    const Penalized bilevel(kQuadraticBilevel, 2);
    Random random(3);
    for (int trial = 0; trial < 100; ++trial) {
      const Vector x = 2 * randomMatrix(4, 1, random);
      const Vector direction = randomMatrix(4, 1, random);
      const RayModel ray = rayModel(bilevel.penalty, *bilevel.penalty.at(x), direction);
      const double found = firstMinimum(bilevel.penalty, ray, kLimit).length;
      const auto along = [&](double length) { return bilevel.valueAt(x + length * direction); };
      for (int i = 1; i * kSpacing < found; ++i) {
        QVERIFY(along(i * kSpacing) < along((i - 1) * kSpacing));
      }
      QVERIFY(found == kLimit || along(found + 1e-6) >= along(found));
    }
  }

  void slopeMatchesFiniteDifferencesOnEveryKindOfKink() {
    constexpr double kStep = 1e-7;
    const Penalized bilevel(kQuadraticBilevel, 2);
    Random random(4);
    // A corner, a ridge, a tie of violations, and single kinks.
    for (const Point& x : {Point{1, 1, 0, 0}, {0, 1, 1, 0.5}, {2, 1, -1, 0}, {1, 0, 0, 3}}) {
      const PenaltyPoint point = bilevel.at(x);
      const ActiveSet active(bilevel.penalty, point, 1e-9);
      QVERIFY(active.size() > 0);
      for (int trial = 0; trial < 50; ++trial) {
        const Vector direction = randomMatrix(4, 1, random);
        const double change =
            bilevel.valueAt(point.x + kStep * direction) - bilevel.valueAt(point.x);
        VERIFY_NEAR(active.slopeAlong(direction), change / kStep, 1e-4);
      }
    }
  }

  void activityIsADistance() {
    const Penalized scaled("var x, y\nminimize abs(1000*x) + abs(y/1000)");
    QCOMPARE(ActiveSet(scaled.penalty, scaled.at({0.05, 0.05}), 0.1).size(), 2);
    QCOMPARE(ActiveSet(scaled.penalty, scaled.at({0.2, 0.2}), 0.1).size(), 0);
  }

  void droppingMovesOnlyTheKinkThatIsOutOfRange() {
    const Penalized tilted("var x, y\nminimize abs(x + y) + abs(y) - 3*x - 3.5*y");
    const ActiveSet active(tilted.penalty, tilted.at({0, 0}), 0.1);
    const std::vector<int> basis = basisOf(active);
    const Vector multipliers = basicMultipliers(active, basis);
    VERIFY_NEAR(multipliers[0], 3, 1e-12);
    VERIFY_NEAR(multipliers[1], 0.5, 1e-12);
    const Vector direction =
        droppingDirection(active, basis, *bestDrop(active, basis, multipliers, 0));
    QCOMPARE(active.movedBy(direction), std::vector{0});
    VERIFY_NEAR(active.slopeAlong(direction), -2, 1e-12);
  }

  // Busovača, Theorem 4.1, with the slope that the residual promises.
  void leastSquaresResidualDescendsAtItsOwnRate() {
    Random random(5);
    for (int trial = 0; trial < 200; ++trial) {
      std::vector<Kink> kinks(6);
      for (Kink& kink : kinks) kink.slopes = {random.below(2) == 0 ? -1.0 : 0.0, 1};
      const ActiveSet active(kinks, randomMatrix(6, 3, random), 4 * randomMatrix(3, 1, random));
      const Vector residual = lagrangianGradient(active, boundedMultipliers(active));
      VERIFY_NEAR(active.slopeAlong(-residual), -residual.squaredNorm(), 1e-9);
    }
  }

  void indefiniteHessianStillGivesDescent() {
    const Matrix hessian = Eigen::Vector3d(2, -4, 0).asDiagonal();
    const ReducedHessian reduced(hessian, Matrix::Identity(3, 3));
    const Vector gradient = Vector::Ones(3);
    QVERIFY(reduced.isIndefinite());
    QVERIFY(reduced.newtonStep(gradient).isApprox(Eigen::Vector3d(-0.5, -0.25, 0)));
    QVERIFY(reduced.descentDirection(gradient).maxCoeff() < 0);
    QVERIFY(reduced.lowestDirection(gradient).isApprox(Eigen::Vector3d(0, -1, 0)));
  }

  void lineSearchReportsAnUndefinedTrial() {
    const Penalized logarithm("var x\nminimize x - log(x)\nstart x = 5");
    const Vector left = -Vector::Ones(1);
    QCOMPARE(searchLine(logarithm.penalty, logarithm.at({5}), left, kInfinity).end,
             SearchResult::End::Undefined);
    const SearchResult nearer = searchLine(logarithm.penalty, logarithm.at({5}), left, 3);
    QCOMPARE(nearer.end, SearchResult::End::Lower);
    QCOMPARE(nearer.length, 3.0);
  }
};

QTEST_APPLESS_MAIN(PenaltyNumericsTest)
#include "penalty_numerics_test.moc"
