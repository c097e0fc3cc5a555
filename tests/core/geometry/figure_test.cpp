#include "core/geometry/figure.h"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <numbers>
#include <set>

#include <QTest>

#include "core/geometry/basins.h"
#include "core/geometry/overlay.h"
#include "core/methods/solve.h"
#include "tests/support/near.h"
#include "tests/support/problems.h"

using namespace bilevel;

namespace {

constexpr Vertex kPanelPixels{600, 400};

Figure figureOf(const Run& run, std::optional<int> step = {}, std::optional<Axes> axes = {}) {
  const RunView view = RunView::of(run, step);
  FigureRequest request{run.problem, planPicture(*run.problem, axes), view.landmarks(),
                        view.moment()};
  request.pixels.assign(request.plan.panels.size(), kPanelPixels);
  return *FigureSampler().sample(request, false);
}

/// The figure at the problem's start.
Figure figureOf(std::string_view text, std::optional<Axes> axes = {}) {
  return figureOf(Run{.problem = readProblem(text)}, {}, axes);
}

double areaOf(const Polylines& outlines) {
  double twice = 0;
  for (const Polyline& outline : outlines) {
    for (std::size_t i = 1; i < outline.size(); ++i) {
      twice += outline[i - 1].x * outline[i].y - outline[i].x * outline[i - 1].y;
    }
  }
  return std::abs(twice) / 2;
}

/// The largest magnitude of a function on the vertices, and infinity if there are none.
template <class Function>
double largestOn(const Polylines& pieces, Function function) {
  double largest = pieces.empty() ? kInfinity : 0;
  for (const Polyline& piece : pieces) {
    for (const Vertex at : piece) largest = std::max(largest, std::abs(function(at.x, at.y)));
  }
  return largest;
}

Polylines overlayPieces(const Figure& figure, const Run& run, int step, Layer layer, Form form) {
  return Sketch{overlayOf(figure, 0, RunView::of(run, step))}.pieces(layer, form);
}

std::string discInSquare(const std::string& start) {
  return "var cx, cy, r\nmaximize r\nfor all u, v\nwhere (u - cx)^2 + (v - cy)^2 <= r^2\n"
         "require -1 <= u <= 1\n-1 <= v <= 1\nend\nstart " +
         start;
}

/// What the colours of a search claim of a place, if anything.
std::optional<NodeFate> fateDrawnAt(const std::vector<Mark>& marks, Vertex at) {
  for (const Mark& mark : marks) {
    if (mark.layer == Layer::Search && mark.form == Form::Area && encloses(mark.pieces, at))
      return static_cast<NodeFate>(mark.index);
  }
  return std::nullopt;
}

}  // namespace

class FigureTest : public QObject {
  Q_OBJECT

 private slots:
  void theColoursOfASearchAreTrue() {
    // The best reply is y = sin 2x, as far as the oval allows.
    const auto problem = testing::loadProblem("resources/gallery/proof-boxes.opt");
    const Run run = solveAndRecord(problem, {.method = "global"});
    const Figure figure = figureOf(run);
    std::set<NodeFate> seen;
    for (int step = 0; step < std::ssize(run.steps); ++step) {
      const std::vector<Mark> marks = overlayOf(figure, 0, RunView::of(run, step));
      for (int i = 0; i < 120; ++i) {
        const double x = -2.977 + 0.05 * i;
        const double most = std::sqrt((10 - x * x) / 3);
        const Vertex reply{x, std::clamp(std::sin(2 * x), -most, most)};
        if (const auto fate = fateDrawnAt(marks, reply); fate && std::abs(reply.y) < most) {
          QCOMPARE(*fate, NodeFate::Worse);
          QVERIFY(problem->objectiveAt(Point{x, reply.y}) > run.steps[step].objective - 1e-3);
        }
        for (int j = 0; j < 40; ++j) {
          const double y = -1.963 + 0.1 * j;
          const auto fate = fateDrawnAt(marks, {x, y});
          if (fate) seen.insert(*fate);
          QVERIFY(fate != NodeFate::Infeasible || std::abs(y) > most);
          // Once the gap is closed, nothing feasible is left blank.
          QVERIFY(fate || step + 1 < std::ssize(run.steps) || std::abs(y) > most - 0.01);
        }
      }
    }
    QCOMPARE(seen, (std::set{NodeFate::Infeasible, NodeFate::NoBestReply, NodeFate::Worse}));
  }

