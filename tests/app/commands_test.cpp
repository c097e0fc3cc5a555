
#include <QDir>
#include <QFile>
#include <QJsonArray>
#include <QJsonDocument>
#include <QJsonObject>
#include <QProcess>
#include <QRegularExpression>
#include <QTemporaryDir>
#include <QTest>

#include "core/methods/method.h"
#include "tests/support/input_errors.h"
#include "tests/support/near.h"

namespace {

// The follower replies r = (a - q)/2, so the leader takes q = a/2 and earns a²/8.
const QByteArray kDuopoly = R"(title <script>alert("{{run}}")</script> & 50%
param a = 8
var q in [0, 10]
maximize (a - q - r)*q
follower r in [0, 10]
  maximize (a - q - r)*r
end
start q = 1, r = 1
)";

struct Ended {
  int status = -1;
  QString out;
  QString error;

  [[nodiscard]] QJsonValue json() const { return QJsonDocument::fromJson(out.toUtf8()).object(); }
};

}  // namespace

class CommandsTest : public QObject {
  Q_OBJECT

  /// With no display, and in a locale that has decimal commas.
  void start(QProcess& process, const QString& arguments, const QByteArray& input) {
    QProcessEnvironment environment = QProcessEnvironment::systemEnvironment();
    for (const char* name : {"DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"})
      environment.remove(name);
    environment.insert("LC_NUMERIC", "de_DE.UTF-8");
    process.setProcessEnvironment(environment);
    process.setWorkingDirectory(folder_.path());
    process.start(BILEVEL_PROGRAM, QProcess::splitCommand(arguments));
    process.write(input);
    process.closeWriteChannel();
  }

