#include <csignal>
#include <filesystem>

#include <QStringEncoder>
#include <QTemporaryDir>
#include <QTest>
#include <sys/resource.h>

#include "core/files/document.h"
#include "core/files/scene_text.h"
#include "core/io/decoding.h"
#include "core/io/file_io.h"
#include "core/model/expansion/csv.h"
#include "core/model/reader.h"
#include "tests/support/input_errors.h"
#include "tests/support/problems.h"

using namespace bilevel;
namespace fs = std::filesystem;

class FilesTest : public QObject {
  Q_OBJECT

  [[nodiscard]] fs::path pathOf(const char* name) const {
    return folder_.filePath(name).toStdString();
  }

  static std::vector<Point> columnsOf(const QString& text,
                                      const std::vector<DataColumn>& wanted = {{"t"}, {"y"}}) {
    return readDataTable(text.toStdString(), wanted).columns;
  }

  /// Writing the same scene once more must change nothing.
  static QString withScene(ProblemSource source, const Settings& settings,
                           const std::vector<ViewAxis>& view = {}) {
    const WrittenScene scene = writeScene(readProblem(std::move(source)), settings, view);
    if (!scene.omitted.empty()) return QString::fromStdString("no " + sceneInWords(scene.omitted));
    if (!writeScene(scene.problem, settings, view).written.empty()) return "written twice";
    return QString::fromStdString(scene.problem->source.text);
  }

  QTemporaryDir folder_;

 private slots:
  void decodesWhatQtEncodes() {
    const QString text = "var größe\r\nminimize 𝑥 ≤ π\rend\n";
    using Converter = QStringConverter;
    for (const auto encoding : {Converter::Utf8, Converter::Utf16LE, Converter::Utf16BE,
                                Converter::Utf32LE, Converter::Utf32BE}) {
      for (const auto flag : {Converter::Flag::WriteBom, Converter::Flag::Default}) {
        if (encoding >= Converter::Utf32 && flag == Converter::Flag::Default) continue;
        const QByteArray bytes = QStringEncoder(encoding, flag)(text);
        QCOMPARE(decodeText(bytes.toStdString()), "var größe\nminimize 𝑥 ≤ π\nend\n");
      }
    }
    QCOMPARE(decodeText("x\xB2 \x96 2\xD7\xE9 \x80"), "x² – 2×é €");
    QCOMPARE(decodeText("größe \xE9"), "größe é");
  }

  void aSceneChangesStatementsInPlace() {
    const std::string text =
        "# größe\n"
        "param a = 2 in [0, 8], b = (1 + 2)*a in [0, 30]     # costs\n"
        "param c = 1.50 in [0, 2]\n"
        "var x₁, y\n"
        "  Method: gqp  # slow\n"
        "minimize (x1 - a)^2 + (y - b)^2 + c\n"
        "start x₁ = a/2,   y = 3\n"
        "view x1 in [0, a],\n"
        "     y in [0, 2*a]    # tall\n";
    QCOMPARE(withScene({text, {{"b", 0.1 + 0.2}, {"c", 1.5}}},
                       {"l1-penalty", {{"mu", "1e-3"}, {"rules", "paper"}}, Point{1, -0.25}},
                       {{0, {0, 2}}, {1, {-1.00004, 9.4999}}}),
             "# größe\n"
             "param a = 2 in [0, 8], b = 0.30000000000000004 in [0, 30]  # costs\n"
             "param c = 1.50 in [0, 2]\n"
             "var x₁, y\n"
             "  Method: l1-penalty with mu = 1e-3, rules = paper  # slow\n"
             "minimize (x1 - a)^2 + (y - b)^2 + c\n"
             "start x₁ = a/2,   y = -0.25\n"
             "view x1 in [0, a],\n"
             "     y in [-1, 9.5]   # tall\n");
    QCOMPARE(withScene({text}, {"gqp"}), QString::fromStdString(text));
  }