  void aPieceAlongABoundIsNotColouredByWhatWasTrimmedBesideIt() {
    Run run{
        readProblem("var x in [0, 4]\nminimize x\nfollower y in [0, 2]\nminimize (y - x)^2\nend")};
    const int ceiling = run.problem->follower->constraints.back();
    run.steps = {{.point = {1, 1},
                  .objective = 1,
                  .node = SearchNode{.fate = NodeFate::Worse,
                                     .box = {{0, 4}, {0, 2}},
                                     .tight = {ceiling},
                                     .trims = {{NodeFate::Infeasible, {{0, 4}, {2, 2}}},
                                               {NodeFate::NoBestReply, {{2, 4}, {2, 2}}}}}}};
    std::map<NodeFate, Frame> bands;
    for (const Mark& mark : overlayOf(figureOf(run), 0, RunView::of(run))) {
      if (mark.layer == Layer::Search && mark.form == Form::Edge && mark.index >= 0)
        bands[static_cast<NodeFate>(mark.index)] = extentOf(mark.pieces);
    }
    QVERIFY(!bands.contains(NodeFate::Infeasible));
    VERIFY_NEAR(bands.at(NodeFate::NoBestReply).x.upper, 2, 0.01);
    VERIFY_NEAR(bands.at(NodeFate::Worse).x.lower, 2, 0.01);
    VERIFY_NEAR(bands.at(NodeFate::Worse).y.lower, 2, 1e-3);
  }

  void aVertexIsMarkedAndSaysNothingOfWhatLiesBehindIt() {
    const auto problem = readProblem(
        "var a in [0, 1], b in [0, 1]\nminimize a + 2*b - 9*y\n"
        "follower y in [0, 4]\nminimize y\nsubject to y >= a + b\nend");
    const Run run = solveAndRecord(problem, {.method = "kth-best"});
    const Sketch marks{overlayOf(figureOf(run), 0, RunView::of(run))};
    QVERIFY(marks.pieces(Layer::Search, Form::Area).empty());
    // The leader likes (0, 0, 4) best, where the follower does not stay.
    VERIFY_NEAR(distanceTo(asPoints(marks.pieces(Layer::Search, Form::Dots).at(0)), {0, 0}), 0,
                1e-9);
  }

  void aSearchSeenFromAboveCoversOnlyWhatIsDiscardedForEveryReply() {
    const auto problem = readProblem(
        "var a in [-2, 2], b in [-2, 2]\nminimize sin(3*a)*y + b*cos(2*y) + 0.1*a\n"
        "follower y in [-5, 5]\nminimize (y - a - b)^2\nend");
    const Run run = solveAndRecord(problem, {.method = "global"});
    const Figure figure = figureOf(run);
    QCOMPARE(figure.plan.panels[0].kind, PanelKind::LeaderPlane);
    int covered = 0;
    for (int step = 0; step < std::ssize(run.steps); ++step) {
      const std::vector<Mark> marks = overlayOf(figure, 0, RunView::of(run, step));
      covered = 0;
      for (int i = 0; i < 400; ++i) {
        const auto [row, column] = std::div(i, 20);
        const Vertex at{-1.93 + 0.2 * row, -1.91 + 0.2 * column};
        const auto fate = fateDrawnAt(marks, at);
        if (!fate) continue;
        ++covered;
        QCOMPARE(*fate, NodeFate::Worse);  // every place has a reply
        QVERIFY(problem->objectiveAt(Point{at.x, at.y, at.x + at.y}) >
                run.steps[step].objective - 1e-3);
      }
    }
    QCOMPARE(covered, 400);
  }

  void aRegionHasItsAreaAndSharpCorners() {
    const auto panel = figureOf("var x, y >= 0\nminimize x\nsubject to x^2 + y^2 <= 1").panels[0];
    VERIFY_NEAR(areaOf(panel.pieces(Layer::Feasible, Form::Area)), std::numbers::pi / 4, 1e-3);
    for (const Vertex corner : {Vertex{0, 0}, Vertex{1, 0}, Vertex{0, 1}}) {
      QVERIFY(panel.frame.contains(corner));
      VERIFY_NEAR(distanceTo(panel.pieces(Layer::Feasible, Form::Edge), corner), 0, 1e-4);
    }
  }

  void aRegionSmallerThanACellIsFound() {
    const auto panel = figureOf(
                           "var x, y\nminimize x\nsubject to (x - 1)^2 + y^2 <= 2e-3\nview x in "
                           "[-9, 9], y in [-9, 9]")
                           .panels[0];
    VERIFY_NEAR(areaOf(panel.pieces(Layer::Feasible, Form::Area)), std::numbers::pi * 2e-3, 6e-4);
  }

