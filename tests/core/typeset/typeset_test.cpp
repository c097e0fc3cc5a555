#include "core/typeset/typeset.h"

#include <QRegularExpression>
#include <QTest>

#include "core/methods/method.h"
#include "tests/support/input_errors.h"
#include "tests/support/problems.h"

using namespace bilevel;

namespace {

/// One line a row, with "_{…}" and "^{…}" for the tags.
QString plainTypeset(const std::string& html) {
  QString text = QString::fromStdString(html);
  text.replace("</tr>", "\n").replace("</td>", " ").replace("<sub>", "_{").replace("<sup>", "^{");
  text.replace(QRegularExpression("</su[bp]>"), "}").remove(QRegularExpression("<[^>]*>"));
  return text.replace("&nbsp; ", "").replace(QChar(0x202F), ' ').replace(" \n", "\n");
}

}  // namespace

class TypesetTest : public QObject {
  Q_OBJECT

 private slots:
  void formulasKeepTheirMeaning_data() {
    QTest::addColumn<QString>("shown");
    const std::vector<std::pair<const char*, const char*>> cases = {
        {"2*x*y", "2x y"},
        {"x*2", "x·2"},
        {"2*3^x", "2·3^{x}"},
        {"(x + 1)*(y - 2)", "(x + 1) (y − 2)"},
        {"x - (y + 1)", "x − (y + 1)"},
        {"x - (-y + 1)", "x − (−y + 1)"},
        {"x + (-y + 1)", "x − y + 1"},
        {"x - -y", "x + y"},
        {"x*-y", "x (−y)"},
        {"-x^2", "−x^{2}"},
        {"(-x)^2", "(−x)^{2}"},
        {"-(x + y)", "−(x + y)"},
        {"(x^2)^3", "(x^{2})^{3}"},
        {"x^y^2", "x^(y^{2})"},
        {"x/(2*y)", "x/(2y)"},
        {"x/2*y", "(x/2) y"},
        {"1e-9*x", "10^{−9} x"},
        {"sqrt(x + 1) + abs(y)", "√(x + 1) + |y|"},
        {"2*sin(pi*alpha)", "2 sin(π α)"},
        {"x1 + w[1 + 1]", "x_{1} + w_{1+1}"},
        {"sum(i in 1..3, w[i] - i)", "∑_{i=1…3} (w_{i} − i)"},
        {"sum(i in 1..3, w[i])*x", "(∑_{i=1…3} w_{i}) x"},
        {"sum(i in 1..3, w[i])/x", "(∑_{i=1…3} w_{i})/x"}};
    for (const auto& [typed, shown] : cases) QTest::newRow(typed) << shown;
  }
  void formulasKeepTheirMeaning() {
    QFETCH(QString, shown);
    const ProblemPtr problem = readProblem(std::string("var x, y, x1, alpha, w[1..3]\nminimize ") +
                                           QTest::currentDataTag());
    QCOMPARE(plainTypeset(typeset(*problem, Markup::Html)).split('\n')[1], "to minimize " + shown);
  }

  void showsLevelsAndTheParametersInForce() {
    const ProblemPtr problem =
        readProblem({"param a = 1\nvar x[1..2] in [0, a]\nmin y\nfollower y >= 0\nmax y\ncap: y <= "
                     "x[i] for i in 1..2\nend",
                     {{"a", 2.5}}});
    QCOMPARE(plainTypeset(typeset(*problem, Markup::Html)),
             "leader chooses x_{1}, …, x_{2} ∈ [0, a]\nto minimize y\nfollower chooses y ≥ 0\nto "
             "maximize y\n"
             "subject to y ≤ x_{i} (i = 1, …, 2) (cap)\nwith a = 2.5\n");
  }

  void latexHasFractionsAndSums() {
    const ProblemPtr problem = readProblem("var λ[1..2]\nmin sum(i in 1..2, λ[i]^2/(1 + i))");
    VERIFY_CONTAINS(typeset(*problem, Markup::Latex).c_str(),
                    "\\sum_{i=1}^{2} \\frac{\\ensuremath{\\lambda}_{i}^{2}}{1 + i}");
  }

  void longProblemsAreCutShort() {
    const QString text = "var x\nminimize x" + QString(" + x^2").repeated(20'000) +
                         QString("\nx <= 1").repeated(100);
    const QString shown = plainTypeset(typeset(*readProblem(text.toStdString()), Markup::Html));
    QVERIFY(shown.size() < 1000);
    VERIFY_CONTAINS(shown, "x^{2} + …\n");
    VERIFY_CONTAINS(shown, "… and 76 more");
  }

  void sharedNodesDoNotExplode() {
    Formulation formulation{.variableNames = {"λ[a <= b]"}, .unknownCount = 1};
    Graph& graph = formulation.graph;
    NodeId node = graph.variable(0);
    formulation.rows.push_back(
        {"<b>", {graph.subtract(node, graph.constant(-2)), Relation::Equal}});
    for (int i = 0; i < 100'000; ++i) node = graph.add(graph.apply(Op::Sin, node), node);
    formulation.objective = node;
    const QString shown = plainTypeset(typeset(formulation, Markup::Html));
    QVERIFY(shown.size() < 5000);
    VERIFY_CONTAINS(shown, "subject to λ_{a&lt;=b} + 2 = 0 (&lt;b&gt;)");
  }

  void everyExampleHasBalancedMarkup() {
    for (const auto& path : testing::problemsIn("resources/gallery")) {
      const ProblemPtr problem = testing::loadProblem(path);
      std::string html = typeset(*problem, Markup::Html);
      for (const Method& method : allMethods()) {
        if (method.formulation == nullptr ||
            (method.refusal != nullptr && method.refusal(*problem)))
          continue;
        html += typeset(method.formulation(*problem, Options(method.options, {})), Markup::Html);
      }
      const QString markup = QString::fromStdString(html);
      QVERIFY2(2 * markup.count("</") == markup.count('<'), path.c_str());
    }
  }
};

QTEST_APPLESS_MAIN(TypesetTest)
#include "typeset_test.moc"
