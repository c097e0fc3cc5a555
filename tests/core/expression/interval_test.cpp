#include <array>
#include <cmath>

#include <QTest>

#include "core/expression/interval_tape.h"
#include "tests/support/random_expression.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

double randomEnd(Random& random) {
  constexpr std::array kSpecial{0.0, 1.0, -1.0, 2.0, -3.0, 0.5, 1e-200, -1e200};
  return random.below(3) == 0 ? kSpecial[random.below(kSpecial.size())]
                              : random.uniform(-1, 1) * std::pow(10, random.uniform(-1, 2));
}

Interval randomInterval(Random& random) {
  const double a = randomEnd(random);
  const double b = random.below(4) == 0 ? a : randomEnd(random);
  return {random.below(10) == 0 ? -kInfinity : std::min(a, b),
          random.below(10) == 0 ? kInfinity : std::max(a, b)};
}

double pointIn(Interval x, Random& random) {
  const double wanted =
      random.below(2) == 0 && x.isBounded() ? random.uniform(x.lower, x.upper) : randomEnd(random);
  return std::clamp(wanted, x.lower, x.upper);
}

/// The operation in extended precision, which shows an enclosure that is short by one rounding.
long double precisely(Op op, long double a, long double b) {
  switch (op) {
    case Op::Add: return a + b;
    case Op::Subtract: return a - b;
    case Op::Multiply: return a * b;
    case Op::Divide: return a / b;
    case Op::Power: return std::pow(a, b);
    case Op::Atan2: return std::atan2(a, b);
    case Op::Square: return a * a;
    case Op::Sqrt: return std::sqrt(a);
    case Op::Exp: return std::exp(a);
    case Op::Log: return std::log(a);
    case Op::Sin: return std::sin(a);
    case Op::Cos: return std::cos(a);
    case Op::Tan: return std::tan(a);
    case Op::Asin: return std::asin(a);
    case Op::Acos: return std::acos(a);
    case Op::Atan: return std::atan(a);
    case Op::Sinh: return std::sinh(a);
    case Op::Cosh: return std::cosh(a);
    case Op::Tanh: return std::tanh(a);
    default: return applyOp(op, static_cast<double>(a), static_cast<double>(b));
  }
}

QByteArray caseOf(Op op, Interval left, Interval right, double a, double b) {
  return QString::asprintf("operation %d on [%.17g, %.17g] and [%.17g, %.17g] at %.17g, %.17g",
                           static_cast<int>(op), left.lower, left.upper, right.lower, right.upper,
                           a, b)
      .toUtf8();
}

}  // namespace

class IntervalTest : public QObject {
  Q_OBJECT

 private slots:
  void everyOperationEnclosesItsValuesAndKeepsItsOperands() {
    Random random(1);
    for (int trial = 0; trial < 4000 * kOperationCount; ++trial) {
      const auto op = static_cast<Op>(kFirstOperation + trial % kOperationCount);
      const Interval left = randomInterval(random);
      const Interval right = randomInterval(random);
      const Interval result = enclose(op, left, right);
      const double a = pointIn(left, random);
      const double b = pointIn(right, random);
      const long double value = precisely(op, a, b);
      if (!std::isfinite(value)) continue;
      QVERIFY2(result.lower <= value && value <= result.upper, caseOf(op, left, right, a, b));

      Interval narrowedLeft = left;
      Interval narrowedRight = right;
      narrowOperands(op, enclose(op, exactly(a), exactly(b)), narrowedLeft, narrowedRight);
      QVERIFY2(narrowedLeft.contains(a) && narrowedRight.contains(b),
               caseOf(op, left, right, a, b));
    }
  }

  void pointsAndIntervalsAreUndefinedTogether() {
    constexpr std::array kOperands{0.0, -0.0, 1.0, -1.0, 0.5, -0.5, 2.0, -3.0};
    for (int k = 0; k < kOperationCount; ++k) {
      const auto op = static_cast<Op>(kFirstOperation + k);
      for (const double a : kOperands) {
        for (const double b : kOperands) {
          const Interval enclosure = enclose(op, exactly(a), exactly(b));
          const double value = applyOp(op, a, b);
          QVERIFY2(std::isnan(value) ? isEmpty(enclosure) : enclosure.contains(value),
                   caseOf(op, exactly(a), exactly(b), a, b));
        }
      }
    }
  }