  void aRegionThatRunsOffTheViewHasNoEdgeThere() {
    const auto panel =
        figureOf("var x, y\nminimize y\nsubject to y >= x^2\nview x in [-2, 2], y in [-1, 2]")
            .panels[0];
    VERIFY_NEAR(largestOn(panel.pieces(Layer::Feasible, Form::Edge),
                          [](double x, double y) { return y - x * x; }),
                0, 1e-3);
    QVERIFY(encloses(panel.pieces(Layer::Feasible, Form::Area), {0, 2}));
  }

  void contoursLieOnTheirLevelsAndSkipPoles() {
    const auto panel =
        figureOf("var x, y\nmaximize y + 1/x\nview x in [-2, 2], y in [-2, 2]").panels[0];
    QVERIFY(panel.sketches[0]->marks.size() >= 5);
    for (const Mark& mark : panel.sketches[0]->marks) {
      const double level = QString::fromStdString(mark.label).toDouble();
      VERIFY_NEAR(largestOn(mark.pieces,
                            [level](double x, double y) { return (y + 1 / x - level) * x * x; }),
                  0, 5e-3);
      QVERIFY(distanceTo(mark.pieces, {0, level}) > 0.1);
    }
  }

  void aGraphPassesThroughTheNarrowWellsThatARunFound() {
    const Run run = solveAndRecord(
        readProblem("var t >= 0\nminimize 1 - exp(-(t - 3)^2) - 2*exp(-((t - 25017.3)/0.5)^2)"),
        {.method = "global"});
    const auto panel = figureOf(run).panels[0];
    VERIFY_NEAR(
        distanceTo(panel.pieces(Layer::Graph, Form::Line), {25017.3, -1}, panel.frame.size()), 0,
        1e-4);
  }

  void aNarrowWorstIndexBoundsTheFeasibleSet() {
    const std::string outage =
        " <= 500 + 2*(t - 2020) - 400*exp(-((t - 2033.21)/0.01)^2) for all t in [2020, 2050]";
    for (const char* head : {"var load >= 0\nmaximize load\nsubject to load",
                             "var a, b >= 0\nmaximize 2*a + b\nsubject to a + b"}) {
      const Figure figure =
          figureOf(solveAndRecord(readProblem(head + outage), {.method = "global"}));
      VERIFY_NEAR(extentOf(figure.panels[0].pieces(Layer::Feasible, Form::Edge)).x.upper, 126.42,
                  0.1);
      VERIFY_NEAR(extentOf(figure.panels[1].pieces(Layer::Graph, Form::Line)).y.upper, 0, 0.1);
    }
  }

  void aFollowerThatOnlyUnderflowsHasNoReplies() {
    const ProblemPtr problem = readProblem(
        "var x in [0, 1]\nminimize x + y\nfollower y >= 0\nminimize (1 + x)*exp(-y)\nend");
    QCOMPARE(figureOf(Run{.problem = problem}).panels[0].sketches[0]->notes,
             std::vector<std::string>{"The follower has no optimum here."});
    const RunView view{.problem = problem.get(), .start = &problem->start};
    const auto own = FigureSampler().sample({problem,
                                             planFollowerView(*problem),
                                             view.landmarks(),
                                             view.moment(),
                                             {kPanelPixels, kPanelPixels}},
                                            false);
    QVERIFY(own && own->panels[1].pieces(Layer::Induced, Form::Line).empty());
  }

  void undefinedAreasAreShown() {
    const auto panel =
        figureOf("var x, y\nminimize sqrt(x^2 + y^2 - 1)\nview x in [-2, 2], y in [-2, 2]")
            .panels[0];
    VERIFY_NEAR(areaOf(panel.pieces(Layer::Undefined, Form::Area)), std::numbers::pi, 5e-3);
  }