  void aSceneAddsTheStatementsThatAreMissing() {
    QCOMPARE(withScene({"var x, y\nminimize x^2 + y^2 # bowl"}, {"gqp", {}, Point{1, 2}},
                       {{1, {0, 1}}, {0, {2, 3}}}),
             "var x, y\nminimize x^2 + y^2 # bowl\nmethod gqp\nstart x = 1, y = 2\n"
             "view y in [0, 1], x in [2, 3]\n");
    QCOMPARE(withScene({"var method\nminimize method^2\n"}, {"l1-penalty"}),
             "var method\nminimize method^2\nmethod: l1-penalty\n");
    QCOMPARE(withScene({"param a = 1 in [0, 2]\nvar x\nminimize a*x^2", {{"a", -3}}}, {}),
             "param a = -3 in [-3, 2]\nvar x\nminimize a*x^2");
  }

  void aSceneStartsArrays() {
    const std::string head = "var w[1..3], m[1..2, 1..1]\nminimize w[1]^2 + m[1, 1]^2\n";
    const auto startAfter = [&](const std::string& line, const Point& start) {
      return withScene({head + line}, {.start = start}).mid(std::ssize(head));
    };
    QCOMPARE(startAfter("", {1, 2, 3, 0, 4}), "start w = [1, 2, 3], m[2,1] = 4\n");
    QCOMPARE(startAfter("start w = 1  # all\n", {1, 2, 1, 0, 0}), "start w = 1, w[2] = 2  # all\n");
    QCOMPARE(startAfter("start w = [1, 2, 3], w[3] = 4, m[2, 1] = 1\n", {1, 7, 8, 0, 9}),
             "start w = [1, 7, 3], w[3] = 8, m[2, 1] = 9\n");
    QCOMPARE(startAfter("start w[i] = i for i in 1..3\n", {1, 5, 3, 0, 0}),
             "start w[i] = i for i in 1..3\nstart w[2] = 5\n");
  }

  void aSceneKeepsTheCommentsOfWhatItReplaces() {
    const std::string head = "var x, y, z\nminimize x^2 + y^2 + z^2\n";
    QCOMPARE(withScene({head + "view x in [0, 1],  # first\n  y in [0, 2]  # second\n"
                               "view z in [0, 3]\n# last\n"},
                       {}, {{2, {1, 2}}, {0, {3, 4}}})
                 .mid(std::ssize(head)),
             "# first\nview z in [1, 2], x in [3, 4], y in [0, 2]  # second\n# last\n");
  }

  void aSceneSaysWhatItOmits() {
    QCOMPARE(withScene({"var x\nminimize x^2"}, {.start = Point{1, 2}, .seed = 5}),
             "no the start and the run's limits and seed");
  }

  void everyExampleTakesAScene() {
    for (const fs::path& path : testing::problemsIn("resources/gallery")) {
      const ProblemPtr example = testing::loadProblem(path);
      ProblemSource source = example->source;
      for (const Parameter& parameter : example->parameters) {
        if (parameter.range) source.parameters[parameter.name] = parameter.range->upper;
      }
      const ProblemPtr problem = readProblem(source);
      Point start = problem->start;
      start.front() += 1;
      const WrittenScene scene =
          writeScene(problem, {"global", {{"gap", "0.5"}}, start}, {{{0, {-7, 9}}}});
      QVERIFY2(scene.omitted.empty(), path.c_str());
      const ProblemPtr again = readProblem(scene.problem->source.text);
      QCOMPARE(again->start.front(), start.front());
      QCOMPARE(again->method->options.at("gap"), "0.5");
      QVERIFY((again->view.front().range == Range{-7, 9}));
      QCOMPARE(std::ranges::count(again->source.text, '#'), std::ranges::count(source.text, '#'));
      for (std::size_t i = 0; i < again->parameters.size(); ++i)
        QCOMPARE(again->parameters[i].value, problem->parameters[i].value);
    }
  }

  void refusesBinaryFiles() {
    using namespace std::string_view_literals;
    for (const auto bytes : {"\x89PNG\r\n\x1A\n\0\0"sv, "PK\3\4"sv, "\0\0\0\0"sv, "\xFF\xFEx"sv}) {
      VERIFY_CONTAINS(errorOf([&] { decodeText(bytes); }), ": this is a binary file");
    }
  }

  void placesAStrayControlCharacter() {
    VERIFY_CONTAINS(errorOf([] { decodeText("a\r\né\x1B[0m"); }), "2:2: ");
  }

