#include "core/model/reader.h"

#include <cmath>

#include <QTest>
#include <fmt/core.h>

#include "core/model/followers.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/model/vocabulary.h"
#include "tests/support/input_errors.h"

using namespace bilevel;

namespace {

const char* const kCleanProblem = R"(title Two local solutions
note  First.
note  Second.

param cap = 2 in [1, 3]
var x in [0, 2]
minimize (x + 1)*y

follower y in [-1, 1]
  maximize y - x
  subject to
    budget: x + y <= cap
end

start x = 1, y = 0
view x in [-0.5, 3], y in [-1.5, 1.5]
)";

/// All that a problem means, apart from its spelling.
QString meaningOf(const Problem& problem) {
  Point point;
  std::string text = problem.title;
  for (const Variable& variable : problem.variables) {
    point.push_back(0.37 + 0.21 * static_cast<double>(point.size()));
    text += fmt::format(" {}[{},{}]", variable.name, variable.bounds.lower, variable.bounds.upper);
  }
  const auto addRows = [&](const std::vector<int>& rows) {
    text += " |";
    for (const Condition& row : problem.conditions(rows)) {
      text += fmt::format(" {:.12g}{}", problem.graph.evaluate(row.function, point),
                          row.relation == Relation::Equal ? "=" : "");
    }
  };
  for (const auto& level : {std::optional(problem.leader), problem.follower}) {
    if (!level) continue;
    text += fmt::format(" min {:.12g}", problem.graph.evaluate(level->objective, point));
    addRows(level->constraints);
  }
  for (const ForAll& block : problem.forAlls) {
    addRows(block.where);
    addRows(block.require);
  }
  return QString::fromStdString(text + ' ' + problem.describe(problem.start));
}

/// "x[0,1] n{0,5}", with braces for an integer.
QString domainsOf(const Problem& problem) {
  QStringList all;
  for (const Variable& variable : problem.variables) {
    all << fmt::format(fmt::runtime(variable.isInteger ? "{}{{{},{}}}" : "{}[{},{}]"),
                       variable.name, variable.bounds.lower, variable.bounds.upper)
               .c_str();
  }
  return all.join(' ');
}

QStringList labelsOf(const Problem& problem) {
  QStringList labels;
  for (const Constraint& constraint : problem.constraints) labels << constraint.label.c_str();
  return labels;
}

}  // namespace

class ReaderTest : public QObject {
  Q_OBJECT

 private slots:
  void readsABilevelProblem() {
    const ProblemPtr problem = readProblem(kCleanProblem);
    QCOMPARE(meaningOf(*problem),
             "Two local solutions x[0,2] y[-1,1] min 0.7946 | -0.37 -1.63 min -0.21 | -1.58 -0.42 "
             "-1.05 x = 1, y = 0");
    QCOMPARE(problem->problemClass(), ProblemClass::Bilevel);
    QCOMPARE(problem->notes, (std::vector<std::string>{"First.", "Second."}));
    QCOMPARE(problem->follower->sense, Sense::Maximize);
    QCOMPARE(labelsOf(*problem), (QStringList{"x >= 0", "x <= 2", "y >= -1", "y <= 1", "budget"}));
    QVERIFY(problem->constraints[3].isBound && !problem->constraints[4].isBound);
    QCOMPARE(problem->constraints[4].span, (SourceSpan{12, 5, 12, 25}));
    QCOMPARE(problem->leader.objectiveSpan, (SourceSpan{7, 10, 7, 19}));
    QCOMPARE(problem->parameters[0].valueSpan, (SourceSpan{5, 13, 5, 14}));
    QCOMPARE(problem->parameters[0].range, (Range{1, 3}));
    QCOMPARE(problem->view[1].variable, 1);
    QCOMPARE(problem->view[1].range, (Range{-1.5, 1.5}));
  }