  void aDesignShowsItsOverhangAndContacts() {
    const auto panel = figureOf(discInSquare("cx = 1, cy = 0.5, r = 0.5")).panels[0];
    VERIFY_NEAR(panel.frame.x.width() / kPanelPixels.x, panel.frame.y.width() / kPanelPixels.y,
                1e-12);
    VERIFY_NEAR(areaOf(panel.pieces(Layer::Container, Form::Area)), 4, 2e-3);
    VERIFY_NEAR(areaOf(panel.pieces(Layer::Design, Form::Area)), std::numbers::pi / 4, 2e-3);
    VERIFY_NEAR(areaOf(panel.pieces(Layer::Overhang, Form::Area)), std::numbers::pi / 8, 2e-3);
    QCOMPARE(panel.pieces(Layer::Contacts, Form::Rings).size(), 1);
    VERIFY_NEAR(distanceTo(panel.pieces(Layer::Contacts, Form::Rings), {1, 1}), 0, 0.02);

    const auto snug = figureOf(discInSquare("cx = 0, cy = 0, r = 1")).panels[0];
    QCOMPARE(snug.pieces(Layer::Contacts, Form::Rings).size(), 4);
    QVERIFY(snug.pieces(Layer::Overhang, Form::Area).empty() &&
            snug.pieces(Layer::Overhang, Form::Line).empty());
  }

  void theWholeContainerIsFramed() {
    const auto panel =
        figureOf(Run{.problem = testing::loadProblem("resources/gallery/largest-disc.opt")})
            .panels[0];
    QVERIFY(panel.frame.contains({-1, 1}) && panel.frame.contains({7, -1}));
  }

  void aSolidHasThreeSectionsThroughItsCentre() {
    const Figure figure = figureOf(
        "var c[1..3], s\nmaximize s\nfor all p[1..3]\nwhere sum(i in 1..3, ((p[i] - c[i])/i)^2) <= "
        "s^2\n"
        "require 0 <= p[i] <= 10 for i in 1..3\nend\nstart c = [4, 5, 6], s = 1");
    QCOMPARE(figure.panels.size(), 3);
    const std::vector<double> products{2, 3, 6};
    for (int i = 0; i < 3; ++i) {
      VERIFY_NEAR(areaOf(figure.panels[i].pieces(Layer::Design, Form::Area)),
                  std::numbers::pi * products[i], 0.03);
      VERIFY_NEAR(figure.panels[i].frame.x.width(), figure.panels[0].frame.x.width(), 1e-9);
    }
    QCOMPARE(figure.panels[0].title, "Section at p[3] = 6");
  }

  void aForAllShapesTheFeasibleSet_data() {
    QTest::addColumn<std::string>("block");
    QTest::newRow("fixed interval")
        << std::string("t in [0, 2*pi]\nrequire x*cos(t) + y*sin(t) <= 1");
    QTest::newRow("fixed disc") << std::string(
        "u, v\nwhere u^2 + v^2 <= 1\nrequire x*u + y*v <= 1");
    QTest::newRow("moving interval")
        << std::string("t\nwhere -1 <= t <= x^2 + y^2\nrequire t <= 1");
  }

  void aForAllShapesTheFeasibleSet() {
    QFETCH(std::string, block);
    const Figure figure = figureOf("var x, y\nminimize x\nfor all " + block +
                                   "\nend\nstart x = 1, y = 1\nview x in [-2, 2], y in [-2, 2]");
    VERIFY_NEAR(largestOn(figure.panels[0].pieces(Layer::Feasible, Form::Edge),
                          [](double x, double y) { return std::hypot(x, y) - 1; }),
                0, 0.01);
    QVERIFY(areaOf(figure.panels[1].pieces(Layer::Overhang, Form::Area)) >
            0.1);  // the start is infeasible
  }

  void keptIndicesCutTheDecisionPlane() {
    Run run{.problem = readProblem("var x, y\nminimize x\nfor all t in [0, 2]\nrequire x + t*y <= "
                                   "1\nend\nview x in [-2, 2], y in [-2, 2]")};
    run.steps = {
        {.point = {0, 1},
         .indices = {{.requirement = run.problem->forAlls[0].require[0], .index = {0.5}}}}};
    const Figure figure = figureOf(run);
    VERIFY_NEAR(largestOn(figure.panels[0].pieces(Layer::Indices, Form::Line),
                          [](double x, double y) { return x + y / 2 - 1; }),
                0, 1e-9);
    QCOMPARE(figure.panels[1].pieces(Layer::Indices, Form::Dots), (Polylines{{{0.5, -0.5}}}));
  }

