#include <memory>

#include <QApplication>
#include <QDir>
#include <QFile>
#include <QMenu>
#include <QRegularExpression>
#include <QSignalSpy>
#include <QTemporaryDir>
#include <QTest>
#include <QXmlStreamReader>

#include "core/geometry/basins.h"
#include "tests/support/near.h"
#include "tests/support/problems.h"
#include "ui/export/picture.h"
#include "ui/plots/follower_view.h"
#include "ui/plots/picture_view.h"
#include "ui/run_model.h"

using namespace bilevel;

namespace {

constexpr int kSettleMilliseconds = 120000;

constexpr std::string_view kTwoSegments =
    "title <b>A & B</b> at 5%\nvar x in [0, 2]\nminimize (x + 1)*y\nfollower y in [-1, "
    "1]\nminimize x - y\n"
    "subject to x + y <= 2\nend\nstart x = 0.5, y = -0.5\nview x in [-1, 3], y in [-2, 2]";

/// A run whose steps are known, whatever the methods do.
Run threeStepRun() {
  Run run{.problem = readProblem(kTwoSegments)};
  run.steps = {
      {.point = {0.5, -0.5}}, {.point = {1, 0}, .headline = "<i>on</i>"}, {.point = {1.5, -0.5}}};
  run.result = {.method = "test", .point = {1.5, -0.5}};
  return run;
}

bool looksLike(const QColor& a, const QColor& b) {
  return std::abs(a.red() - b.red()) + std::abs(a.green() - b.green()) +
             std::abs(a.blue() - b.blue()) <
         40;
}

/// A view on screen, with its model.
struct ShownView {
  explicit ShownView(Run run) {
    view.resize(680, 440);
    view.show();
    model.load(std::move(run));
  }

  [[nodiscard]] bool settles() const {
    return QTest::qWaitFor([this] { return view.isSettled(); }, kSettleMilliseconds);
  }
  QColor colourAt(Vertex at) {
    return view.canvas()->grab().toImage().pixelColor(view.pixelOf(at));
  }
  void drag(QPoint from, QPoint to) const {
    QTest::mousePress(view.canvas(), Qt::LeftButton, {}, from);
    QTest::mouseMove(view.canvas(), (from + to) / 2);
    QTest::mouseMove(view.canvas(), to);
    QTest::mouseRelease(view.canvas(), Qt::LeftButton, {}, to);
  }

  RunModel model;
  PictureView view{&model};
};

QByteArray contentsOf(const std::filesystem::path& path) {
  QFile file(path);
  return file.open(QIODevice::ReadOnly) ? file.readAll() : QByteArray();
}

QAction* actionNamed(const QMenu& menu, const QString& text) {
  for (QAction* action : menu.actions()) {
    if (action->text().remove('&') == text) return action;
  }
  return nullptr;
}

}  // namespace

class PicturesTest : public QObject {
  Q_OBJECT

 private slots:
  void cleanup() { CurrentTheme::set({}); }

  void theViewFollowsTheModelAndTheTheme() {
    ShownView shown(threeStepRun());
    QVERIFY(shown.settles());
    QVERIFY(looksLike(shown.colourAt({0.5, 1}), Theme().accent()));
    QVERIFY(looksLike(shown.colourAt({1.5, -0.5}), Theme().path()));
    shown.model.select(1);
    QVERIFY(shown.settles());
    QVERIFY(!looksLike(shown.colourAt({1.5, -0.5}), Theme().path()));
    CurrentTheme::set({.dark = true});
    QVERIFY(shown.settles());
    QVERIFY(looksLike(shown.colourAt({0.5, 1}), CurrentTheme::get().accent()));
    const QPoint onRegion = shown.view.pixelOf({0.5, 1});
    shown.model.reset(nullptr);
    QVERIFY(shown.settles());
    QCOMPARE(shown.view.canvas()->grab().toImage().pixelColor(onRegion),
             CurrentTheme::get().ground());
  }