  void sameMeaning_data() {
    QTest::addColumn<QString>("clean");
    QTest::addColumn<QString>("typed");
    const auto row = [](const char* name, const QString& clean, const QString& typed) {
      QTest::newRow(name) << clean << typed;
    };
    const QString whole = kCleanProblem;
    row("CRLF", whole, QString(whole).replace("\n", "\r\n"));
    row("CR", whole, QString(whole).replace("\n", "\r"));
    row("mark and no final newline", whole, QChar(0xFEFF) + whole.trimmed());
    row("semicolons", whole, QString(whole).replace("\n", ";\n"));
    row("comments", whole, QString(whole).replace("\n", " # (why <\n"));
    row("no-break spaces", whole, QString(whole).replace(' ', QChar(0xA0)));
    row("tabs", whole, QString(whole).replace("\n", "\t\n\t"));
    const QString plain = "var x1, y\nminimize x1 - y\nsubject to\nx1 <= 2*y\ny >= 1\nx1 = y^2";
    row("aliases", plain, "VAR x1, y\nMin x1 - y\ns.t. x1 =< 2y\ny => 1\nx1 == y**2");
    row("colons", plain, "var x1, y\nminimise: x1 - y\nSubject To:\nx1 <= 2y\ny >= 1\nx1 = y^2");
    row("st", plain, "var x1, y\nmin (x1) - y\nst\nx1 <= 2y\ny >= 1\nx1 = y^2");
    row("one line", plain, "var x1, y; min x1 - y s.t. x1 <= 2y, y >= 1, x1 = y^2");
    row("pasted", plain,
        "var x₁, y\nminimize x₁\u00A0− y,\nsubject\u00A0to\nx₁ ≤ 2·y,\ny ≥ 1,\nx₁ = y²");
    row("declared below", plain,
        "minimize d\nx1 <= k*y\ny >= 1\nx1 = y^2\nlet d = x1 - y\nvar x1, y\nparam k = 2");
    row("shared bounds", "var x in [0, 1], y in [0, 1], z >= 0, w in R\nminimize x",
        "var x, y ∈ [0,1], z in [0, ∞), w\nminimize x");
    row("chain and for", "var w[1..2]\nmin w[1]\n1 <= w[1]\nw[1] <= 5\n2 <= w[2]\nw[2] <= 5",
        "var w[1..2]\nmin w[1]\nc[i]: i <= w[i] <= 5 for i in 1..2");
    row("interval", "var x\nmin x\n0 <= x\nx <= 1\nx >= -1",
        "var x\nmin x\nx in [0, 1]\n-1 <= x <= inf");
    row("factor in a chain", "var x\nmin x\n-1 <= 2*x <= 1", "var x\nmin x\n-1 <= 2 x <= 1");
    row("min as a function", "var x\nminimize x\nsubject to min(x, 1) <= 2",
        "var x\nmin x\nmin(x, 1) <= 2");
    row("recurrence", "var x\nmin x^3",
        "var x\nlet r[0] = 1\nlet r[i] = x*r[i - 1] for i in 1..3\nmin r[3]");
    row("tables", "var x\nmin 3*x + 2",
        "data a = [[1, 2],\n[3, 4]]\nvar x\nmin a[2, 1]*x + a[1][2]*length(a)/2");
    row("lists as bounds", "var w[1..2]\nmin w[1]\nw[1] >= 3\nw[2] >= 4\nstart w = [3, 4]",
        "data b = [3,4]\nvar w[1..2]\nmin w[1]\nw[i] >= b[i] for i in 1..2\nstart w = b");
    const QString block =
        "var x\nmin x\nfor all t in [0, 1]\nwhere\nt <= x\nrequire\nt^2 <= x\nend";
    row("forall", block, "var x\nmin x\nforall t in [0, 1] where t <= x require t^2 <= x\nEnd");
    row("let of an index", block,
        "let s = t^2\nvar x\nmin x\nFOR ALL t in [0, 1]:\nwhere: t <= x\nrequire: s <= x\nend");
  }
  void sameMeaning() {
    QFETCH(QString, clean);
    QFETCH(QString, typed);
    QCOMPARE(errorOf([&] { readProblem(typed.toStdString()); }), "no error");
    QCOMPARE(meaningOf(*readProblem(typed.toStdString())),
             meaningOf(*readProblem(clean.toStdString())));
  }

