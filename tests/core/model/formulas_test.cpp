#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include <QTest>
#include <muParser.h>

#include "core/model/reader.h"

using namespace bilevel;

namespace {

constexpr std::array<double, 3> kFormulaPoint = {0.7, -1.3, 2.1};

double valueOfFormula(const std::string& formula) {
  return readProblem("var x, y, z\nminimize " + formula)->objectiveAt(kFormulaPoint);
}

/// Random formulas with few brackets, so that precedence decides their values.
class FormulaMaker {
 public:
  std::string sequence(int depth) {
    std::string text = operand(depth);
    for (int i = below(4); i > 0; --i) {
      text += "+-*/^+-*"[below(8)];
      text += operand(depth);
    }
    return text;
  }

 private:
  int below(int count) { return static_cast<int>(random_() % count); }

  std::string operand(int depth) {
    constexpr std::array kLeaves = {"x", "y", "z", "2", "0.5", "3", "1.5e-1"};
    constexpr std::array kUnary = {"sin",  "cos", "tan", "asin", "acos",  "atan", "sinh", "cosh",
                                   "tanh", "exp", "log", "ln",   "log10", "sqrt", "abs",  ""};
    constexpr std::array kBinary = {"min", "max", "atan2"};
    std::string text = below(5) == 0 ? "-" : "";
    if (depth == 0 || below(2) == 0) return text + kLeaves[below(kLeaves.size())];
    const bool isBinary = below(5) == 0;
    text += isBinary ? kBinary[below(kBinary.size())] : kUnary[below(kUnary.size())];
    text += '(' + sequence(depth - 1);
    if (isBinary) text += ", " + sequence(depth - 1);
    return text + ')';
  }

  std::mt19937 random_{7};
};

}  // namespace

class FormulasTest : public QObject {
  Q_OBJECT

 private slots:
  void agreeWithMuParser() {
    std::array<double, 3> point = kFormulaPoint;
    mu::Parser oracle;
    oracle.EnableOptimizer(false);
    for (int i = 0; i < 3; ++i) oracle.DefineVar(std::string(1, "xyz"[i]), &point[i]);
    FormulaMaker maker;
    int compared = 0;
    for (int trial = 0; trial < 3000; ++trial) {
      const std::string formula = maker.sequence(2);
      oracle.SetExpr(formula);
      const double expected = oracle.Eval();
      double value = kNaN;
      try {
        value = valueOfFormula(formula);
      } catch (const InputError& error) {
        QVERIFY2(QString(error.what()).contains("a constant in this formula"), formula.c_str());
        continue;
      }
      // muParser's min and max drop an undefined argument, and ours do not.
      const bool hasExtremum = formula.find('m') != std::string::npos;
      if (!std::isfinite(expected) || std::abs(expected) > 1e8 ||
          (hasExtremum && std::isnan(value)))
        continue;
      QVERIFY2(std::abs(value - expected) <= 1e-7 * (1 + std::abs(expected)), formula.c_str());
      ++compared;
    }
    QVERIFY(compared > 1500);
  }

  void haveTheirBlackboardValues_data() {
    QTest::addColumn<QString>("typed");
    QTest::addColumn<double>("expected");
    const auto [x, y, z] = kFormulaPoint;
    const double pi = std::numbers::pi;
    const std::vector<std::pair<const char*, double>> cases = {
        {"-x^2", -x * x},
        {"2^3^2", 512},
        {"2^-x*y", std::pow(2, -x) * y},
        {"x - -y", x + y},
        {"--x", x},
        {"+x", x},
        {"x/y*z", x / y * z},
        {"x/y/z", x / y / z},
        {"pi", pi},
        {"log10(1000)", 3},
        {"min(x, y, z)", y},
        {"max(0,5*x)", 5 * x},
        {"2x", 2 * x},
        {"3(x + 1)", 3 * (x + 1)},
        {"2 x y", 2 * x * y},
        {"(x + 1)(y - 2)", (x + 1) * (y - 2)},
        {"x(y + 1)", x * (y + 1)},
        {"x**2", x * x},
        {"1e-3 + .5 + 2.", 2.501},
        {"2e3", 2000},
        {"2E+3x", 2000 * x},
        {"2x^2", 2 * x * x},
        {"x^2y", x * x * y},
        {"2x/3", 2 * x / 3},
        {"(1/2)x", x / 2},
        {"2sin(x)cos(y)", 2 * std::sin(x) * std::cos(y)},
        {"sin(x)^2", std::sin(x) * std::sin(x)},
        {"SQRT(z)", std::sqrt(z)},
        {"|x - z|", z - x},
        {"2|y| + |x||y|", -2 * y - x * y},
        {"||y| - z|", z + y},
        {"|x*(2|y|)|", -2 * x * y},
        {"x² − y³ – 2×z·x", x * x - y * y * y - 2 * z * x},
        {"x⁻¹ + z¹⁰", 1 / x + std::pow(z, 10)},
        {"-x²y", -x * x * y},
        {"2πx", 2 * pi * x},
        {"xπ", pi * x},
        {"1e−2", 0.01},
        {"½x", x / 2},
        {"√(z) ÷ 2", std::sqrt(z) / 2},
        {"𝑥\u00A0+\u200B𝑦", x + y},
        {"sum(i in 1..4, i*x)", 10 * x},
        {"prod(i in 1..4, i)", 24},
        {"sum(i in 1..3, sum(j in 1..i, j))", 10},
        {"sum(i in 1..3, j in i..3, i*j)", 25},
        {"sum(i in 1..0, x) + prod(i in 1..0, x)", 1},
        {"2sum(i in -1..1, i^2)^2", 8},
        {"x +\n  y *  # a comment\n\n z", x + y * z},
        {"(x\n + y)", x + y}};
    for (const auto& [formula, value] : cases)
      QTest::newRow(QByteArray(formula).simplified()) << QString(formula) << value;
  }
  void haveTheirBlackboardValues() {
    QFETCH(QString, typed);
    QFETCH(double, expected);
    QCOMPARE(valueOfFormula(typed.toStdString()), expected);
  }

  void mayBeLongerThanMuParserTakes() {
    const auto [x, y, z] = kFormulaPoint;
    std::string sum = "0";
    std::string product = "-x";
    std::string largest = "max(y";
    for (int i = 1; i <= 12'000; ++i) {
      sum += i % 2 == 0 ? " + |y|*x^2" : " - (z - x)/2";
      product += "*z/z";
      largest += ", x*" + std::to_string(i % 7001);
    }
    QVERIFY(std::abs(valueOfFormula(sum) - 6000 * (-y * x * x - (z - x) / 2)) < 1e-7);
    QVERIFY(std::abs(valueOfFormula("1 - (" + product + ")^3") - (1 + x * x * x)) < 1e-9);
    QCOMPARE(valueOfFormula("2*" + largest + ") - 1"), 14'000 * x - 1);
  }
};

QTEST_APPLESS_MAIN(FormulasTest)
#include "formulas_test.moc"