  void anL1FitShowsKinksResidualsAndTheCurve() {
    const Figure figure = figureOf(
        "data t = [0, 1, 2]\ndata z = [1, 3, 4]\nvar a, b\nminimize sum(i in 1..3, abs(z[i] - a - "
        "b*t[i]))\n"
        "start a = 1, b = 1\nview a in [-1, 3], b in [0, 3]");
    QCOMPARE(figure.panels.size(), 3);
    const Polylines kinks = figure.panels[0].pieces(Layer::Kinks, Form::Edge);
    QCOMPARE(kinks.size(), 3);
    VERIFY_NEAR(largestOn({kinks[2]}, [](double a, double b) { return a + 2 * b - 4; }), 0, 1e-9);
    VERIFY_NEAR(largestOn(figure.panels[1].pieces(Layer::Graph, Form::Line),
                          [](double t, double z) { return 1 + t - z; }),
                0, 1e-9);
    QCOMPARE(figure.panels[2].pieces(Layer::Residuals, Form::Dots),
             (Polylines{{{1, 0}}, {{2, 1}}, {{3, 1}}}));
  }

  void theLeadersPlaneHasBordersAndBlanks() {
    const Figure figure = figureOf(
        "var a, b\nminimize y + b\nfollower y\nminimize (y - a)^2\nsubject to 0 <= y\ny <= 2 - b^2 "
        "- 1\nend\n"
        "view a in [-1, 2], b in [-1.5, 1.5]");
    const auto& panel = figure.panels[0];
    VERIFY_NEAR(largestOn(panel.pieces(Layer::Border, Form::Edge),
                          [](double a, double b) {
                            return std::min(std::abs(a), std::abs(a + b * b - 1));
                          }),
                0, 0.03);
    QVERIFY(describePlace(figure, 0, {0.5, 1.2}).ends_with("no reply that the leader accepts"));
    for (const Mark& mark : panel.sketches[0]->marks) {
      if (mark.layer != Layer::Contours || mark.pieces.empty()) continue;
      const double level = QString::fromStdString(mark.label).toDouble();
      VERIFY_NEAR(largestOn(mark.pieces,
                            [level](double a, double b) {
                              return std::max(0.0, std::min(a, 1 - b * b)) + b - level;
                            }),
                  0, 0.12);
    }
  }

  void aSliceSaysWhatItHolds() {
    const Figure figure = figureOf(
        "var a, b, c\nminimize a + b + c\nsubject to a + b + c >= 1\nlow: b <= 1\nstart b = 2",
        Axes{2, 0});
    QCOMPARE(figure.panels[0].title, "Slice at b = 2");
    QCOMPARE(figure.panels[0].sketches[0]->notes,
             std::vector<std::string>{"“low” cannot hold anywhere in this plane."});
    VERIFY_NEAR(largestOn(figure.panels[0].pieces(Layer::Feasible, Form::Edge),
                          [](double c, double a) { return a + c + 1; }),
                0, 1e-9);
  }

  void theFollowerMayHaveTheHorizontalAxis() {
    const auto panel =
        figureOf("var x in [0, 1]\nminimize x\nfollower y\nminimize (y - 3*x)^2\nend", Axes{1, 0})
            .panels[0];
    VERIFY_NEAR(largestOn(panel.pieces(Layer::Induced, Form::Line),
                          [](double y, double x) { return y - 3 * x; }),
                0, 1e-6);
    QVERIFY(panel.frame.contains({3, 1}));
  }

  void theOverlayShowsAStep() {
    Run run{.problem = readProblem(
                "var x, y\nminimize x\nsubject to x >= -1\nview x in [-3, 3], y in [-3, 3]")};
    run.steps = {{.point = {0, 0}},
                 {.point = {0, 0},
                  .trial = Point{2, 2},
                  .accepted = false,
                  .trustRegion = Ball{{0, 0}, 2, Norm::Maximum}},
                 {.point = {-1, 0},
                  .trustRegion = Ball{{0, 0}, 1},
                  .activities = {{.index = 0}},
                  .degenerate = true}};
    const Figure figure = figureOf(run);
    VERIFY_NEAR(areaOf(overlayPieces(figure, run, 1, Layer::TrustRegion, Form::Line)), 16, 1e-12);
    VERIFY_NEAR(areaOf(overlayPieces(figure, run, 2, Layer::TrustRegion, Form::Line)),
                std::numbers::pi, 0.01);
    QCOMPARE(overlayPieces(figure, run, 2, Layer::Rejected, Form::Rings), (Polylines{{{2, 2}}}));
    QCOMPARE(overlayPieces(figure, run, 2, Layer::Iterates, Form::Line),
             (Polylines{{{0, 0}, {-1, 0}}}));
    QCOMPARE(overlayPieces(figure, run, 2, Layer::Degenerate, Form::Rings), (Polylines{{{-1, 0}}}));
    QVERIFY(overlayPieces(figure, run, 1, Layer::Active, Form::Edge).empty());
    VERIFY_NEAR(largestOn(overlayPieces(figure, run, 2, Layer::Active, Form::Edge),
                          [](double x, double) { return x + 1; }),
                0, 1e-9);
  }