  void keepsTitlesAndNames() {
    const ProblemPtr problem = readProblem(
        "title Exercise #3: a < b & \"c\" # why\nvar αβ, größe, e\nmin αβ + größe + 2e");
    QCOMPARE(problem->title, "Exercise #3: a < b & \"c\"");
    QCOMPARE(problem->variables[1].name, "größe");
    QCOMPARE(problem->variables[1].span, (SourceSpan{2, 9, 2, 14}));
    QCOMPARE(problem->objectiveAt(Point{1, 2, 3}), 9.0);
  }

  void labelsConstraints() {
    const ProblemPtr problem = readProblem(
        "var w[1..2]\nmin w[1]\ncap: w[i] <= 1 for i in 1..2\nband: 0 <= w[1] <= 1\nw[i] ≥ 2i for "
        "i in 2..2");
    QCOMPARE(labelsOf(*problem), (QStringList{"cap[1]", "cap[2]", "band (left)", "band (right)",
                                              "w[i] >= 2i (i = 2)"}));
  }

  void blocksHaveTheirOwnVariables() {
    const ProblemPtr problem = readProblem(
        "for all t in [0, x]\nrequire t <= 1\nend\nfor all t in [2, 3]\nrequire t = x\nend\nvar "
        "x\nmax x");
    QCOMPARE(meaningOf(*problem),
             " x[-inf,inf] t[0,inf] t[2,3] min -0.37 | | -0.58 0.21 | -0.42 | 1.21 -2.21 | 0.42 "
             "-0.42 x = 1");
    QVERIFY(!problem->constraints[1].isBound);
  }

  void parametersCanBeReplaced() {
    const ProblemPtr problem =
        readProblem({"param n = 2 in [1, 5], a = 1\nlet m = n + 1\nvar w[1..m] <= a\nmin w[1]",
                     {{"n", 4}, {"a", 0.5}}});
    QCOMPARE(problem->decisionCount(), 5);
    QCOMPARE(problem->variables[4].bounds.upper, 0.5);
    QVERIFY(problem->parameters[0].isWhole && !problem->parameters[1].isWhole);
  }

  void laterStartsWin() {
    const ProblemPtr problem = readProblem(
        "param k = 3\nvar x, w[1..3]\nmin x\nstart w = 0, x = 1, w[2] = 5\nstart w[i] = -i for i "
        "in 3..3");
    QCOMPARE(problem->start, (Point{1, 0, 5, -3}));
    QCOMPARE(readStart(*problem, "x=2k,w[1]=7"), (Point{6, 7, 5, -3}));
    VERIFY_CONTAINS(errorOf([&] { readStart(*problem, "x=1,5"); }),
                    "1:4: \"1,5\" looks like a decimal comma");
  }

  void defaultStartIsInsideEveryDomain_data() {
    QTest::addColumn<QString>("text");
    for (const char* text :
         {"var x\nmin log(x)", "var x\nmin 1/x + 1/(x - 1)",
          "var x, y\nmin log(x - y) + sqrt(y - 3)", "var x\nmin log(-x - 50)",
          "var x in [0, 1]\nmin log(x - 0.9)", "var x\nmin log(log(x))",
          "var x, y\nmin log(x) + log(y) + log(1 - x - y)", "var x >= 0\nmin asin(3x)",
          "var w[1..40]\nmin sum(i in 1..40, log(w[i]))",
          "var x <= -2, y\nmin log(x + y)\nstart x = -9",
          "var w[1..9] >= 0\nmin sum(i in 1..9, log(w[i])) + log(1 - sum(i in 1..9, w[i]))",
          "var w[1..8]\nmin sum(i in 1..7, log(w[i + 1] - w[i]))",
          "var x\nmin log(x - 1000) + log(1001 - x)"}) {
      QTest::newRow(QByteArray(text).simplified()) << text;
    }
  }
  void defaultStartIsInsideEveryDomain() {
    QFETCH(QString, text);
    const ProblemPtr problem = readProblem(text.toStdString());
    QVERIFY2(std::isfinite(problem->objectiveAt(problem->start)),
             problem->describe(problem->start).c_str());
    for (int i = 0; i < problem->decisionCount(); ++i)
      QVERIFY(problem->variables[i].bounds.contains(problem->start[i]));
  }

