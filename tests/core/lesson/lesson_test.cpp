#include "core/lesson/lesson.h"

#include <random>

#include <QTest>

#include "core/model/input_error.h"

using namespace bilevel;

namespace {

constexpr std::string_view kSample = R"(# A title
A summary
in two lines.

## One
```
param a = 1 in [0, 2]
var x   # a comment, and no heading
minimize (x - a)^2
```
@method fb-trust-region
@param a = 1.5
@start x = 3
@step 2
@layers induced, contours
@show step
First paragraph,
continued.

Second.

## Two
@compare auto fb-trust-region
@step none

## Three
@example square
)";

Lesson readSample(std::string_view text) {
  return readLesson(text, {.layers = {"induced", "contours"},
                           .panels = {"step"},
                           .examples = {{"square", "var z\nminimize z^2\n"}}});
}

}  // namespace

class LessonTest : public QObject {
  Q_OBJECT

 private slots:
  void readsPagesAndWhatTheyInherit() {
    const Lesson lesson = readSample(kSample);
    QCOMPARE(lesson.title, "A title");
    QCOMPARE(lesson.summary, "A summary in two lines.");
    QCOMPARE(lesson.pages.size(), 3);
    const LessonPage& one = lesson.pages[0];
    QCOMPARE(one.paragraphs, std::vector<std::string>({"First paragraph, continued.", "Second."}));
    QCOMPARE(one.source.parameters.at("a"), 1.5);
    QCOMPARE(one.settings.start, Point{3});
    QCOMPARE(one.step, StepChoice({StepChoice::Kind::Numbered, 2}));
    QCOMPARE(one.layers->size(), 2);

    const LessonPage& two = lesson.pages[1];
    QCOMPARE(two.source.text, one.source.text);
    QCOMPARE(two.settings, one.settings);
    QVERIFY(!two.runs && !two.layers && two.panels.empty());
    QCOMPARE(two.comparedMethods.size(), 2);

    const LessonPage& three = lesson.pages[2];
    QCOMPARE(three.source.text, "var z\nminimize z^2\n");
    QCOMPARE(three.settings, Settings{});
    QVERIFY(three.runs && three.source.parameters.empty());
  }

  void errorsNameTheirLine_data() {
    QTest::addColumn<QString>("from");
    QTest::addColumn<QString>("to");
    QTest::addColumn<int>("line");
    QTest::addColumn<QString>("words");
    const auto row = [](const char* from, const char* to, int line, const char* words) {
      QTest::newRow(to) << from << to << line << words;
    };
    row("# A title", "A title", 1, "begins with");
    row("in two lines.", "@step 1", 3, "belongs on a page");
    row("(x - a)^2", "(x - b)^2", 9, "b");
    row("^2\n```", "^2\n", 6, "closing");
    row("@method fb-trust-region", "@method simplex", 11, "simplex");
    row("@method fb-trust-region", "@method exchange", 5, "cannot take");
    row("@param a = 1.5", "@param a = 1,5", 12, "not a number");
    row("@param a = 1.5", "@param b = 1", 12, "no param");
    row("@param a = 1.5", "@set nothing = 1", 12, "nothing");
    row("@start x = 3", "@start q = 3", 13, "q");
    row("@step 2", "@step -2", 14, "@step takes");
    row("@step 2", "@stop 2", 14, "no @stop");
    row("@step 2", "@example square", 14, "one problem");
    row("induced, contours", "induced, shading", 15, "no layer \"shading\"");
    row("@show step", "@show", 16, "needs a value");
    row("## Two", "### Two", 22, "no other headings");
    row("@example square", "@example circle", 27, "no example");
    row("## One", "## Zero\n## One", 5, "needs a problem");
  }

  void errorsNameTheirLine() {
    QFETCH(const QString, from);
    QFETCH(const QString, to);
    QFETCH(const int, line);
    QFETCH(const QString, words);
    try {
      readSample(QString(kSample.data()).replace(from, to).toStdString());
      QFAIL("It was read");
    } catch (const InputError& error) {
      QVERIFY2(QString(error.what()).contains(words), error.what());
      QCOMPARE(error.span().line, line);
    }
  }

  void damagedLessonIsReadOrRefusedWithALine() {
    std::mt19937 random(1);
    for (int trial = 0; trial < 2000; ++trial) {
      std::string text(kSample);
      const std::size_t at = random() % text.size();
      text.replace(at, random() % 12, random() % 2, "\n#@`= x"[random() % 7]);
      try {
        QVERIFY(!readSample(text).pages.empty());
      } catch (const InputError& error) {
        QVERIFY2(error.span().line >= 1 && error.span().line <= 29, text.c_str());
      }
    }
  }
};

QTEST_APPLESS_MAIN(LessonTest)
#include "lesson_test.moc"