  void aStretchedTrustRegionIsAnEllipse() {
    Run run{.problem = readProblem("var x, y\nminimize x\nview x in [-9, 9], y in [-1, 1]")};
    run.steps = {{.point = {0, 0}, .trustRegion = Ball{{1, 0}, 2, Norm::Euclidean, {4, 0.25}}}};
    VERIFY_NEAR(largestOn(overlayPieces(figureOf(run), run, 0, Layer::TrustRegion, Form::Line),
                          [](double x, double y) { return std::hypot((x - 1) / 8, 2 * y) - 1; }),
                0, 1e-12);
  }

  void aFailedCheckShowsTheBetterReply() {
    const Run run = solveAndRecord(testing::loadProblem("resources/gallery/kkt-two-wells.opt"),
                                   {.method = "fb-trust-region"});
    QCOMPARE(run.result.status, Status::CheckFailed);
    const Figure figure = figureOf(run);
    const Polylines better = overlayPieces(figure, run, static_cast<int>(run.steps.size()) - 1,
                                           Layer::Counterexample, Form::Rings);
    QCOMPARE(better.size(), 1);
    VERIFY_NEAR(distanceTo(figure.panels[0].pieces(Layer::Reaction, Form::Line), better[0][0]), 0,
                1e-3);
    QVERIFY(overlayPieces(figure, run, 0, Layer::Counterexample, Form::Rings).empty());
  }

  void basinsHoldOnlyCheckedSolutions() {
    const ProblemPtr problem = testing::loadProblem("resources/gallery/kkt-two-wells.opt");
    BasinRequest request{
        .settings = {.method = "fb-trust-region"}, .frame = {{0.1, 0.5}, {-2.3, 2.3}}, .size = 8};
    const BasinMap map = *mapBasins(*problem, request);
    QCOMPARE(map.solutions.size(), 1);
    QVERIFY(map.solutions[0].point[1] < -1);
    QVERIFY(std::ranges::count(map.cells, 0) >= 4);
    QVERIFY(std::ranges::count(map.cells, kFailedBasin) > 8);
    request.settings.threads = 1;
    QCOMPARE(mapBasins(*problem, request)->cells, map.cells);
  }

  void stoppedWorkGivesNothingAndSpoilsNothing() {
    const Run run{.problem = testing::loadProblem("resources/gallery/jump.opt")};
    const RunView view = RunView::of(run);
    const FigureRequest request{
        run.problem, planPicture(*run.problem), view.landmarks(), view.moment(), {kPanelPixels}};
    std::stop_source stopped;
    stopped.request_stop();
    FigureSampler sampler;
    QVERIFY(!sampler.sample(request, false, StopCondition(stopped.get_token())));
    QCOMPARE(sampler.sample(request, false)->panels[0].pieces(Layer::Induced, Form::Line).size(),
             2);
  }

  void awkwardProblemsGetADrawableFrame_data() {
    QTest::addColumn<std::string>("text");
    for (const char* text :
         {"var x\nminimize 1", "var x\nminimize 1/x", "var x, y\nminimize log(-1 - x^2)",
          "var x, y\nminimize exp(exp(x*y))\nstart x = 1e9, y = -1e-9",
          "var x in [1, 1], y\nminimize y^2",
          "var x\nminimize x\nfollower y\nminimize sin(1000*x*y)\nend",
          "var x\nminimize x\nfollower y\nminimize x\nend",
          "var x\nminimize x\nfollower y\nminimize tan(y)/x\nend",
          "var x\nminimize x\nfollower y, z\nminimize y\nend",
          "var x\nminimize x\nfor all t\nrequire t <= x\nend",
          "var x, y\nminimize x\nfor all t\nwhere t^2 <= -1\nrequire t <= x\nend",
          "var r\nmax r\nfor all u, v\nwhere u^2 + v^2 <= r\nrequire u <= 1\nend\nstart r = -1"}) {
      QTest::newRow(QString(text).replace('\n', "; ").toUtf8()) << std::string(text);
    }
  }

  void awkwardProblemsGetADrawableFrame() {
    QFETCH(std::string, text);
    for (const Figure::Panel& panel : figureOf(text).panels)
      QVERIFY(isDrawable(panel.frame.x) && isDrawable(panel.frame.y));
  }
};

QTEST_APPLESS_MAIN(FigureTest)
#include "figure_test.moc"