  void findsTheClass_data() {
    QTest::addColumn<int>("terms");
    const std::vector<std::pair<const char*, int>> cases = {{"min |x| + 2|y - 1|/3 + x^2 - 4", 2},
                                                            {"max -|x| - (|y| - x)", 2},
                                                            {"min 3*(|x| + |x|)", 2},
                                                            {"min |x| - |y|", 0},
                                                            {"max |x|", 0},
                                                            {"min |x|^2", 0},
                                                            {"min x*|y|", 0},
                                                            {"min |x| + max(x, y)", 0},
                                                            {"min x + |-2|", 0}};
    for (const auto& [objective, terms] : cases) QTest::newRow(objective) << terms;
  }
  void findsTheClass() {
    QFETCH(int, terms);
    const ProblemPtr problem = readProblem(std::string("var x, y\n") + QTest::currentDataTag());
    QCOMPARE(problem->problemClass(), terms > 0 ? ProblemClass::L1 : ProblemClass::Constrained);
    if (terms == 0) return;
    QCOMPARE(std::ssize(problem->l1->terms), terms);
    const Point point = {0.3, -2};
    double total = problem->graph.evaluate(problem->l1->smooth, point);
    for (const auto& term : problem->l1->terms)
      total += std::abs(problem->graph.evaluate(term.residual, point));
    QCOMPARE(total, problem->graph.evaluate(problem->leader.objective, point));
  }

  void findsAFit_data() {
    QTest::addColumn<QString>("objective");
    QTest::newRow("plain") << "min sum(i in 1..4, abs(y[i] - a*t[i]^2))";
    QTest::newRow("reversed and weighted") << "min sum(i in 1..4, w[i]*|2*(a*t[i]^2 - y[i])|)/4";
    QTest::newRow("named residuals")
        << "let r[k] = y[k] - a*t[k]^2 for k in 1..4\nmin |a| + sum(i in 1..length(t), |r[i]|)";
  }
  void findsAFit() {
    QFETCH(QString, objective);
    const ProblemPtr problem =
        readProblem("data t = [0, 1, 2, 2], y = [0.5, 2, 7, 7], w = [1, 2, 3, 4]\nvar a\n" +
                    objective.toStdString());
    QVERIFY(problem->l1 && problem->l1->fit);
    const L1Objective::Fit& fit = *problem->l1->fit;
    QCOMPARE(fit.abscissaName + fit.ordinateName, "ty");
    QCOMPARE(fit.abscissas, (Point{0, 1, 2, 2}));
    for (int i = 0; i < 4; ++i) {
      const double curve = problem->graph.evaluate(fit.curve, Point{3, fit.abscissas[i]});
      QCOMPARE(curve, 3 * fit.abscissas[i] * fit.abscissas[i]);
      const L1Objective::Term& term = problem->l1->terms[i];
      QCOMPARE(std::abs(problem->graph.evaluate(term.residual, Point{3})),
               term.weight * std::abs(fit.ordinates[i] - curve));
    }
  }

