#include "core/methods/l1_penalty/degeneracy.h"

#include <QTest>

#include "core/methods/l1_shared/penalty_form.h"
#include "core/model/reader.h"
#include "core/numerics/multipliers.h"
#include "core/numerics/random.h"
#include "tests/support/near.h"

using namespace bilevel;

namespace {

// Its penalty function for μ = 1 is the one of Case's §6.4.
constexpr std::string_view kCaseExample = R"(
var x
minimize 2*x + y
subject to x + 2*y >= 0
follower y
  minimize x*y - y^2/2 - y
  subject to
    2*x + y <= 1
    x + y >= -1
end)";

constexpr double kTolerance = 1e-9;

/// A piecewise linear function of three variables, all of whose kinks pass through the origin. It
/// has its own formula for its values, which are its directional derivatives there.
class RandomCone {
 public:
  explicit RandomCone(Random& random) {
    const auto draw = [&] {  // small whole numbers make many dependencies exact
      return Eigen::Vector3d::NullaryExpr([&] { return random.below(5) - 2.0; }).eval();
    };
    const int termCount = 3 + random.below(3);
    for (int i = 0; i < termCount; ++i) terms_.push_back({Shape(random.below(5)), draw(), draw()});
    // A stationary point: the gradient is a combination of the kinks' normals.
    for (const Term& term : terms_) gradient_ += random.uniform(-1, 0.6) * term.first;
  }

  [[nodiscard]] double value(const Eigen::Vector3d& d) const {
    double sum = gradient_.dot(d);
    for (const Term& term : terms_) {
      const double rate = term.first.dot(d);
      switch (term.shape) {
        case Shape::Equality: sum += std::abs(rate); break;
        case Shape::Inequality:
        case Shape::Valley: sum += std::max(rate, 0.0); break;
        case Shape::Ridge: sum -= std::max(rate, 0.0); break;
        case Shape::Corner: sum += std::abs(std::min(-rate, -term.second.dot(d))); break;
      }
    }
    return sum;
  }

  /// The least value over the unit rays in which two planes meet. Between the planes the function
  /// is linear, so it is negative somewhere only if it is negative on one of these rays.
  [[nodiscard]] double leastOnAnyEdge() const {
    std::vector<Eigen::Vector3d> planes = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (const Term& term : terms_) {
      planes.insert(planes.end(), {term.first, term.second, term.first - term.second});
    }
    double least = kInfinity;
    for (const Eigen::Vector3d& a : planes) {
      for (const Eigen::Vector3d& b : planes) {
        const Eigen::Vector3d ray(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                                  a[0] * b[1] - a[1] * b[0]);
        if (!ray.isZero()) least = std::min(least, value(ray.normalized()));
      }
    }
    return least;
  }

  [[nodiscard]] ActiveSet activeSet() const {
    std::vector<Kink> kinks;
    Matrix normals(2 * terms_.size(), 3);
    const auto add = [&](Kink::Kind kind, Range slopes, const Eigen::Vector3d& normal) {
      normals.row(std::ssize(kinks)) = normal;
      kinks.push_back({.kind = kind, .slopes = slopes});
    };
    for (const Term& term : terms_) {
      switch (term.shape) {
        case Shape::Equality: add(Kink::Kind::Single, {-1, 1}, term.first); break;
        case Shape::Inequality: add(Kink::Kind::Single, {0, 1}, term.first); break;
        case Shape::Valley: add(Kink::Kind::Tie, {0, 1}, term.first); break;
        case Shape::Ridge: add(Kink::Kind::Tie, {0, -1}, term.first); break;
        case Shape::Corner:
          add(Kink::Kind::Corner, {0, 1}, term.first);
          add(Kink::Kind::Partner, {0, 1}, term.second);
          break;
      }
    }
    return {kinks, normals.topRows(std::ssize(kinks)), gradient_};
  }

 private:
  enum class Shape { Equality, Inequality, Valley, Ridge, Corner };
  struct Term {
    Shape shape;
    Eigen::Vector3d first;
    Eigen::Vector3d second;
  };

  std::vector<Term> terms_;
  Eigen::Vector3d gradient_ = Eigen::Vector3d::Zero();
};

}  // namespace

class DegeneracyTest : public QObject {
  Q_OBJECT

 private slots:
  void recognisesBothOfCasesPointsAsOptimal() {
    const ProblemPtr problem = readProblem(kCaseExample);
    const PenaltyForm& form = problem->derived<PenaltyForm>();
    const PenaltyFunction penalty{form.functions, form.terms};
    for (const auto& [w, rank] :
         {std::pair{Point{0, 0, 1, 0}, 3}, {{2.0 / 3, -1.0 / 3, 0, 0}, 4}}) {
      const PenaltyPoint point = *penalty.at(toVector(w));
      VERIFY_NEAR(penalty.value(point.rows), 1, 1e-14);
      const ActiveSet active(penalty, point, 1e-9);
      QCOMPARE(active.size(), rank + 1);
      QCOMPARE(active.spaces.rank(), rank);

      const std::vector<int> basis = basisOf(active);
      const Vector multipliers = basicMultipliers(active, basis);
      QVERIFY(bestDrop(active, basis, multipliers, kTolerance));  // the usual test is misled
      const Resolution resolution = resolveDegeneracy(active, basis, kTolerance);
      QVERIFY(!resolution.descent);
      QVERIFY(resolution.isExhaustive);
      for (const int kink : basis) {
        QVERIFY(multipliers[kink] >= resolution.allowed[kink].lower - kTolerance);
        QVERIFY(multipliers[kink] <= resolution.allowed[kink].upper + kTolerance);
      }
    }
  }

  void descendsFromThoseSamePointsWithASmallerPenalty() {
    const ProblemPtr problem = readProblem(kCaseExample);
    const PenaltyForm& form = problem->derived<PenaltyForm>();
    const PenaltyFunction penalty{form.functions, form.terms, 0.25};
    const PenaltyPoint point = *penalty.at(Eigen::Vector4d(2.0 / 3, -1.0 / 3, 0, 0));
    const ActiveSet active(penalty, point, 1e-9);
    const Resolution resolution = resolveDegeneracy(active, basisOf(active), kTolerance);
    QVERIFY(resolution.descent);
    const PenaltyPoint next = *penalty.at(point.x + 0.01 * *resolution.descent);
    QVERIFY(penalty.value(next.rows) < penalty.value(point.rows) - 1e-4);
  }

  void agreesWithBruteForce() {
    Random random(6);
    int optimalCount = 0;
    std::map<Resolution::Source, int> descents;
    for (int trial = 0; trial < 3000; ++trial) {
      const RandomCone cone(random);
      const ActiveSet active = cone.activeSet();
      if (!active.isDegenerate()) continue;
      const Resolution resolution = resolveDegeneracy(active, basisOf(active), kTolerance);
      QVERIFY(resolution.isExhaustive);
      QCOMPARE(resolution.descent.has_value(), cone.leastOnAnyEdge() < -kTolerance);
      if (resolution.descent) {
        QVERIFY(cone.value(*resolution.descent) < 0);
        ++descents[resolution.source];
      } else {
        ++optimalCount;
      }
    }
    // Every way to an answer is exercised.
    QVERIFY(optimalCount > 100);
    QVERIFY(descents[Resolution::Source::Edge] > 100);
    QVERIFY(descents[Resolution::Source::Plane] > 10);
    QVERIFY(descents[Resolution::Source::Branch] > 10);
  }
};

QTEST_APPLESS_MAIN(DegeneracyTest)
#include "degeneracy_test.moc"