  void saysWhyAFileCannotBeRead() {
    VERIFY_CONTAINS(errorOf([&] { openDocument(pathOf("missing.opt")); }), "no such file");
    VERIFY_CONTAINS(errorOf([&] { openDocument(pathOf("")); }), "is a directory");
    writeFileAtomically(pathOf("large"), std::string((1 << 20) + 1, 'x'));
    VERIFY_CONTAINS(errorOf([&] { readTextFile(pathOf("large"), 1 << 20); }), "limit of 1 MB");
    writeFileAtomically(pathOf("empty.json"), "");
    VERIFY_CONTAINS(errorOf([&] { openDocument(pathOf("empty.json")); }), "damaged");
  }

  void writingKeepsLinksAndPermissions() {
    writeFileAtomically(pathOf("real"), "old");
    fs::permissions(pathOf("real"), fs::perms::owner_read | fs::perms::owner_write);
    fs::create_symlink("real", pathOf("link"));
    writeFileAtomically(pathOf("link"), "new");
    QVERIFY(fs::is_symlink(pathOf("link")));
    QCOMPARE(readTextFile(pathOf("real")), "new");
    QCOMPARE(fs::status(pathOf("real")).permissions(),
             fs::perms::owner_read | fs::perms::owner_write);
    VERIFY_CONTAINS(errorOf([&] { writeFileAtomically(pathOf("no/such"), ""); }),
                    "folder does not exist");
  }

  /// A limit on the size of files stands in for a full disk.
  void aFailedWriteLeavesTheOldFile() {
    fs::create_directory(pathOf("full"));
    writeFileAtomically(pathOf("full/kept"), "old");
    std::signal(SIGXFSZ, SIG_IGN);
    rlimit usual{};
    getrlimit(RLIMIT_FSIZE, &usual);
    const rlimit small{100, usual.rlim_max};
    setrlimit(RLIMIT_FSIZE, &small);
    const QString error =
        errorOf([&] { writeFileAtomically(pathOf("full/kept"), std::string(5000, 'x')); });
    setrlimit(RLIMIT_FSIZE, &usual);
    VERIFY_CONTAINS(error, "cannot write the file");
    QCOMPARE(readTextFile(pathOf("full/kept")), "old");
    QCOMPARE(std::distance(fs::directory_iterator(pathOf("full")), {}), 1);
  }

  void readsOrdinaryCsv_data() {
    QTest::addColumn<QString>("text");
    QTest::newRow("clean") << "t,y\n1,-2.5\n2,1500\n";
    QTest::newRow("semicolons and decimal commas") << "t;y\n1;-2,5\n2;1500";
    QTest::newRow("tabs") << "t\ty\n1\t-2,5\n2\t1,5E3\n";
    QTest::newRow("blanks") << "t   y\n 1  -2.5\n 2  1500\n";
    QTest::newRow("title")
        << "sep=;\nResults for t, week 3;;\n\nT;Y;note\n1;-2.5;\n;;\n2;1500;ok\n\n";
    QTest::newRow("quotes")
        << "\"id\",\"y\",\"t\"\n\"a, \"\"b\"\"\nc\",\"-2,5\",\"1\"\n5\" pipe, 1500 ,+2\n";
    QTest::newRow("units") << "t (s),y [m]\n1,−2.5\n2,\"1,500.0\"\n";
    QTest::newRow("grouped") << "t;y\n1;-2,5\n2;1\u00A0500\n";
    QTest::newRow("thousands with points") << "t;y\n1;-2,5\n2;1.500\n";
    QTest::newRow("gnuplot") << "# t y z\n1 -2.5 7\n# second\n2 1500 8\n";
    QTest::newRow("fenced and full-width") << "```csv\nt,y\n１,-２．５\n2,1500\n```\n";
    QTest::newRow("unnamed column") << "t,y,\n1,-2.5,odd\n2,1500,\n";
    QTest::newRow("comments") << "# t,y\n1,-2.5\n# second\n2,1500\n";
    QTest::newRow("write.table")
        << "\"t\" \"kind\" \"y\"\n\"1\" 1 \"a \\\" b\" -2.5\n\"7\" 2 \"\" 1500\n";
    QTest::newRow("write.table, no quotes") << "t\ty\n1\t1\t-2.5\n2\t2\t1500\n";
    QTest::newRow("write.table, commas")
        << "\"t\",\"y\"\n\"Fiat 128\",1,-2.5\n\"Valiant\",2,1500\n";
    QTest::newRow("write.table, empty heading") << "\"\" \"t\" \"y\"\n\"1\" 1 -2.5\n\"2\" 2 1500\n";
    QTest::newRow("total put aside") << "run,t,y\na,1,-2.5\nb,2,1500\n# Total,3,1497.5\n";
  }
  void readsOrdinaryCsv() {
    QFETCH(QString, text);
    QCOMPARE(columnsOf(text), (std::vector<Point>{{1, 2}, {-2.5, 1500}}));
  }