  void twoPredictorsAreNoFit() {
    const ProblemPtr problem = readProblem(
        "data s = [1, 2], t = [3, 5], y = [1, 4]\nvar a, b\nmin sum(i in 1..2, |y[i] - a*s[i] - "
        "b*t[i]|)");
    QVERIFY(problem->l1 && !problem->l1->fit);
    QCOMPARE(problem->l1->terms[1].label, "|y[i] - a*s[i] - b*t[i]| (i = 2)");
  }

  void declarations_data() {
    QTest::addColumn<QString>("domains");
    const auto row = [](const char* text, const char* domains) { QTest::newRow(text) << domains; };
    row("x in 0..10", "x{0,10}");
    row("x in -n:n, y", "x{-2,2} y[-inf,inf]");
    row("x, y in {0, 1}", "x{0,1} y{0,1}");
    row("x in {-1,0,1}, y in {1, ..., n}, z in {0..3}", "x{-1,1} y{1,2} z{0,3}");
    row("x in ℤ, y in N", "x{-inf,inf} y{0,inf}");
    row("x >= 0 integer", "x{0,inf}");
    row("x >= 0, integer", "x{0,inf}");
    row("x integer, >= 0, <= n", "x{0,2}");
    row("x >= 0, Int, y <= 1, Bin", "x{0,inf} y{0,1}");
    row("x in [0, 1], a, b binary", "x[0,1] a{0,1} b{0,1}");
    row("k integer, x >= 0", "k{-inf,inf} x[0,inf]");
    row("b[1..n] binary", "b[1]{0,1} b[2]{0,1}");
    row("x in [0.1*30, 5.5] integer", "x{3,5}");
    row("0 <= x <= 2, 1 >= y >= -n, n <= z <= 3 integer", "x[0,2] y[-2,1] z{2,3}");
    row("x >= 0, <= 1", "x[0,1]");
    row("w[i] in [i, 2*i] for i in 1:n, z in 0..1", "w[1][1,2] w[2][2,4] z{0,1}");
    row("m[i, j] >= 0 for i in 1..n, j in 2..i", "m[2,2][0,inf]");
    row("w[i = 1:n] <= i, Int", "w[1]{-inf,1} w[2]{-inf,2}");
    row("x >= 0, integer\nx <= integer", "x[0,inf] integer[-inf,inf]");
    row("x, bin in [0, 1]", "x[0,1] bin[0,1]");
    row("binary", "binary[-inf,inf]");
  }
  void declarations() {
    QFETCH(QString, domains);
    const std::string text = fmt::format("param n = 2\nmin 0\nvar {}", QTest::currentDataTag());
    QCOMPARE(domainsOf(*readProblem(text)), domains);
  }

  void otherToolsSpellings_data() {
    QTest::addColumn<QString>("plain");
    const auto row = [](const char* text, const char* plain) { QTest::newRow(text) << plain; };
    row("cost: pow(x - 3, 2)^2", "(x - 3)^4");
    row("2 norm(x, w[1], 3)", "2*sqrt(x^2 + w[1]^2 + 9)");
    row("norm(w) + norm(x - 1)", "sqrt(w[1]^2 + w[2]^2) + abs(x - 1)");
    row("sum(w)*prod(w)", "(w[1] + w[2])*w[1]*w[2]");
    row("sum(j*w[i]^2 for i in 1:2, j in 1..i)", "w[1]^2 + 3*w[2]^2");
    row("max(i in 1..2, x - w[i]) + min(w)", "x - w[1] + w[1]");
    row("x\nmax(w) <= 1\nmin(w[i] for i in 1..2) >= 0", "x\nw[2] <= 1\nw[1] >= 0");
    row("norm(x + 1) + dual(2)\nparam norm = 3, dual = 4", "3*(x + 1) + 8");
    row("x\nmethod: x <= 1\npessimistic: x >= 0", "x\nx <= 1\nx >= 0");
    row("x\nmethod x = 2\nparam method = 3", "x\n3*x = 2");
  }
  void otherToolsSpellings() {
    QFETCH(QString, plain);
    const std::string head = "var x, w[1..2]\nstart x = 1, w = 2\nminimize ";
    QCOMPARE(meaningOf(*readProblem(head + QTest::currentDataTag())),
             meaningOf(*readProblem(head + plain.toStdString())));
  }