  Ended run(const QString& arguments, const QByteArray& input = {}) {
    QProcess process;
    start(process, arguments, input);
    if (!process.waitForFinished(120'000) || process.exitStatus() != QProcess::NormalExit)
      return {};
    return {process.exitCode(), process.readAllStandardOutput(), process.readAllStandardError()};
  }

  QByteArray contentsOf(const QString& name) {
    QFile file(QDir(folder_.path()).filePath(name));
    return file.open(QIODevice::ReadOnly) ? file.readAll() : QByteArray();
  }

  void write(const QString& name, const QByteArray& bytes) {
    QFile file(folder_.filePath(name));
    QVERIFY(file.open(QIODevice::WriteOnly) && file.write(bytes) == bytes.size());
  }

  QTemporaryDir folder_;

 private slots:
  void initTestCase() {
    write("duopoly.opt", kDuopoly);
    write("broken.opt", "var x\nminimize x + 1,5");
    write("newer.json", "{\"format\": \"bilevel-lab-run\", \"version\": 99}");
  }

  void solvePrintsATableAndAVerdict() {
    const Ended ended = run("solve duopoly.opt");
    QCOMPARE(ended.status, 0);
    QCOMPARE(ended.error, "");
    VERIFY_CONTAINS(ended.out, QRegularExpression("iteration +objective .* q +r  step\n +0 +6 "));
    VERIFY_CONTAINS(ended.out, "Solved: F = 8 at q = 4, r = 2.");
  }

  void jsonHoldsTheVerdict() {
    const QJsonValue answer = run("solve - --json --param a=4 --seed 5", kDuopoly).json();
    QCOMPARE(answer["status"], "solved");
    QCOMPARE(answer["class"], "bilevel");
    QCOMPARE(answer["method"], "auto");
    QCOMPARE(answer["check"]["level"], "proved");
    VERIFY_NEAR(answer["objective"].toDouble(), 2, 1e-6);
    VERIFY_NEAR(answer["variables"]["r"].toDouble(), 1, 1e-5);
    QVERIFY(answer["seconds"].toDouble() > 0 && answer["iterations"].isDouble());
    QVERIFY(answer["check"]["violation"].isDouble() && answer["check"]["follower_gap"].isDouble());
  }

  void limitsEndWithoutASolution() {
    const Ended ended =
        run("solve duopoly.opt --json --method l1-penalty --max-iterations 0 --start q=3 --start "
            "r=0.5");
    QCOMPARE(ended.status, 1);
    QCOMPARE(ended.json()["status"], "iteration_limit");
    QCOMPARE(ended.json()["objective"], 13.5);
    QCOMPARE(run("solve duopoly.opt --json --method=l1-penalty --time-limit=0").json()["status"],
             "time_limit");
  }

  void aSavedRunIsShownAgainOrSolvedAnew() {
    const Ended first =
        run("solve duopoly.opt --json --method l1-penalty --set mu=2 --log run.json --log run.csv");
    QCOMPARE(first.status, 0);
    // Its headings hold μ, which Excel reads as UTF-8 only after a byte-order mark.
    QVERIFY(
        contentsOf("run.csv").startsWith("\xEF\xBB\xBF"
                                         "iteration,"));
    QCOMPARE(run("solve run.json --json").out, first.out);
    QCOMPARE(run("solve - --json", contentsOf("run.json")).out, first.out);
    const Ended again = run("solve run.json --param a=4");
    VERIFY_CONTAINS(again.out, "method l1-penalty, mu = 2, parameter a = 4");
    VERIFY_CONTAINS(again.out, "Solved: F = 2 ");
  }

  void badUsageNamesItsCause_data() {
    QTest::addColumn<QString>("message");
    const auto row = [](const char* arguments, const char* message) {
      QTest::newRow(arguments) << message;
    };
    row("solve broken.opt --json", "broken.opt:2:15: \"1,5\" looks like a decimal comma");
    row("solve -", "<stdin>:1:1: the problem is empty");
    row("solve missing.opt", "missing.opt: cannot read the file");
    row("solve newer.json", "newer.json: the saved run has format version 99");
    row("solve", "name a problem file");
    row("sovle duopoly.opt", "did you mean solve");
    row("solve duopoly.opt extra", "one argument too many");
    row("solve duopoly.opt --methdo auto", "did you mean --method");
    row("solve duopoly.opt --method", "--method needs a value");
    row("solve duopoly.opt --method simplex", "there is no method");
    row("solve duopoly.opt --method exchange", "cannot take this problem");
    row("solve duopoly.opt --set nothing=1", "no option \"nothing\"");
    row("solve duopoly.opt --param b=1", "no parameter \"b\"; it has a");
    row("solve duopoly.opt --param a=1,5", "such as a=1.5");
    row("solve duopoly.opt --start z=1", "--start:1:1: unknown name");
    row("solve duopoly.opt --max-iterations -1", "a whole number");
    row("solve duopoly.opt --time-limit soon", "a number of seconds");
    row("solve duopoly.opt --step 1", "option of the command plot");
    row("solve duopoly.opt --log run.doc", "run.doc: the name of a log");
    row("solve duopoly.opt --log no/run.csv", "no/run.csv: cannot write the file");
    row("plot duopoly.opt", "name the file to write");
    row("plot duopoly.opt -o a.gif", "must end in .png");
    row("plot duopoly.opt -o a.png --size big", "800x600");
    row("plot duopoly.opt -o a.png --step 99999", "99999");
    row("report duopoly.opt -o a.txt", "must end in .html");
    row("examples largest-disk", "did you mean largest-disc");
    row("duopoly.opt", "the window needs a display");
  }
  void badUsageNamesItsCause() {
    QFETCH(QString, message);
    const Ended ended = run(QTest::currentDataTag());
    VERIFY_CONTAINS(ended.error, message);
    QCOMPARE(ended.status, 2);
    QCOMPARE(ended.out, "");
  }

  void plotsNeedNoDisplay() {
    const Ended ended = run("plot duopoly.opt -o a.png --size 400x300 --step 0");
    QCOMPARE(ended.status, 0);
    QCOMPARE(ended.error, "");
    QCOMPARE(contentsOf("a.png").mid(16, 8).toHex(), "000001900000012c");  // 400 and 300
    QCOMPARE(run("plot duopoly.opt -o a.csv --method l1-penalty --max-iterations 1").status, 0);
    QVERIFY(contentsOf("a.csv").startsWith("layer,piece,x,y\n") &&
            contentsOf("a.csv").contains("\ninduced,"));
  }

  void aSweepIsATableOrAPicture() {
    const Ended ended = run("sweep - --over a=2..6 --points 5 -o a.csv", kDuopoly);
    QCOMPARE(ended.status, 0);
    VERIFY_CONTAINS(ended.out, "Solved at all 5 values of a.");
    const QStringList rows = QString(contentsOf("a.csv")).split('\n', Qt::SkipEmptyParts);
    QCOMPARE(rows.size(), 6);
    QCOMPARE(rows[0], "a,status,objective,q,r");
    for (int a = 2; a <= 6; ++a) {
      const QStringList cells = rows[a - 1].split(',');
      QCOMPARE(cells.mid(0, 2), QStringList({QString::number(a), "solved"}));
      VERIFY_NEAR(cells[2].toDouble(), a * a / 8.0, 1e-6);
      VERIFY_NEAR(cells[4].toDouble(), a / 4.0, 1e-6);
    }

    write("slider.opt", QByteArray(kDuopoly).replace("a = 8", "a = 8 in [4, 24]"));
    QCOMPARE(run("sweep slider.opt --over a -o a.csv").status, 0);
    QCOMPARE(contentsOf("a.csv").count('\n'), 102);
    VERIFY_CONTAINS(contentsOf("a.csv"), "\n4.2,solved,");
    VERIFY_CONTAINS(run("sweep slider.opt --over a -o a.svg --size 500x400").out,
                    "Near a = 20, \"q <= 10\" becomes active.");
    VERIFY_CONTAINS(contentsOf("a.svg"), "viewBox=\"0 0 500 400\"");
    QVERIFY(!contentsOf("a.svg").contains("<script"));
  }

  void aBadSweepNamesItsCause() {
    for (const auto& [options, cause] : std::initializer_list<std::pair<QString, QString>>{
             {"-o no.csv", "name the parameter to sweep"},
             {"--over a=0..1", "name the file to write"},
             {"--over a -o no.csv", "\"a\" has no slider"},
             {"--over b=0..1 -o no.csv", "no parameter \"b\" to sweep; it has a"},
             {"--over a=1..1 -o no.csv", "the smaller end first"},
             {"--over a=0,1 -o no.csv", "such as a=0..1.5"},
             {"--over a=0...5 -o no.csv", "such as a=0..1.5"},
             {"--over a=0..1 --points 1 -o no.csv", "from 2 to"},
             {"--over a=0..1 -o no.txt", "must end in .png"},
             {"--over a=0..1 --method gqp -o no.csv", "gqp cannot take this problem"},
             {"--over a=0..1 --log l.csv -o no.csv", "an option of the command solve"}}) {
      const Ended ended = run("sweep - " + options, kDuopoly);
      QCOMPARE(ended.status, 2);
      VERIFY_CONTAINS(ended.error, cause);
    }
    QVERIFY(contentsOf("no.csv").isEmpty());
  }

  void aReportHoldsEveryStepAndKeepsTextAsText() {
    QCOMPARE(run("report duopoly.opt -o a.html --method l1-penalty --log a.json").status, 0);
    const QString page = contentsOf("a.html");
    VERIFY_CONTAINS(page,
                    "<h1>&lt;script&gt;alert(&quot;{{run}}&quot;)&lt;/script&gt; &amp; 50%</h1>");
    QCOMPARE(page.count("<script"), 2);
    QVERIFY(!page.contains(QRegularExpression("(src|href)=\"(?!data:|#)")));
    const QString data =
        QRegularExpression("application/json\">([^<]*)</script>").match(page).captured(1);
    const QJsonDocument film = QJsonDocument::fromJson(data.toUtf8());
    const QJsonArray frames = film["frames"].toArray();
    QCOMPARE(frames.size(),
             QJsonDocument::fromJson(contentsOf("a.json"))["steps"].toArray().size());

    const QJsonArray stretches = frames.last()["stretches"].toArray();
    QStringList picture;
    for (int i = 0; i < stretches.size(); i += 2) {
      for (int k = 0; k < stretches[i + 1].toInt(); ++k)
        picture << film["lines"][stretches[i].toInt() + k].toString();
    }
    QVERIFY(picture.size() > 20 && page.contains(picture.join('\n')));
  }

  void listsExamplesAndMethods() {
    const QStringList lines = run("examples").out.trimmed().split('\n');
    QVERIFY(lines.size() >= 30);
    QCOMPARE(lines.filter(
                 QRegularExpression("^[a-z0-9-]+ +(bilevel|semi-infinite|l1|constrained) +\\S")),
             lines);
    VERIFY_NEAR(
        run("solve - --json --method semismooth-newton", run("examples largest-disc").out.toUtf8())
            .json()["objective"]
            .toDouble(),
        1.8606, 1e-4);
    const QString methods = '\n' + run("methods").out;
    for (const bilevel::Method& method : bilevel::allMethods()) {
      VERIFY_CONTAINS(methods, ('\n' + method.name + "  ").c_str());
      for (const auto& option : method.options)
        VERIFY_CONTAINS(methods, (option.name + '=' + option.defaultValue).c_str());
    }
  }

  void helpAndManualNameTheSameOptions() {
    QVERIFY(run("--version").out.startsWith("bilevel-lab "));
    const QString help = run("solve --help").out;
    for (const char* path : {"/resources/install/bilevel-lab.1.in", "/docs/command-line.md"}) {
      const QString manual = QString(contentsOf(QString(BILEVEL_SOURCE_DIR) + path)).remove('\\');
      for (const auto& option : QRegularExpression("--[a-z-]+").globalMatch(help))
        VERIFY_CONTAINS(manual, option.captured());
    }
    VERIFY_CONTAINS(help, "--time-limit");
  }
};

QTEST_GUILESS_MAIN(CommandsTest)
#include "commands_test.moc"