  void clickingAnIterateOrAFindingSelectsIt() {
    Run run = threeStepRun();
    run.result.findings = {{.point = {2, 0}, .steps = {{.point = {2, 0}}}}};
    ShownView shown(run);
    QVERIFY(shown.settles());
    const QSignalSpy steps(&shown.view, &PictureView::stepClicked);
    QTest::mouseClick(shown.view.canvas(), Qt::LeftButton, {},
                      shown.view.pixelOf({1, 0}) + QPoint(2, 2));
    QCOMPARE(shown.model.selectedIndex(), 1);
    QCOMPARE(steps.size(), 1);
    QTest::mouseClick(shown.view.canvas(), Qt::LeftButton, {}, shown.view.pixelOf({2, 0}));
    QCOMPARE(shown.model.shownFinding(), 0);
  }

  void draggingTheStartReportsItAndHoldsTheFrame() {
    ShownView shown(threeStepRun());
    QVERIFY(shown.settles());
    std::vector<std::pair<Point, bool>> starts;
    connect(&shown.view, &PictureView::startDragged, this, [&](const Point& start, bool finished) {
      starts.emplace_back(start, finished);
      shown.model.reset(shown.model.problem(), {.start = start});
    });
    const Frame before = shown.view.options().frames.front();
    shown.drag(shown.view.pixelOf({0.5, -0.5}), shown.view.pixelOf({2.5, 1.5}));
    QVERIFY(shown.settles());
    QVERIFY(starts.size() >= 2 && !starts.front().second && starts.back().second);
    VERIFY_NEAR(starts.back().first[0], 2.5, 0.02);
    VERIFY_NEAR(starts.back().first[1], 1.5, 0.02);
    QCOMPARE(shown.view.options().frames.front(), before);
  }

  void panningAndZoomingSampleAgain() {
    ShownView shown(threeStepRun());
    QVERIFY(shown.settles());
    shown.drag(shown.view.pixelOf({2.5, 1.5}), shown.view.pixelOf({-0.5, 1.5}));
    QVERIFY(shown.settles());
    VERIFY_NEAR(shown.view.options().frames.front().x.lower, 2, 0.03);
    QVERIFY(looksLike(shown.colourAt({2.5, -0.5}), Theme().accent()));

    QTest::mouseDClick(shown.view.canvas(), Qt::LeftButton, {}, shown.view.pixelOf({4, 1.5}));
    QVERIFY(shown.settles());
    QCOMPARE(shown.view.options().frames.front().x, (Range{-1, 3}));

    const QPoint corner = shown.view.pixelOf({1, 1});
    QWheelEvent wheel(corner, corner, {}, {0, 8 * 120}, {}, {}, Qt::NoScrollPhase, false);
    QApplication::sendEvent(shown.view.canvas(), &wheel);
    QVERIFY(shown.settles());
    QVERIFY(shown.view.options().frames.front().x.width() < 1);
    QVERIFY(looksLike(shown.colourAt({1.1, 0.9}), Theme().accent()));
  }

  void hoveringShowsValues() {
    ShownView shown(threeStepRun());
    QVERIFY(shown.settles());
    const auto hoverAt = [&shown](Vertex at) {
      const QPoint pixel = shown.view.pixelOf(at);
      QMouseEvent move(QEvent::MouseMove, pixel, pixel, Qt::NoButton, {}, {});
      QApplication::sendEvent(shown.view.canvas(), &move);
      return shown.view.canvas()->accessibleDescription();
    };
    QVERIFY(hoverAt({2.5, 1.5}).contains("F = 5.2"));
    QCOMPARE(hoverAt({1, 0}), "Step 1: <i>on</i>\nx = 1, y = 0, F = 0");
  }

  void theLegendAndLessonsSwitchLayers() {
    ShownView shown(threeStepRun());
    QVERIFY(shown.settles());
    // The first entry is in the first row below the name of the horizontal axis.
    QTest::mouseClick(shown.view.canvas(), Qt::LeftButton, {},
                      {50, shown.view.pixelOf({0, -2}).y() + 47});
    QVERIFY(!shown.view.isLayerVisible("feasible"));
    shown.view.setLayerVisible("induced", false);
    shown.view.setLayerVisible("reaction", false);
    QVERIFY(shown.settles());
    QVERIFY(!looksLike(shown.colourAt({0.5, 1}), Theme().accent()));
    shown.view.resetLayers();
    QVERIFY(shown.settles());
    QVERIFY(looksLike(shown.colourAt({0.5, 1}), Theme().accent()));
  }