  void exactResultsStayExactAndInexactOnesWiden() {
    QCOMPARE(exactly(1.5) * exactly(4) - exactly(6), exactly(0));
    QCOMPARE(exactly(0) * Interval{}, exactly(0));
    const Interval third = exactly(1) / exactly(3);
    QCOMPARE(std::nextafter(third.lower, 1), third.upper);
    QVERIFY(third.lower < 1.0L / 3 && 1.0L / 3 < third.upper);
    QVERIFY(isEmpty(enclose(Op::Log, {-2, -1})));
  }

  void formulasEncloseSamplesAndNarrowingLosesNone() {
    Random random(2);
    int samples = 0;
    for (int trial = 0; trial < 6000; ++trial) {
      Graph graph;
      const NodeId root = randomExpression(graph, random, 3);
      const IntervalTape tape(graph, {&root, 1});
      const Box box{randomInterval(random), randomInterval(random)};
      const Point point{pointIn(box[0], random), pointIn(box[1], random)};
      const Interval atPoint = tape.evaluate({exactly(point[0]), exactly(point[1])}).outputs[0];
      const double value = graph.evaluate(root, point);
      if (!isDefinedAt(graph, root, point) || !(atPoint.width() < 1e-6)) continue;
      ++samples;
      QVERIFY(std::abs(atPoint.middle() - value) <= 1e-6);
      QVERIFY(!isEmpty(intersection(tape.evaluate(box).outputs[0], atPoint)));
      Box narrowed = box;
      QVERIFY(tape.narrow(narrowed, std::array{atPoint}));
      QVERIFY(narrowed[0].contains(point[0]) && narrowed[1].contains(point[1]));
    }
    QVERIFY(samples > 2500);
  }

  void farValuesAreEnclosed() {
    Random random(3);
    for (int trial = 0; trial < 6000; ++trial) {
      Graph graph;
      const NodeId root = randomExpression(graph, random, 3);
      const IntervalTape tape(graph, {&root, 1});
      const Box directions{exactly(random.below(2) == 0 ? 1 : -1), {-0.5, 1}};
      const double t = 8 << random.below(8);
      const Interval atPoint =
          tape.evaluate({exactly(t * directions[0].lower), exactly(t * random.uniform(-0.5, 1))})
              .outputs[0];
      if (isEmpty(atPoint) || !atPoint.isBounded()) continue;
      QVERIFY(
          !isEmpty(intersection(tape.evaluateFarAway(directions, {true, true}, 8)[0], atPoint)));
    }
  }

  void aPolynomialKeepsItsLeadingTermFarAway() {
    Graph graph;
    const NodeId x = graph.variable(0);
    const NodeId root = graph.subtract(graph.apply(Op::Power, x, graph.constant(4)),
                                       graph.apply(Op::Power, x, graph.constant(3)));
    const IntervalTape tape(graph, {&root, 1});
    QCOMPARE(tape.evaluate({{8, kInfinity}}).outputs[0].lower, -kInfinity);
    QCOMPARE(tape.evaluateFarAway({exactly(1)}, {true}, 8)[0].lower, 4096.0 - 512);
  }

  void polesAndKinksAreNoticed() {
    QCOMPARE(regularityOf(Op::Divide, exactly(1), {-1, 1}), Regularity::Broken);
    QCOMPARE(regularityOf(Op::Tan, {1, 2}, {}), Regularity::Broken);
    QCOMPARE(regularityOf(Op::Atan2, {-1, 1}, {-2, -1}), Regularity::Broken);
    QCOMPARE(regularityOf(Op::Abs, {-1, 1}, {}), Regularity::Kinked);
    QCOMPARE(regularityOf(Op::Power, {-1, 1}, exactly(3)), Regularity::Smooth);
  }
};

QTEST_APPLESS_MAIN(IntervalTest)
#include "interval_test.moc"