  void refusesDoubtfulCsv_data() {
    QTest::addColumn<QString>("text");
    const auto row = [](const char* text, const char* error) { QTest::newRow(error) << text; };
    row("t,y\n1,2\n,3\n", "3:1: the cell in column \"t\" is empty");
    row("t,y\n1\n", "2:1: the cell in column \"y\" is empty");
    row("t,y\n1,n/a\n", "2:3: \"n/a\" in column \"y\" is not a number");
    row("t,y\n1,nan\n", "2:3: \"nan\"");
    row("t,y\n1,5,2,5\n", "2:5: this row has more cells");
    row("t;y\n1.5;2,5\n", "2:5: the file has both");
    row("t,y\n1,\"1,234\"\n", "2:3: \"1,234\" may mean 1234 or 1.234");
    row("t (s) y (m) z\n1 2 3\n", "2:1: the blanks give");
    row("t,y,y\n1,2,3\n", "1:5: two columns");
    row("time,y\n1,2\n", "no column is headed \"t\"; the header seems to hold \"time\" and \"y\"");
    row("t,y\n", "1:1: there are no rows");
    row("\n", "the file is empty");
    row("1,2\n3,4\n", "no header; ask for the column by its number, as in t = 1");
    row("\"Air.Flow\" \"b\"\n\"1\" 80 27\n",
        "hold \"Air.Flow\" and \"b\"; choose one by its heading");
    row("t,y\n1,2,5\n2,3,5\n", "2:5: this row has more cells than the header; if its numbers");
    row("t\ty\n5\t2\t1\n7\t3\t1\n", "2:5: this row has more cells than the header; give");
    row("run,t,y\na,1,2\nb,2,5\nc,3,6\nTotal,6,13\n", "5:1: the row \"Total\" seems to be a total");
    row("run,t,y\nGesamt,6,13\na,1,2\nb,2,5\nc,3,6\n", "2:1: the row \"Gesamt\"");
    row("run,t,y\na,1,2\nb,2,5\nSubtotal A,3,7\nc,3,6\n", "4:1: the row \"Subtotal A\"");
    row("run,t,y\na,1,2\nb,2,5\nc,3,6\nMean:,2,4.33\n", "5:1: the row \"Mean:\"");
    row("run,t,y\n1,1,2\n2,2,5\nGrand total,1,1\n", "4:1: the row \"Grand total\"");
    row("run,t,y\na,1,2\nb,2,5\n,3,7\n", "4:1: the last row");
    row("t\ty\n1\t950\n2\t1.250\n3\t12.400\n", "3:3: \"1.250\" may mean 1.25 or 1250");
    const std::string plants = "plant,t,y\nA,100,40\nB,200,50\nC,60,30\n";
    row((plants + ",360,40").c_str(), "5:1: the last row seems");
    row((plants + ",,\n,120,40").c_str(), "6:1: the last row");
    row((plants + "United States,360,120").c_str(), "5:1: the last row seems to be");
    row((plants + "Median,100,40").c_str(), "5:1: the row \"Median\"");
    row((plants + "Max,200,50\nMin,60,30").c_str(), "5:1: the row \"Max\"");
    row((plants + "Std dev,72.1,10").c_str(), "5:1: the row \"Std dev\"");
    row("t,y\n1,4.2\n2,5.1\n4,6.4\n7,15.7\n", "if it is data, move it up");
    row("run,t,y\n#1,1,2\n# 2,2,5\n#3,4,6\n", "3:1: this row would be skipped as a comment");
    row("t\ty\n1\t1.250\n2\t12.400\n", "2:3: \"1.250\" may mean");
    row("t\ty\n1\t950\n2\t1.253\n", "\"1.253\" may mean");
    row("t\ty\tz\n1\t1.125\t0,5\n", "\"1.125\" may mean");
    row("t,y\n1,12.5%\n", "write 0.125 for the share, or 12.5 with the % in the heading");
    row("t;y\n1;-12,5 %\n", "write -0,125 for the share");
    row("t,y\n1,$7.00\n", "2:3: \"$7.00\" in column \"y\" is not a number; write 7.00, with the $");
    row("t,y\n1,($7.00)\n", "write -7.00, with the $");
    row("t,y\n1,3.5 m/s^2\n", "write 3.5, with the unit m/s^2 in the heading");
    row("t,y\n1,2024-05-01\n", "correct it");
    row("t,y\nNA,NA\n1,2\n", "it marks a missing value");
    row("t,y\ninf,about 2\n1,2\n", "\"inf\" in column \"t\" is not a number");
    row("t,y\ns,m\n1,2\n", "2:1: the row below the header seems to hold units");
    row("t,y\n-,[kg]\n1,2\n", "as in \"y [kg]\"");
  }
  void refusesDoubtfulCsv() {
    QFETCH(QString, text);
    VERIFY_CONTAINS(errorOf([&] { columnsOf(text); }), QTest::currentDataTag());
  }

