#include <array>
#include <cmath>

#include <QTest>
#include <hwy/targets.h>

#include "core/expression/degree.h"
#include "core/expression/derivative.h"
#include "core/expression/grid_tape.h"
#include "core/point.h"
#include "tests/support/near.h"
#include "tests/support/random_expression.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

bool agrees(double a, double b, double tolerance) {
  if (std::isnan(a) || std::isnan(b)) return std::isnan(a) && std::isnan(b);
  return a == b || std::abs(a - b) <= tolerance * (1 + std::abs(b));
}

}  // namespace

class GraphTest : public QObject {
  Q_OBJECT

 private slots:
  void cleanup() { hwy::SetSupportedTargetsForTest(0); }

  void equalSubexpressionsAreOneNode() {
    Graph graph;
    const auto build = [&] {
      return graph.apply(Op::Sin, graph.add(graph.variable(0), graph.constant(2)));
    };
    const NodeId first = build();
    const int size = graph.size();
    QCOMPARE(build(), first);
    QCOMPARE(graph.size(), size);
  }

  void simplifyingNeverWidensADomain() {
    Graph graph;
    const NodeId logarithm = graph.apply(Op::Log, graph.variable(0));
    const NodeId zero = graph.constant(0);
    for (const NodeId root :
         {graph.multiply(zero, logarithm), graph.subtract(logarithm, logarithm),
          graph.apply(Op::Power, logarithm, zero), graph.apply(Op::Max, zero, logarithm),
          graph.apply(Op::Min, logarithm, zero)}) {
      QVERIFY(std::isnan(graph.evaluate(root, Point{-1})));
    }
  }

  void thirdDerivativeMatchesItsClosedForm() {
    Graph graph;
    const NodeId x = graph.variable(0);
    NodeId root = graph.multiply(x, graph.apply(Op::Exp, graph.multiply(graph.constant(2), x)));
    for (int order = 0; order < 3; ++order) root = partials(graph, root, std::array{0})[0];
    VERIFY_NEAR(graph.evaluate(root, Point{0.3}), (12 + 8 * 0.3) * std::exp(0.6), 1e-13);
  }

  void derivativesOfThreeOrdersMatchFiniteDifferences() {
    Random random(1);
    int compared = 0;
    for (int trial = 0; trial < 1500; ++trial) {
      Graph graph;
      NodeId root = randomExpression(graph, random, 3);
      const Point point{random.uniform(-1.5, 1.5), random.uniform(-1.5, 1.5)};
      for (int order = 0; order < 3; ++order) {
        const int variable = random.below(2);
        const auto difference = [&](double step) {
          Point above = point;
          Point below = point;
          above[variable] += step;
          below[variable] -= step;
          return (graph.evaluate(root, above) - graph.evaluate(root, below)) / (2 * step);
        };
        // Near a pole or a kink the differences do not agree with each other, and say nothing.
        const double estimate = difference(1e-5);
        const bool tame = std::abs(graph.evaluate(root, point)) < 1e4 && std::isfinite(estimate);
        if (!tame || !agrees(estimate, difference(1e-4), 1e-5)) break;
        root = partials(graph, root, std::array{variable})[0];
        const double exact = graph.evaluate(root, point);
        if (std::isnan(exact)) break;  // such as the root of a part that is constantly 0
        VERIFY_NEAR(exact, estimate, 1e-5 * (1 + std::abs(estimate)));
        ++compared;
      }
    }
    QVERIFY(compared > 2500);
  }

  void tapeAndBatchGiveTheGraphsValues() {
    Random random(2);
    std::vector<double> xs(700);
    for (double& x : xs) x = random.uniform(-2, 2);
    for (int trial = 0; trial < 300; ++trial) {
      Graph graph;
      const std::array roots{randomExpression(graph, random, 3),
                             randomExpression(graph, random, 1)};
      const Tape tape(graph, roots);
      const double y = random.uniform(-2, 2);
      std::array<std::vector<double>, 2> batch{xs, xs};
      tape.evaluateBatch(std::array<BatchInput, 2>{{{xs.data()}, {nullptr, y}}}, xs.size(),
                         std::array{batch[0].data(), batch[1].data()});
      for (std::size_t i = 0; i < xs.size(); i += 23) {
        std::array<double, 2> single{};
        tape.evaluate(Point{xs[i], y}, single);
        for (int k = 0; k < 2; ++k) {
          QVERIFY(agrees(single[k], graph.evaluate(roots[k], Point{xs[i], y}), 1e-8));
          QVERIFY(agrees(batch[k][i], single[k], 1e-8));
        }
      }
    }
  }