  /// In every place where a name can stand, each new word reads as any other name does.
  void aDeclaredNameWinsOverANewWord() {
    for (const char* text :
         {"var x >= 0, {0}\nmin x + {0}\n{0} >= 1", "var x, {0} >= 0\nmin x\n{0} = 2x",
          "var {0}[1..2] in [0, 1]\nmin {0}[1]\n{0}[2] >= 0.5\nstart {0} = 1",
          "param {0} = 3\nvar x in [0, {0}], y <= {0}, z\nmin {0}(x + 1) + 2 {0}\n{0} x <= 2",
          "var x\nmin x\n{0}: x >= 1", "var x\nmin sum({0} in 1..2, {0}(x + 1))",
          "var x\nmin x\n{0} x >= 1 for {0} in 1..2", "let {0} = x^2\nvar x\nmin {0}\n{0} <= 1",
          "var x\nmin x\nfollower y >= 0, {0}\nmin y + {0}^2\n{0} + y >= x\nend",
          "var x\nmin x\nfor all t >= 0, {0}\nwhere {0}^2 + t <= 1\nrequire {0} <= x\nend"}) {
      const auto meaningWith = [&](const char* name) {
        const ProblemPtr problem = readProblem(fmt::format(fmt::runtime(text), name));
        return QString(meaningOf(*problem) + domainsOf(*problem)).replace(name, "?");
      };
      for (const char* word : {"integer", "binary", "Int", "Bin", "dual", "norm", "pow", "polygon",
                               "method", "with", "pessimistic", "optimistic", "intvar", "argmin"})
        QCOMPARE(meaningWith(word), meaningWith("zzz"));
    }
  }

  void readsTheMethodLine() {
    const ProblemPtr problem =
        readProblem("method l1-penalty with mu = 1e-3, max-steps=5, restart = off\nvar x\nmin x");
    QCOMPARE(problem->method->name, "l1-penalty");
    const std::map<std::string, std::string> options{
        {"mu", "1e-3"}, {"max-steps", "5"}, {"restart", "off"}};
    QVERIFY(problem->method->options == options);
    QVERIFY(!readProblem("# method: global\nvar x\nmin x")->method);
  }

  void readsColumnsByHeadingAndNumber() {
    const ProblemPtr problem = readProblem(
        {.text = "data t = \"Air.Flow\", y = 3 from \"lab.csv\"\nvar a\nmin a + 10*sum(t) + sum(y)",
         .dataFiles = {{"lab.csv", "run,Air.Flow,loss / %\n7,1,2\n8,3,5\n"}}});
    QCOMPARE(problem->objectiveAt(Point{0}), 47.0);
    QCOMPARE(problem->dataRows.at("lab.csv"), 2);
  }

  void savedDataAreNotDoubtedAgain() {
    const ProblemPtr problem =
        readProblem({.text = "data y from \"lab.csv\"\nvar a\nmin a + sum(y)",
                     .dataFiles = {{"lab.csv", "run,y\na,2\nb,5\nc,6\nTotal,13\n"}}});
    QCOMPARE(problem->objectiveAt(Point{0}), 26.0);
  }

  void integersKeepTheirUnitAndStartWhole() {
    const ProblemPtr problem =
        readProblem("var n in 0..5, k in 2000..2001, c in [0, 1e-6]\nmin 1e6*c*n + k");
    const Problem& scaled = problem->derived<ScaledProblem>().problem();
    for (const int v : {0, 1}) {
      QVERIFY(scaled.variables[v].unit == Unit{});
      QVERIFY(scaled.variables[v].magnitude.size >= 1);
      QCOMPARE(scaled.start[v], std::round(scaled.start[v]));
    }
    QVERIFY(scaled.variables[2].unit.factor < 1e-5);
  }