  void aSingleColumnMayHaveDecimalCommas() {
    QCOMPARE(columnsOf("t\n1,5\n2\n", {{"t"}})[0], (Point{1.5, 2}));
    QCOMPARE(columnsOf("t\n1,5\n2,5\n", {{"t", "", 1}})[0], (Point{1.5, 2.5}));
    QCOMPARE(columnsOf("a,b\n1,5\n2,5\n", {{"t", "", 1}})[0], (Point{1, 2}));
    QCOMPARE(columnsOf("1,5.5\n2,5\n", {{"t", "", 1}})[0], (Point{1, 2}));
    VERIFY_CONTAINS(errorOf([] { columnsOf("1,5\n2,5\n", {{"t", "", 1}}); }), "one number or two");
  }

  void aGapInASingleColumnIsAMissingValue() {
    for (const char* text : {"y\n1\n\"\"\n2\n", "y\n1\n\n2\n", "y\n1\n\"\"\n"})
      VERIFY_CONTAINS(errorOf([&] { columnsOf(text, {{"y"}}); }),
                      "3:1: a value of column \"y\" is missing");
    VERIFY_CONTAINS(errorOf([] {
                      columnsOf("1\n2\n\n3\n", {{"y", "", 1}});
                    }),
                    "3:1: a value of column 1");
    for (const char* text : {"y\n1\n2\n\n\n", "y\n\n1\n\n2\n", "y\n1\n\n# next day\n\n2\n",
                             "\"y\"\n\"1\" 1\n\"2\" 2\n"})
      QCOMPARE(columnsOf(text, {{"y"}})[0], (Point{1, 2}));
  }

  void whatOnlyResemblesAFaultIsRead() {
    QCOMPARE(columnsOf("firm,t,y\nShell,5,7\nBP,4,9\nTotal,6,8\n")[1], (Point{7, 9, 8}));
    QCOMPARE(columnsOf("run,t,y\na,1,2\nb,2,4\nc,3,6\n")[1], (Point{2, 4, 6}));
    QCOMPARE(columnsOf("t\ty\tz\n1\t1.250\t0.5\n2\t12.400\t1\n")[1], (Point{1.25, 12.4}));
    QCOMPARE(columnsOf("t y\n1 1\n2 1.125\n")[1], (Point{1, 1.125}));
    QCOMPARE(columnsOf("state,t,y\nND,5,7\nNE,4,9\nSD,6,30\n")[1], (Point{7, 9, 30}));
    QCOMPARE(columnsOf("t,y\n0,1000\n10,3000\n20,5000\n30,9000\n")[0], (Point{0, 10, 20, 30}));
    QCOMPARE(columnsOf("t,y\n1,950\n2,1.250\n")[1], (Point{950, 1.25}));
    QCOMPARE(columnsOf("y\n1 500\n2 300\n", {{"y"}})[0], (Point{1500, 2300}));
  }