  void aGridGivesTheScalarValuesAtEveryNode() {
    Random random(4);
    std::vector<double> xs{0, kNaN, kInfinity, -kInfinity};
    const std::vector<double> ys{0, kNaN, kInfinity, -1.5, 0.25, 1};
    while (xs.size() < 37) xs.push_back(random.uniform(-2, 2));
    for (int trial = 0; trial < 400; ++trial) {
      Graph graph;
      // With a held factor of 0, an undefined part must still show.
      const NodeId scaled = graph.multiply(graph.variable(2), randomExpression(graph, random, 2));
      const NodeId sum = graph.add(randomExpression(graph, random, trial % 4), scaled);
      const NodeId root = trial % 5 == 0 ? randomExpression(graph, random, trial % 3) : sum;
      const double factor = trial % 2;
      std::vector<double> values(xs.size() * ys.size());
      GridTape(graph, root, 0, 1, Point{9, 9, factor}).evaluate(xs, ys, values);
      for (std::size_t i = 0; i < values.size(); ++i) {
        const Point node{xs[i % xs.size()], ys[i / xs.size()], factor};
        QVERIFY(agrees(values[i], graph.evaluate(root, node), 1e-8));
      }
    }
  }

  void everyInstructionSetMatchesTheScalarPath() {
    constexpr std::array kAwkward{0.0,        -0.0,   1.0,   -1.0,   kNaN, kInfinity,
                                  -kInfinity, 1e-310, 710.0, -750.0, 1e6,  1e308};
    Random random(3);
    std::vector<double> left(1003);
    std::vector<double> right(left.size());
    for (std::size_t i = 0; i < left.size(); ++i) {
      left[i] = i < 144 ? kAwkward[i / 12] : random.uniform(i < 600 ? 0 : -30, 30);
      right[i] = i < 144 ? kAwkward[i % 12] : random.uniform(-3, 3);
    }
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      for (int code = 0; code < kOperationCount; ++code) {
        const auto op = static_cast<Op>(kFirstOperation + code);
        Graph graph;
        const NodeId x = graph.variable(0);
        const NodeId root =
            operandCount(op) == 1 ? graph.apply(op, x) : graph.apply(op, x, graph.variable(1));
        std::vector<double> values(left.size());
        Tape(graph, {&root, 1})
            .evaluateBatch(std::array<BatchInput, 2>{{{left.data()}, {right.data()}}}, left.size(),
                           std::array{values.data()});
        for (std::size_t i = 0; i < left.size(); ++i) {
          QVERIFY2(agrees(values[i], applyOp(op, left[i], right[i]), 2e-15),
                   qPrintable(QString::asprintf("%s: operation %d of %g, %g gives %g",
                                                hwy::TargetName(target), code, left[i], right[i],
                                                values[i])));
        }
      }
    }
  }

  void degreesCountOnlyTheChosenVariables() {
    Graph graph;
    const NodeId x = graph.variable(0);
    const NodeId y = graph.variable(1);
    const std::array roots{graph.multiply(graph.apply(Op::Exp, x), y),
                           graph.apply(Op::Power, y, graph.constant(5)), graph.apply(Op::Abs, y),
                           graph.apply(Op::Divide, x, y)};
    QCOMPARE(polynomialDegrees(graph, roots, [](int variable) { return variable == 1; }),
             (std::vector{1, 5, kNotPolynomial, kNotPolynomial}));
  }

  void aLongSumNeedsNoDeepRecursion() {
    Graph graph;
    NodeId sum = graph.constant(0);
    for (int i = 1; i <= 100000; ++i)
      sum = graph.add(sum, graph.multiply(graph.constant(i), graph.variable(0)));
    QCOMPARE(graph.evaluate(gradient(graph, sum).at(0).derivative, Point{1}),
             100000.0 * 100001 / 2);
  }
};

QTEST_APPLESS_MAIN(GraphTest)
#include "graph_test.moc"
