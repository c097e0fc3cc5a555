#include <csignal>
#include <filesystem>

#include <QStringEncoder>
#include <QTemporaryDir>
#include <QTest>
#include <sys/resource.h>

#include "core/files/document.h"
#include "core/io/decoding.h"
#include "core/io/file_io.h"
#include "core/model/expansion/csv.h"
#include "core/model/reader.h"
#include "tests/support/input_errors.h"

using namespace bilevel;
namespace fs = std::filesystem;

class FilesTest : public QObject {
  Q_OBJECT

  [[nodiscard]] fs::path pathOf(const char* name) const {
    return folder_.filePath(name).toStdString();
  }

  static auto columnsOf(const QString& text) {
    return readCsvColumns(text.toStdString(), std::vector<std::string>{"t", "y"});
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
  }
  void refusesDoubtfulCsv() {
    QFETCH(QString, text);
    VERIFY_CONTAINS(errorOf([&] { columnsOf(text); }), QTest::currentDataTag());
  }

  void aSingleColumnMayHaveDecimalCommas() {
    QCOMPARE(readCsvColumns("t\n1,5\n2\n", std::vector<std::string>{"t"})[0], (Point{1.5, 2}));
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