  void columnsAnswerToHeadingsAndNumbers() {
    const char* const fromR =
        "\"Air.Flow\" \"Acid.Conc.\" \"mass (g)\" \"mass (kg)\"\n\"1\" 80 89 5 6\n\"2\" 75 88 7 "
        "8\n";
    QCOMPARE(columnsOf(fromR, {{"air_flow"}, {"acid_conc"}, {"m", "mass (kg)"}, {"n", "", 4}}),
             (std::vector<Point>{{80, 75}, {89, 88}, {6, 8}, {5, 7}}));
    QCOMPARE(columnsOf(fromR, {{"n", "", 2}})[0], (Point{80, 75}));
    QCOMPARE(columnsOf("a.b,a b\n1,2\n", {{"a_b"}})[0], (Point{2}));
    VERIFY_CONTAINS(errorOf([&] {
                      columnsOf(fromR, {{"m", "mass (lb)"}});
                    }),
                    "no column is headed");

    const std::vector<DataColumn> byNumber{{"t", "", 1}, {"y", "", 2}};
    for (const char* text : {"1,-2.5\n2,15\n", "1, -2.5\n2, 15\n", "1;-2,5\n2;15\n",
                             "1 -2,5\n2 15,0\n", "  1  -2.5\n  2  15\n", "1\t-2,5\ta b\n2\t15\tc\n",
                             "Week 3, in 2024\n\na,b\ns,m\n1,-2.5\n2,15\n", "# a b\n1 -2.5\n2 15\n",
                             "Report,\n,\n1,-2.5\n2,15\n", "\"10\",\"20\"\n1,-2.5\n2,15\n",
                             "1,-2.5,3 May\n2,15,4 May\n"})
      QVERIFY2(columnsOf(text, byNumber) == (std::vector<Point>{{1, 2}, {-2.5, 15}}), text);
    const auto error = [](const char* text, int number) {
      return errorOf([&] { columnsOf(text, {{"y", "", number}}); });
    };
    VERIFY_CONTAINS(error("1,2\n3,4\n", 3), "there is no column 3 for y; the rows have 2 cells");
    VERIFY_CONTAINS(error("1,oops\n3,4\n", 2), "1:3: \"oops\" in column 2 is not a number");
    VERIFY_CONTAINS(error("a,NA\nb,4\n", 2), "1:3: \"NA\"");
    VERIFY_CONTAINS(error("a,b\n1,2,5\n3,4,5\n", 2), "2:5: this row has more cells");
    VERIFY_CONTAINS(error("dose,10,20\n1,2,3\n", 2), "1:6: this row may be a header or data");
    VERIFY_CONTAINS(error("land,2019,2020\nPeru,2,3\n", 3), "as in y = \"2020\"");
  }

  void dataLiesBesideItsProblemAndIsKept() {
    writeFileAtomically(pathOf("points.csv"), "\xEF\xBB\xBFt;y\r\n1;2,5\r\n2;4\r\n");
    writeFileAtomically(
        pathOf("fit.opt"),
        "data t, y from “points.csv”\nvar a\nmin sum(i in 1..length(t), |y[i] - a*t[i]|)");
    const Document document = openDocument(pathOf("fit.opt"));
    const ProblemPtr problem = readProblem(document.source, document.dataFolder);
    QCOMPARE(problem->l1->fit->ordinates, (Point{2.5, 4}));

    writeFileAtomically(pathOf("points.csv"), "t,y\n1,oops\n");
    QCOMPARE(readProblem(problem->source)->objectiveAt(Point{0}), 6.5);
    try {
      readProblem(document.source, document.dataFolder);
      QFAIL("a word was read as a number");
    } catch (const InputError& error) {
      QCOMPARE(error.file(), pathOf("points.csv").string());
      QCOMPARE(error.span(), (SourceSpan{2, 3, 2, 7}));
    }
  }
};

QTEST_APPLESS_MAIN(FilesTest)
#include "files_test.moc"
