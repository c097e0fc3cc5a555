#include <random>

#include <QTest>

#include "core/model/mend.h"
#include "core/model/reader.h"
#include "core/typeset/typeset.h"
#include "tests/support/input_errors.h"

using namespace bilevel;

namespace {

/// `text` after the mend of its first error, or what went wrong instead.
QString mended(QString text) {
  const auto replace = [&](const SourceSpan& span, const std::string& replacement) {
    const auto position = [&](int line, int column) {
      return (text.section('\n', 0, line - 2).size() + 1) * (line > 1 ? 1 : 0) + column - 1;
    };
    const qsizetype from = position(span.line, span.column);
    text.replace(from, position(span.endLine, span.endColumn) - from, replacement.c_str());
  };
  try {
    readProblem(text.toStdString());
  } catch (const MendableError& error) {
    replace(error.mend().span, error.mend().replacement);
    if (error.mend().removed.line > 0) replace(error.mend().removed, "");
    return text;
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

}  // namespace

class ReaderErrorsTest : public QObject {
  Q_OBJECT

  static void addColumns() {
    QTest::addColumn<QString>("text");
    QTest::addColumn<QString>("place");
    QTest::addColumn<QString>("words");
  }

  static void row(const QString& text, const char* place, const char* words) {
    QTest::newRow(text.simplified().right(70).toUtf8()) << text << place << words;
  }

  static void verifyRow() {
    QFETCH(QString, text);
    QFETCH(QString, place);
    QFETCH(QString, words);
    const QString error = errorOf([&] { readProblem(text.toStdString()); });
    QVERIFY2(error.startsWith(place + ':') && error.contains(words), qPrintable(error));
  }

 private slots:
  void formulas_data() {
    addColumns();
    const QString head = "var x, y, w[1..3], speed\nminimize ";
    row(head + "sped", "2:10", "did you mean \"speed\"");
    row(head + "xy", "2:10", "x*y");
    row(head + "X", "2:10", "did you mean \"x\"");
    row(head + "w2", "2:10", "w[2]");
    row(head + "sinx", "2:10", "sin(x)");
    row(head + "sqr(x)", "2:10", "\"sqrt\"");
    row(head + "e^x", "2:10", "exp(x)");
    row(head + "x² − π·q", "2:17", "unknown name \"q\"");
    row(head + "w[4]", "2:10", "w[1] to w[3]");
    row(head + "w", "2:10", "needs one index");
    row(head + "x[1]", "2:10", "takes no index");
    row(head + "w[1.5]", "2:10", "whole number");
    row(head + "w[x]", "2:10", "must be a constant");
    row(head + "1,5*x", "2:11", "write 1.5");
    row(head + "(1,5*x)", "2:12", "decimal comma");
    row(head + "sin(0,5)", "2:15", "decimal comma");
    row(head + "max(x, 0,5)", "2:18", "decimal comma");
    row(head + "1/2x", "2:13", "/(2*x)");
    row(head + "x/2(y + 1)", "2:13", "two ways");
    row(head + "1/x^2 y", "2:16", "two ways");
    row(head + "2^3x", "2:13", "two ways");
    row(head + "y(x)", "2:10", "no function");
    row(head + "x\nx >= 0 y >= 1", "3:8", "another constraint");
    row(head + "1 000", "2:12", "operator is missing");
    row(head + "x <= 1", "2:12", "objective holds no relation");
    row(head + "(x + 1\nx >= 0", "2:10", "never closed");
    row(head + "(x + 1\nsubject to x >= 0", "2:10", "never closed");
    row(head + "|x", "2:10", "never closed");
    row(head + "x + 1)", "2:15", "closes no bracket");
    row(head + "x +", "2:12", "must follow");
    row(head + "x * / y", "2:14", "expected a number");
    row(head + "sin x", "2:10", "needs brackets");
    row(head + "atan2(x)", "2:10", "two arguments");
    row(head + "sum(2*w)", "2:14", "sum(i in 1..n");
    row(head + "5% x", "2:11", "no meaning");
    row(head + "1e999", "2:10", "out of range");
    row(head + "x + log(-1)", "2:14", "undefined");
    row(head + "x\nx < 1", "3:3", "use <=");
    row(head + "x\nx > 1", "3:3", "use >=");
    row(head + "x\nx != 1", "3:3", "not equal");
    row(head + "x\nx <= 1,5", "3:7", "decimal comma");
    row(head + "x\nx, y >= 0", "3:2", "its own relation");
    row(head + "x\nsubject to x + y", "3:12", "no relation");
    row(head + "x\n + y", "3:2", "continue the line above");
  }
  void formulas() { verifyRow(); }

  void statements_data() {
    addColumns();
    const QString valid = "var x\nminimize x\n";
    row("", "1:1", "empty");
    row("# only a comment\n", "1:1", "empty");
    row("var x", "1:1", "no objective");
    row("minimize 1", "1:10", "no variable");
    row("var x\nminimze x", "2:1", "\"minimize\"");
    row("var x y\nminimize x", "1:7", "a comma");
    row(valid + "maximize x", "3:1", "objective already");
    row(valid + "param x = 1", "3:7", "declared twice, first on line 1");
    row(valid + "a: x <= 1\na: x >= 0", "4:1", "declared twice");
    row(valid + "var end", "3:5", "word of the language");
    row(valid + "var y in [2, 1]", "3:5", "empty range");
    row(valid + "var y in [0,5, 2]", "3:12", "decimal comma");
    row(valid + "var y in (0, 1]", "3:10", "open interval");
    row(valid + "var w[3..1]", "3:5", "empty");
    row(valid + "var w[1..x]", "3:10", "must be a constant");
    row(valid + "param a = 2,5", "3:12", "decimal comma");
    row(valid + "param a = x", "3:11", "\"let\"");
    row(valid + "param a = 9 in [0, 1]", "3:11", "outside the range");
    row(valid + "data t = [1,5, 2,5]", "3:12", "decimal comma");
    row(valid + "data t = [1 -2]", "3:13", "comma seems to be missing");
    row(valid + "data t = [[1, 2], [3]]", "3:19", "same length");
    row(valid + "data t from \"t.csv\"", "3:13", "save the problem first");
    row(valid + "let a = b\nlet b = a", "4:9", "in terms of itself");
    row(valid + "start x = [1, 2]", "3:11", "has 2 values");
    row(valid + "start z = 1", "3:7", "unknown name");
    row(valid + "view x in [1, 1]", "3:12", "empty");
    row(valid + "end", "3:1", "closes nothing");
    row(valid + "follower y\nminimize y", "3:1", "no \"end\"");
    row(valid + "follower y\nend", "3:1", "no objective");
    row(valid + "for all t\nwhere t <= 1\nend", "3:1", "requires nothing");
    row(valid + "for all t\nt <= x\nend", "4:1", "\"require\"");
    row(valid + "for all t\nrequire t <= x\nend\nt <= 1", "6:1", "no value outside");
    for (const char* line : {"x in 0..5", "x in {0, 1}", "x integer"})
      row(valid + line, "3", "where it is declared");
    row(valid + "var n in {1, 2, 5}", "3:11", "in a row");
    row(valid + "var n in 0..2.5", "3:13", "[0, 2.5]");
    row(valid + "var n in [0.2, 0.8] integer", "3:5", "whole numbers");
    row(valid + "param bin = 2\nvar n >= 0 bin", "4:12", "a name of this problem");
    row(valid + "var 0 <= a, b <= 1", "3:11", "unclear");
    row(valid + "var a >= 0, >= 1", "3:16", "already");
    row(valid + "pessimistic", "3:1", "between");
    row(valid + "x <= dual(c)", "3:11", "no follower");
    row(valid + "data t = 0 from \"t.csv\"", "3:10", "number from 1");
    const QString priced = "var x\nminimize dual(cap)\nfollower y";
    row(priced + "\nmin y\ncaps: y >= x\nend", "2:15", "did you mean \"caps\"");
    row(priced + "\nmin y\nend\ncap: y >= x", "2:15", "of the leader");
    row(priced + "\nmin y\ncap: 0 <= y <= x\nend", "2:15", "several relations");
    row(priced + "\nmin y\ncap: y >= i for i in 1..2\nend", "2:15", "dual(cap[1])");
    row(priced + " in 0..3\nmin y\ncap: y >= x\nend", "2:15", "integer");
    row(priced + "\nmin y*dual(cap)\ncap: y >= x\nend", "4:5", "cannot stand in it");
    row(valid + "follower y\nminimize y\nfollower z\nminimize z\nend\nend", "5:1", "third level");
    row(valid + "follower y\nminimize y\nend\nfor all t\nrequire t <= 1\nend", "6:1",
        "together with");
  }
  void statements() { verifyRow(); }

  void habits_data() {
    addColumns();
    const QString valid = "var x, y\nminimize x\n";
    row(valid + "mod(x, 2) <= 1", "3:1", "no function \"mod\"; for the remainder");
    row(valid + "floor(x) <= 1", "3:1", "declare k integer");
    row(valid + "gamma(x, y) <= 1", "3:1", "the functions are");
    row(valid + "data p = [186 408 21]", "3:15", "[186, 408, 21]");
    row(valid + "data p = [1,5 2,5]", "3:12", "decimal comma");
    row(valid + "let f(a) = a^2", "3:5", "takes no arguments");
    row(valid + "y in argmin (y - x)^2", "3:6", "the follower's problem");
    row(valid + "x <= 0 or x >= 1", "3:8", "binary variable");
    row(valid + "max_t (x - t)^2 <= 1", "3:1", "max(t in [a, b]");
    row(valid + "max(x*t, t in [0, 1]) <= 1", "3:10", "index comes before");
    row(valid + "sum(t in {1, 4}, x*t) <= 1", "3:10", "1..length(t)");
    row(valid + "follower pessimistic z", "3:10", "line of its own");
    row(valid + "x <= 1,200", "3:7", "1200 or 1.200");
    row(valid + "norm(x, 2) <= 1", "3:9", "norm([x, 2])");
    row(valid + "pessimistic = false", "3:1", "takes no value");
    row(valid + "var z >= 0, := 3", "3:13", "first guess");
    row(valid + "x <= 1 ...\n + y", "3:8", "no dots");
    row(valid + "intvar x", "3:1", "declared already");
    row(valid + "x <= u for all u in [0, 1] where u <= y", "3:28", "as a block");
  }
  void habits() { verifyRow(); }

  void mends_data() {
    QTest::addColumn<QString>("right");
    const auto row = [](const char* wrong, const char* right) { QTest::newRow(wrong) << right; };
    row("data p = [186 -408 2.5]", "data p = [186, -408, 2.5]");
    row("data p = [1 2; 3 4]", "data p = [[1, 2], [3, 4]]");
    row("data p = [1; 2]", "data p = [1, 2]");
    row("data p = c(1, 2)", "data p = [1, 2]");
    row("data p = {1, 2}", "data p = [1, 2]");
    row("var z in [-1 1]", "var z in [-1, 1]");
    row("var z in (0, 1)", "var z in [0, 1]");
    row("var z in 0..2.5", "var z in [0, 2.5]");
    row("var z[3]", "var z[1..3]");
    row("intvar k m", "var k, m integer");
    row("binvar k", "var k binary");
    row("int k >= 0", "var k >= 0 integer");
    row("sdpvar k", "var k");
    row("var int k", "var k int");
    row("F(x, y) = x*y", "let F = x*y");
    row("let F(x, y) = x*y", "let F = x*y");
    row("cost = x*y", "let cost = x*y");
    row("let F = x*y\nF(x, y) <= 1", "let F = x*y\nF <= 1");
    row("let F = x^2\nF(x) <= 1", "let F = x^2\nF <= 1");
    row("follower z\nmin f(x, z) = x*z\nend", "follower z\nmin f: x*z\nend");
    row("var z\nz in argmin((z - x)^2)", "\nfollower z\n  minimize (z - x)^2\nend");
    row("var k, z in [0, 1]\ns.t. z = argmax_z {x*z : z <= k}",
        "var k in [0, 1]\nfollower z in [0, 1]\n  maximize x*z\n  subject to z <= k\nend");
    row("z in argmin(z >= 0, x*z)", "follower z >= 0\n  minimize x*z\nend");
    row("arctan(x) <= 1", "atan(x) <= 1");
    row("power(x, 2) <= 1", "pow(x, 2) <= 1");
    row("np.exp(x) <= 1", "exp(x) <= 1");
    row("x.^2 <= 1", "x^2 <= 1");
    row("w(2) <= 1", "w[2] <= 1");
    row("w2 <= 1", "w[2] <= 1");
    row("1/xy <= 1", "1/(x*y) <= 1");
    row("x < 1", "x <= 1");
    row("x <= 1,200,000", "x <= 1200000");
    row("x <= 0,125", "x <= 0.125");
    row("var z in [0,10,000]", "var z in [0,10000]");
    row("var z in [0..10]", "var z in [0, 10]");
    row("var z in Z+", "var z >= 0 integer");
    row("norm(x - y, 1) <= 1", "abs(x - y) <= 1");
    row("norm(w, 2) <= 1", "norm(w) <= 1");
    row("norm(w, 1) <= 1", "sum(i in 1..length(w), abs(w[i])) <= 1");
    row("norm(w, Inf) <= 1", "max(i in 1..length(w), abs(w[i])) <= 1");
    row("x >= 0 and x <= 1", "x >= 0, x <= 1");
    row("x^{2} <= 1", "x^(2) <= 1");
    row("np.arctan(x) <= 1", "atan(x) <= 1");
    row("var z{1..3}", "var z[1..3]");
    row("max(t in [0, 1]: x*t) <= 1", "max(t in [0, 1], x*t) <= 1");
    row("var t, z\nmax(t in [0, 1], x*t) <= 1", "var z\nmax(t in [0, 1], x*t) <= 1");
    row("var k, z\nfollower z\nmin z\nend", "var k\nfollower z\nmin z\nend");
    row("follower z\nmin_z z\nend", "follower z\nminimize z\nend");
    row("pessimistic follower z\nmin z\nend", "follower z\n  pessimistic\nmin z\nend");
    row("c.dual <= 1\nfollower z\nmin z\nc: z >= x\nend",
        "dual(c) <= 1\nfollower z\nmin z\nc: z >= x\nend");
    row("s.t. for all t in [0, 1], x >= t", "s.t. x >= t for all t in [0, 1]");
    row("x <= 1,5", "x <= 1.5");
    row("% a remark", "# a remark");
    row("x <= 1 // a remark", "x <= 1 # a remark");
    row("follower z\nminimze z\nend", "follower z\nminimize z\nend");
    row("x*t <= 1 for t in [0, 1]", "x*t <= 1 for all t in [0, 1]");
    row("for all t in [0, 1]: x*t <= 1", "x*t <= 1 for all t in [0, 1]");
    row("x*t <= 1\nfor all t in [0, 1]", "x*t <= 1 for all t in [0, 1]");
  }
  void mends() {
    QFETCH(QString, right);
    const QString head = "var x, y, w[1..2]\nminimize x\n";
    QCOMPARE(mended(head + QTest::currentDataTag()), head + right);
    QCOMPARE(mended(head + right), "no error");
  }

  void limits_data() {
    addColumns();
    const QString head = "var x\nminimize ";
    row(head + 'x' + QString(1 << 20, ' '), "1:1", "1 MB");
    row(head + QString("x+").repeated(200'000) + 'x', "2", "400000");
    row(head + QString(201, '(') + 'x' + QString(201, ')'), "2:210", "200 levels");
    row(head + QString("x^").repeated(300) + 'x', "2", "200 levels");
    row(head + QString(101, 'x'), "2:10", "100 characters");
    row("var w[1..2001]\nminimize w[1]", "1:5", "2000");
    row("var w[1..1e12]\nminimize w[1]", "1:10", "limit");
    row(head + "x\nx <= i + j for i in 1..200, j in 1..101", "3:1", "20000");
    row(head + "sum(i in 1..20001, x*i)", "2:19", "20000");
    row(head + "sum(i in 1..200, j in 1..101, |x*i - j|)", "2:10", "20000");
    row(head + "sum(i in 1..900, j in 1..900, sin(x*i + j))", "2", "2 million");
    row(head + "x + sum(i in 1..9999, j in 1..9999, k in 1..9999, 0)", "2", "operations");
  }
  void limits() { verifyRow(); }

  void takesWhatIsJustWithinTheLimits() {
    QCOMPARE(readProblem("var w[1..2000]\nminimize " + std::string(199, '(') + "w[1]" +
                         std::string(199, ')'))
                 ->decisionCount(),
             2000);
    QCOMPARE(readProblem("var x\nminimize x\nx <= i for i in 1..20000")->constraints.size(),
             20'000);
    QCOMPARE(readProblem("var x\nminimize sum(i in 1..20000, |x - i|)")->l1->terms.size(), 20'000);
  }

  /// The editor reads the text at every keystroke, so any edit must give a problem or a place.
  void everyEditHasAnAnswer() {
    const std::string whole =
        "param n = 2 in [1, 3]\ndata t = [[1, 2], [3, 4]]\nlet r[i] = |x[i] - t[i, 1]|² for i in "
        "1..n\n"
        "var x[1..n] >= 0\nmin sum(i in 1..n, r[i]) s.t. c: 0 <= max(x[1], 2x[2]) <= 9\n"
        "for all u in [0, 1]\nrequire u/2 <= x[1]\nend\nstart x = [1, 2]\nview x in [0, 1]\n"
        "var k in 0..3, b binary\nlet m = max(s in [0, k], s*q)\nm <= 5 for all q in [0, 1]\n"
        "(x[1], k) in polygon([0, 0], [4, b], [1, 1], [0, 3])\nmethod auto with starts = 2\n";
    readProblem(whole);
    std::mt19937 random(3);
    for (int trial = 0; trial < 5000; ++trial) {
      std::string text = whole;
      text.erase(random() % text.size(), random() % 12);
      const std::string piece = whole.substr(random() % whole.size(), trial % 6);
      text.insert(random() % text.size(), piece);
      const QString error = errorOf([&] { typeset(*readProblem(text), Markup::Html); });
      QVERIFY2(!error.startsWith("0:"), text.c_str());
    }
  }
};

QTEST_APPLESS_MAIN(ReaderErrorsTest)
#include "reader_errors_test.moc"