  void eachFollowerHasItsOwnScale() {
    const ProblemPtr problem = readProblem(
        "let total = a + b\nmin total\nfollower a in [0, 1e4]\nmax 1e9*a*(1e4 - total) + 1e30*b\n"
        "cap: a <= b\nend\nfollower b in [0, 1e4]\nmin 1e-20*(b - a)^2\npessimistic\n"
        "cap: a >= b\nend");
    QVERIFY(problem->leader.variables.empty());
    QCOMPARE(problem->follower->variables, (std::vector{0, 1}));
    QCOMPARE(problem->follower->constraints.size(), 6);
    QCOMPARE(problem->constraints[5].label, "cap (follower 2)");
    QVERIFY(!problem->followers()[0].isPessimistic && problem->followers()[1].isPessimistic);
    const auto& scaling = problem->derived<ScaledProblem>();
    const Problem& scaled = scaling.problem();
    const Point point{3000, 5000};
    const Point moved = scaling.toScaled(point);
    for (const int k : {0, 1}) {
      const Level& level = scaled.followers()[k];
      QVERIFY(level.magnitude.size > 0.5 && level.magnitude.size < 2);
      QCOMPARE(scaled.graph.evaluate(*level.statedObjective, moved),
               problem->graph.evaluate(problem->followers()[k].objective, point));
    }
    QCOMPARE(scaled.follower->objective, scaled.followers()[0].objective);
    QCOMPARE(scaled.lets[0].name, "total");
    QCOMPARE(scaled.graph.evaluate(scaled.lets[0].formula, moved), 8000.0);
  }

  /// The follower's best value is exp(x/1e4)·1e9, so the price is 1e5·exp(x/1e4), or its negative
  /// where the right side is −x.
  void aPriceKeepsItsMeaningWhenScaled() {
    for (const auto& [relation, sign] : {std::pair("y <= x", 1), std::pair("-y >= -x", -1)}) {
      const ProblemPtr problem = readProblem(fmt::format(
          "var x in [0, 3e4]\nmax x*dual(cap)\nfollower y\nmax 1e9*exp(y/1e4)\ncap: {}\nend",
          relation));
      const auto& scaling = problem->derived<ScaledProblem>();
      const Problem& scaled = scaling.problem();
      const Price& price = scaled.prices.at(0);
      QCOMPARE(scaled.follower->variables, (std::vector{1, price.variable}));
      QVERIFY(scaled.variables[price.variable].isHidden);
      const auto slope = [&](NodeId node) {
        return scaled.graph.evaluate(node, scaling.toScaled({1e4, 1e4 + 1, 0})) -
               scaled.graph.evaluate(node, scaling.toScaled({1e4, 1e4 - 1, 0}));
      };
      const double multiplier =
          -slope(scaled.follower->objective) / slope(scaled.constraints[price.constraint].function);
      const double value = pricePerMultiplier(scaled, price) * multiplier;
      QVERIFY(std::abs(value) > 0.01 && std::abs(value) < 100);
      QVERIFY(std::abs(scaling.fromScaled({0, 0, value})[2] / (sign * 1e5 * std::exp(1)) - 1) <
              1e-6);
    }
  }

  void listsNamesInBrokenText() {
    QStringList names;
    for (const DeclaredName& name :
         declaredNames("param a = max(1, q\nvar x in [0, b], w[1..\nmin $\nfollower y, z\nlet r[i] "
                       "= for i in 1..2, j")) {
      names << QString("%1%2").arg(name.name.c_str()).arg(static_cast<int>(name.kind));
    }
    QCOMPARE(names, (QStringList{"a0", "x3", "w3", "y4", "z4", "r2"}));
  }
};

QTEST_APPLESS_MAIN(ReaderTest)
#include "reader_test.moc"