  void theMenuChoosesAxes() {
    ShownView shown({.problem = readProblem("var a, b, c\nminimize a^2 + b^2 + c^2")});
    QVERIFY(shown.settles());
    QContextMenuEvent request(QContextMenuEvent::Mouse, {200, 200}, {200, 200});
    QApplication::sendEvent(shown.view.canvas(), &request);
    const auto* menu = shown.view.findChild<QMenu*>();
    QVERIFY(menu != nullptr);
    actionNamed(*actionNamed(*menu, "Vertical axis")->menu(), "c")->trigger();
    QCOMPARE(shown.view.options().axes, (Axes{0, 2}));
  }

  void theSectionsOfASolidAreDraggedTogether() {
    ShownView shown(
        {.problem = readProblem("var r\nmaximize r\nfor all u, v, w\nwhere u^2 + v^2 + w^2 <= "
                                "r^2\nrequire u^2 + v^2 + w^2 <= 4\nend\nstart r = 1")});
    QVERIFY(shown.settles());
    shown.drag(shown.view.pixelOf({0, 0}), shown.view.pixelOf({0.5, -1}));
    QVERIFY(shown.settles());
    VERIFY_NEAR(shown.view.options().section->at(0), 0.5, 0.05);
    VERIFY_NEAR(shown.view.options().section->at(1), -1, 0.05);
  }

  void comparedRunsHaveTheirOwnColours() {
    ShownView shown(threeStepRun());
    Run other = threeStepRun();
    other.steps.push_back({.point = {2.5, 1.5}});
    shown.view.setComparedRuns(
        {{"one", std::make_shared<Run>(threeStepRun())}, {"other", std::make_shared<Run>(other)}});
    QVERIFY(shown.settles());
    QVERIFY(looksLike(shown.colourAt({2.5, 1.5}), Theme().seriesColour(1)));
  }

  void theBasinMapIsComputedInTheBackground() {
    ShownView shown(
        {.problem = readProblem(
             "var x, y\nminimize (x^2 - 1)^2 + x/10 + y^2\nview x in [-1.5, 1.5], y in [-1, 1]"),
         .settings = {.method = "l1-penalty"}});
    shown.view.setBasinMapVisible(true);
    QVERIFY(!shown.view.isSettled());
    QVERIFY(shown.settles());
    const auto map = shown.view.options().basins;
    QCOMPARE(map->solutions.size(), 2);
    QVERIFY(map->solutions[0].point[0] < 0);
    const int middleRow = map->size / 2 * map->size;
    QCOMPARE(map->cells[middleRow + map->size / 6], 0);
    QCOMPARE(map->cells[middleRow + map->size * 5 / 6], 1);
    shown.view.setBasinMapVisible(false);
    QVERIFY(!shown.view.options().basins);
  }

  void theFollowersViewHasADraggableX() {
    RunModel model;
    FollowerView view(&model);
    view.resize(340, 280);
    view.show();
    model.load(threeStepRun());
    QTRY_VERIFY_WITH_TIMEOUT(view.isSettled(), kSettleMilliseconds);
    QVERIFY(svgOf(view.drawing(), view.size()).find("The follower at x = 1.5") !=
            std::string::npos);
    const QSignalSpy moves(&view, &FollowerView::probeMoved);
    QTest::mouseClick(view.canvas(), Qt::LeftButton, {}, view.pixelOfProbe(0.5));
    QTRY_VERIFY_WITH_TIMEOUT(view.isSettled(), kSettleMilliseconds);
    QCOMPARE(moves.size(), 1);
    QVERIFY(svgOf(view.drawing(), view.size()).find("The follower at x = 0.5") !=
            std::string::npos);
  }

  void onlyTheLatestProblemIsShownAndAViewMayDieAtWork() {
    const ProblemPtr slow = testing::loadProblem("resources/gallery/two-leader-variables.opt");
    for (int round = 0; round < 5; ++round) {
      ShownView dying({.problem = slow});
      dying.view.setBasinMapVisible(true);
      QTest::qWait(10 * round);
    }
    ShownView shown({.problem = slow});
    for (int round = 0; round < 10; ++round) {
      shown.model.load(round % 2 == 0 ? Run{.problem = slow} : threeStepRun());
      QTest::qWait(1);
    }
    QVERIFY(shown.settles());
    QVERIFY(looksLike(shown.colourAt({0.5, 1}), Theme().accent()));
  }

  void anSvgHasPathsAndTheUsersText() {
    const std::string svg = pictureSvg(threeStepRun(), 1);
    QXmlStreamReader reader(QByteArray::fromStdString(svg));
    QStringList texts;
    while (!reader.atEnd()) {
      if (reader.readNext() != QXmlStreamReader::StartElement) continue;
      QVERIFY(reader.name() != u"image");
      if (reader.name() == u"text" || reader.name() == u"title")
        texts.append(reader.readElementText());
    }
    QVERIFY2(!reader.hasError(), qPrintable(reader.errorString()));
    QCOMPARE(texts.count("<b>A & B</b> at 5%"), 2);
    QVERIFY(texts.contains("test, step 1 of 2: <i>on</i>"));
    QVERIFY(svg.find("<polyline") != std::string::npos);
    QVERIFY(svg.find(", sans-serif\"") != std::string::npos);
  }

  void theCsvHoldsTheGeometry() {
    const QStringList rows = QString::fromStdString(pictureCsv(threeStepRun())).split('\n');
    QCOMPARE(rows.front(), "layer,piece,x,y");
    const auto rowsOf = [&rows](const QString& layer) {
      return rows.filter(QRegularExpression("^" + layer + ","));
    };
    QCOMPARE(rowsOf("induced"), (QStringList{"induced,0,0,1", "induced,0,1,1", "induced,0,2,0"}));
    QCOMPARE(rowsOf("iterates"),
             (QStringList{"iterates,0,0.5,-0.5", "iterates,0,1,0", "iterates,0,1.5,-0.5"}));
    QVERIFY(!rowsOf("feasible").empty() && !rowsOf("reaction").empty());
  }

  void filesFramesAndSlidesAreWritten() {
    const QTemporaryDir folder;
    const std::filesystem::path base = folder.path().toStdString();
    const Run run = threeStepRun();
    writePicture(base / "large.PNG", run, {}, {2000, 1000});
    QCOMPARE(QImage::fromData(contentsOf(base / "large.PNG")).size(), QSize(2000, 1000));
    QCOMPARE(writeFrames(base / "walk.svg", run).back(), base / "walk-002.svg");
    QVERIFY(contentsOf(base / "walk-000.svg") != contentsOf(base / "walk-001.svg"));
    writeSlides(base / "slides.pdf", run);
    QCOMPARE(contentsOf(base / "slides.pdf").count("/Type /Page\n"), 3);
    QVERIFY(!contentsOf(base / "slides.pdf").contains("/Subtype /Image"));
    writeSlides(base / "abandoned.pdf", run, kDefaultPictureSize, {},
                [](int done, int) { return done < 2; });
    QVERIFY_THROWS_EXCEPTION(InputError, writePicture(base / "a.gif", run));
    QVERIFY_THROWS_EXCEPTION(InputError, writePicture(base / "a.png", run, 3));
    QVERIFY_THROWS_EXCEPTION(InputError, writePicture(base / "a.png", run, {}, {10, 10}));
    QVERIFY_THROWS_EXCEPTION(InputError, writePicture(base / "missing" / "a.png", run));
    QCOMPARE(QDir(folder.path()).entryList(QDir::Files).size(), 5);
  }
};

QTEST_MAIN(PicturesTest)
#include "pictures_test.moc"
