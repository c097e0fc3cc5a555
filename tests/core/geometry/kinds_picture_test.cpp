#include <algorithm>
#include <cmath>
#include <set>
#include <string>
#include <utility>

#include <QTest>
#include <fmt/core.h>

#include "core/geometry/figure.h"
#include "core/geometry/overlay.h"
#include "core/numerics/random.h"
#include "tests/support/near.h"
#include "tests/support/problems.h"

using namespace bilevel;

namespace {

constexpr Vertex kPixels{600, 400};

Figure figureOf(const ProblemPtr& problem, FigurePlan plan) {
  const Run run{.problem = problem};
  const RunView view = RunView::of(run);
  FigureRequest request{problem, std::move(plan), view.landmarks(), view.moment()};
  request.pixels.assign(request.plan.panels.size(), kPixels);
  return FigureSampler().sample(request, false).value_or(Figure{});
}

/// The figure at the problem's start.
Figure figureOf(std::string_view text, std::optional<Axes> axes = {}) {
  const ProblemPtr problem = readProblem(text);
  return figureOf(problem, planPicture(*problem, axes));
}

template <class Wanted>
Polylines piecesWhere(const Figure::Panel& panel, Wanted isWanted) {
  Polylines pieces;
  for (const auto& sketch : panel.sketches) {
    for (const Mark& mark : sketch->marks) {
      if (isWanted(mark)) append(pieces, mark.pieces);
    }
  }
  return pieces;
}

Polylines piecesNamed(const Figure::Panel& panel, const std::string& legend) {
  return piecesWhere(panel, [&](const Mark& mark) { return mark.legend == legend; });
}

std::string notesOf(const Figure::Panel& panel) {
  std::string all;
  for (const auto& sketch : panel.sketches) {
    for (const std::string& note : sketch->notes) all += note;
  }
  return all;
}

/// The largest distance in pixels from a point of one set to the other, either way.
double pixelsApart(const Figure::Panel& panel, const Polylines& drawn, const Polylines& expected) {
  const Vertex pixel = inUnits(panel.frame.size(), kPixels);
  double largest = 0;
  for (const auto& [from, to] : {std::pair(&drawn, &expected), std::pair(&expected, &drawn)}) {
    for (const Polyline& piece : subdivided(clippedCurves(*from, panel.frame), 5 * pixel)) {
      for (const Vertex at : piece) largest = std::max(largest, distanceTo(*to, at, pixel));
    }
  }
  return largest;
}

/// The marks of one layer and form are these pieces, to within a pixel.
#define VERIFY_DRAWN(panel, layer, form, ...) \
  VERIFY_NEAR(pixelsApart(panel, (panel).pieces(Layer::layer, Form::form), __VA_ARGS__), 0, 1)

template <class Function>
Polyline curveOf(Range range, Function function) {
  Polyline curve;
  for (int i = 0; i <= 400; ++i) {
    const double x = range.lower + range.width() * i / 400;
    curve.push_back({x, function(x)});
  }
  return curve;
}

const char* const kMooreBard =
    "var x in 0..10\nminimize -x - 10*y\nfollower y in 0..5\nminimize y\n"
    "subject to -25*x + 20*y <= 30, x + 2*y <= 10, 2*x - y <= 15, 2*x + 10*y >= 15\nend\n";

const char* const kRivals =
    "let price = 100 - q - a - b\nvar q in [0, 100]\nmaximize price*q\n"
    "follower a >= 0\nmaximize price*a\nend\nfollower b >= 0\nmaximize price*b\nend\n"
    "start q = 40\nview a in [-5, 70], b in [-5, 70]";

}  // namespace

class KindsPictureTest : public QObject {
  Q_OBJECT

 private slots:
  void mooreAndBardHaveTheirLatticeAndRelaxation() {
    const auto panel = figureOf(kMooreBard).panels.at(0);
    QCOMPARE(piecesNamed(panel, "follower's feasible set").size(), 16U);
    VERIFY_DRAWN(panel, Induced, Dots,
                 asPoints({{1, 2}, {2, 2}, {3, 1}, {4, 1}, {5, 1}, {6, 1}, {7, 1}, {8, 1}}));
    VERIFY_DRAWN(panel, Relaxation, Line, {{{0, 1.5}, {7.5, 0}, {8, 1}}});
    VERIFY_NEAR(pixelsApart(panel, piecesNamed(panel, "relaxed solution"), {{{8, 1}}}), 0, 0.1);
    const auto swapped = figureOf(kMooreBard, Axes{1, 0}).panels.at(0);
    VERIFY_DRAWN(swapped, Relaxation, Line, {{{1.5, 0}, {0, 7.5}, {1, 8}}});
  }

  void inducedPointsAreThoseOfEnumeration() {
    Random random(3);
    for (int trial = 0; trial < 12; ++trial) {
      const auto draw = [&](int most) {
        return static_cast<int>(random.below(2 * most + 1)) - most;
      };
      const int a = draw(2);
      const int b = draw(6);
      const int c = draw(2);
      const int d = draw(3);
      const int e = 6 + draw(6);
      const int g = 9 + draw(4);
      const auto cost = [&](int x, int y) { return a * y * y + b * y + c * x * y; };
      Polylines replies;
      Polylines induced;
      for (int x = 0; x <= 8; ++x) {
        std::multiset<std::pair<int, int>> open;
        for (int y = -3; y <= 6; ++y) {
          if (d * x + 2 * y <= e) open.emplace(cost(x, y), y);
        }
        for (const auto& [value, y] : open) {
          if (value > open.begin()->first) break;
          replies.push_back({{static_cast<double>(x), static_cast<double>(y)}});
          if (x + y <= g) induced.push_back(replies.back());
        }
      }
      const auto unit = [&] { return std::pow(10, random.uniform(-7, 7)); };
      const std::string text = fmt::format(
          "param F = {}\nparam G = {}\nvar x in 0..8\nminimize x - y\nsubject to x + y <= {}\n"
          "follower y in -3..6\nminimize F*(({})*y^2 + ({})*y + ({})*x*y)\n"
          "subject to G*(({})*x + 2*y) <= G*{}\nend\nview x in [-0.5, 8.5], y in [-4, 7]",
          unit(), unit(), g, a, b, c, d, e);
      const auto panel = figureOf(text).panels.at(0);
      QVERIFY2(pixelsApart(panel, panel.pieces(Layer::Reaction, Form::Dots), replies) == 0 &&
                   pixelsApart(panel, panel.pieces(Layer::Induced, Form::Dots), induced) == 0,
               text.c_str());
    }
  }

  void anIntegerReplyHasStepsWithOpenEnds() {
    const auto panel = figureOf(
                           "var x in [0, 3.5]\nminimize x\nfollower y >= 0 integer\nmaximize y\n"
                           "subject to 3*y <= 2.8*x\nend")
                           .panels.at(0);
    const double step = 3 / 2.8;
    VERIFY_DRAWN(panel, Induced, Line,
                 {{{0, 0}, {step, 0}},
                  {{step, 1}, {2 * step, 1}},
                  {{2 * step, 2}, {3 * step, 2}},
                  {{3 * step, 3}, {3.5, 3}}});
    VERIFY_DRAWN(panel, Induced, Rings, asPoints({{step, 0}, {2 * step, 1}, {3 * step, 2}}));

    // At a tie both ends belong to the set.
    const auto nearest =
        figureOf("var x in [0, 1]\nminimize x\nfollower y in 0..1\nminimize (y - x*sqrt(2))^2\nend")
            .panels.at(0);
    const double tie = std::sqrt(0.125);
    VERIFY_DRAWN(nearest, Induced, Dots, asPoints({{0, 0}, {tie, 0}, {tie, 1}, {1, 1}}));
    VERIFY_DRAWN(nearest, Induced, Rings, {});

    // At x = 2 alone the follower can go lower.
    const ProblemPtr pinched = readProblem(
        "var x in [1, 2.5]\nminimize x - 4*y\nfollower y in 0..2\nminimize y\n"
        "subject to x + y >= 3, 3*x - 2*y <= 4\nend");
    const auto plane = figureOf(pinched, planPicture(*pinched)).panels.at(0);
    VERIFY_DRAWN(plane, Induced, Rings, {{{2, 2}}});
    const auto graph = figureOf(pinched, planFollowerView(*pinched)).panels.at(1);
    VERIFY_DRAWN(graph, Induced, Rings, {{{2, -6}}});

    const auto isolated =
        figureOf(
            "var x in [0, 1]\nminimize x\nfollower y in 0..3\nminimize y\nsubject to y = pi*x\nend")
            .panels.at(0);
    const double third = 1 / std::acos(-1.0);
    VERIFY_DRAWN(isolated, Induced, Dots,
                 asPoints({{0, 0}, {third, 1}, {2 * third, 2}, {3 * third, 3}}));
  }

  void whatIsTooDenseIsSampledAndSaysSo() {
    const auto wide = figureOf(
                          "var x in 0..5000\nminimize x\nfollower y in 0..5000\n"
                          "minimize (3*y - x)^2\nend\nview x in [0, 5000], y in [0, 2000]")
                          .panels.at(0);
    QVERIFY(notesOf(wide).find("Only the multiples of 20") != std::string::npos);
    const Polylines points = wide.pieces(Layer::Induced, Form::Line);
    QCOMPARE(points.size(), 251U);
    for (const Polyline& point : points) QCOMPARE(point[0].y, std::round(point[0].x / 3));
  }

  void severalIntegersFollowTheEngine() {
    const auto graph = figureOf(
                           "var x in [0, 4.5]\nmaximize 3*a + 4*b - x\nfollower a, b binary\n"
                           "maximize 3*a + 4*b\nsubject to sqrt(2)*a + 2*b <= x\nend")
                           .panels.at(1);
    const double root = std::sqrt(2.0);
    VERIFY_DRAWN(graph, Induced, Rings, asPoints({{root, -root}, {2, 1}, {2 + root, 2 - root}}));
    VERIFY_DRAWN(graph, Induced, Dots,
                 asPoints({{0, 0}, {root, 3 - root}, {2, 2}, {2 + root, 5 - root}, {4.5, 2.5}}));

    const Figure tiles = figureOf(
        "var u, v in 0..3\nminimize u + 10*y\nsubject to u + v <= 4\n"
        "follower y in 0..9\nmaximize y\nsubject to 2*y <= u + v\nend");
    std::set<std::string> labels;
    for (const Mark& mark : tiles.panels.at(0).sketches.at(0)->marks) {
      if (mark.layer != Layer::Lattice || mark.label.empty()) continue;
      const Vertex at = mark.pieces[0][0];
      QCOMPARE(std::stod(mark.label), at.x + 10 * std::floor((at.x + at.y) / 2));
      labels.insert(fmt::format("{} {}", at.x, at.y));
    }
    QCOMPARE(labels.size(), 13U);
  }

  void oneLevelHasItsWholePoints() {
    const auto plane =
        figureOf("var x, y in 0..9\nminimize x\nsubject to x^2 + y^2 <= 25").panels.at(0);
    QCOMPARE(piecesNamed(plane, "feasible set").size(), 26U);
    const auto line = figureOf("var x in 0..9\nminimize x^2\nsubject to 2*x <= 7").panels.at(0);
    VERIFY_DRAWN(line, Data, Dots, asPoints({{0, 0}, {1, 1}, {2, 4}, {3, 9}}));
    // Between the whole indices the requirement would allow only x <= 1.
    const Figure indexed = figureOf(
        "var x in [0, 4]\nmaximize x\nfor all k in 0..3\nrequire x <= 1 + 4*(k - 1.5)^2\nend\n"
        "start x = 3");
    VERIFY_NEAR(extentOf(indexed.panels.at(0).pieces(Layer::Feasible, Form::Area)).x.upper, 2,
                1e-6);
    VERIFY_DRAWN(indexed.panels.at(1), Overhang, Rings, asPoints({{1, 1}, {2, 1}}));
  }

  void responsesCrossAtTheEquilibrium() {
    const Figure figure = figureOf(kRivals);
    const auto& panel = figure.panels.at(0);
    QCOMPARE(panel.title, std::string("Best responses at q = 40"));
    VERIFY_NEAR(
        pixelsApart(panel, piecesNamed(panel, "best b, given a"), {{{0, 30}, {60, 0}, {80, 0}}}), 0,
        1);
    VERIFY_NEAR(
        pixelsApart(panel, piecesNamed(panel, "best a, given b"), {{{30, 0}, {0, 60}, {0, 80}}}), 0,
        1);
    VERIFY_DRAWN(panel, Replies, Dots, {{{20, 20}}});
    VERIFY_DRAWN(panel, Induced, Line, {{{0, 0}, {100.0 / 3, 100.0 / 3}}});
    VERIFY_DRAWN(figure.panels.at(1), Induced, Line,
                 {curveOf({0, 100}, [](double q) { return q * (100 - q) / 3; })});

    const ProblemPtr problem = readProblem(std::string(kRivals) + "\nstart a = 10, b = 30");
    const Figure own = figureOf(problem, planFollowerView(*problem));
    VERIFY_DRAWN(own.panels.at(0), Replies, Dots, {{{15, 225}}});
    VERIFY_DRAWN(own.panels.at(1), Replies, Dots, {{{25, 625}}});
  }

  void everyEquilibriumIsMarkedAndNothingElse() {
    const auto game = [](const char* first, const char* second) {
      return figureOf(fmt::format("var x in [0, 1]\nminimize x\nfollower a in [0, 1]\n{}\nend\n"
                                  "follower b in [0, 1]\n{}\nend",
                                  first, second))
          .panels.at(0);
    };
    const auto three = game("maximize a*(2*b - 1)", "maximize b*(2*a - 1)");
    VERIFY_DRAWN(three, Replies, Dots, asPoints({{0, 0}, {0.5, 0.5}, {1, 1}}));
    const auto none = game("minimize (a - b)^2", "maximize (a - b)^2");
    VERIFY_DRAWN(none, Replies, Dots, {});
    QVERIFY(notesOf(none).find("No equilibrium") != std::string::npos);
    const auto many = game("minimize (a - b)^2", "minimize (a - b)^2");
    VERIFY_DRAWN(many, Replies, Line, {{{0, 0}, {1, 1}}});
    // These curves run within a tenth of a pixel of each other, and meet only at the bound.
    const auto close = game("minimize (a - b)^2", "minimize (a - b - 1e-4)^2");
    VERIFY_DRAWN(close, Replies, Line, {});
    VERIFY_DRAWN(close, Replies, Dots, {{{0, 0}}});
  }

  void aPessimistsInfimumIsAnOpenEnd_data() {
    QTest::addColumn<double>("tie");
    QTest::addColumn<double>("unit");
    QTest::newRow("round") << 7.0 << 1.0;
    QTest::newRow("irrational") << std::sqrt(40.0) << 1.0;
    QTest::newRow("in other units") << std::sqrt(40.0) << 3e-7;
  }
  void aPessimistsInfimumIsAnOpenEnd() {
    QFETCH(double, tie);
    QFETCH(double, unit);
    const Figure figure = figureOf(fmt::format(
        "param u = {}\nvar toll in [0, 10*u]\nmaximize toll*cars\nfollower cars in [0, 6]\n"
        "minimize (toll - {}*u)*cars\npessimistic\nend",
        unit, tie));
    const double x = tie * unit;
    const auto& plane = figure.panels.at(0);
    VERIFY_DRAWN(plane, Induced, Line, {{{0, 6}, {x, 6}}, {{x, 0}, {10 * unit, 0}}});
    VERIFY_DRAWN(plane, Induced, Rings, {{{x, 6}}});
    QVERIFY(distanceTo(plane.pieces(Layer::Reaction, Form::Line), {x, 3}, {unit, 1}) < 1e-3);
    const auto& graph = figure.panels.at(1);
    VERIFY_DRAWN(graph, Induced, Rings, {{{x, 6 * x}}});
    VERIFY_DRAWN(graph, Induced, Dots, asPoints({{0, 0}, {x, 0}, {10 * unit, 0}}));
    VERIFY_DRAWN(graph, Optimistic, Dots, asPoints({{0, 0}, {x, 6 * x}, {10 * unit, 0}}));
    VERIFY_NEAR(pixelsApart(graph, piecesNamed(graph, "optimistic solution"), {{{x, 6 * x}}}), 0,
                1);
  }

  void bothValueFunctionsAreDrawn() {
    const auto graph = figureOf(
                           "var x in [0, 1]\nminimize (x - y)^2\nfollower y in [0, 1]\nminimize x\n"
                           "pessimistic\nend")
                           .panels.at(1);
    VERIFY_DRAWN(graph, Induced, Line,
                 {curveOf({0, 1}, [](double x) { return std::pow(std::max(x, 1 - x), 2); })});
    VERIFY_DRAWN(graph, Optimistic, Line, {{{0, 0}, {1, 0}}});

    // The follower is indifferent at one x, with the same reply on both sides.
    const auto spike = figureOf(
                           "var x in [-1, 2]\nminimize x^2 + 3*y\nfollower y in [0, 1]\n"
                           "minimize x^2*y\npessimistic\nend")
                           .panels.at(1);
    VERIFY_DRAWN(spike, Induced, Rings, {{{0, 0}}});
    VERIFY_DRAWN(spike, Induced, Dots, asPoints({{-1, 1}, {0, 3}, {2, 4}}));
  }

  void aPriceIsNoAxisAndHasNoContours() {
    const Figure figure = figureOf(
        "var x in [0, 8]\nmaximize x*dual(capacity)\nfollower y >= 0\nmaximize 10*y - y^2\n"
        "subject to capacity: y <= x\nend\nstart x = 1",
        Axes{0, 2});
    QCOMPARE(figure.plan.panels.at(0).axes, (Axes{0, 1}));
    const auto& plane = figure.panels.at(0);
    VERIFY_DRAWN(plane, Contours, Line, {});
    QVERIFY(notesOf(plane).find("price") != std::string::npos);
    VERIFY_DRAWN(plane, Induced, Line, {{{0, 0}, {5, 5}, {8, 5}}});
    VERIFY_DRAWN(figure.panels.at(1), Induced, Line,
                 {curveOf({0, 8}, [](double x) { return x * std::max(10 - 2 * x, 0.0); })});
    QVERIFY(describePlace(figure, 0, {1, 1}).find("F =") == std::string::npos);
  }

  void aMinMaxShowsTheTrueExtreme() {
    const Figure line = figureOf("var x in [-2, 2]\nminimize x + max(y in [-1, 1], (x - y)^2)");
    const auto& graph = line.panels.at(0);
    QCOMPARE(line.plan.panels.at(0).kind, PanelKind::ObjectiveGraph);
    VERIFY_DRAWN(
        graph, Graph, Line,
        {curveOf(graph.frame.x, [](double x) { return x + std::pow(std::abs(x) + 1, 2); })});
    const auto& inside = line.panels.at(1);
    const double x = line.problem->start[0];
    VERIFY_DRAWN(inside, Graph, Line,
                 {curveOf(inside.frame.x, [x](double y) { return (x - y) * (x - y); })});

    for (const char* extreme : {"min(t in [0, 1], a*t + b*(1 - t))",
                                "min(s in [0, 1], t in [0, 1], a*t + b*(1 - t) + s)"}) {
      const Figure plane = figureOf(fmt::format("var a, b in [0, 1]\nmaximize 1e5*{}", extreme));
      QVERIFY(plane.plan.panels.at(0).held.empty());
      int contours = 0;
      for (const Mark& mark : plane.panels[0].sketches.at(0)->marks) {
        if (mark.layer != Layer::Contours) continue;
        ++contours;
        for (const Polyline& piece : mark.pieces) {
          for (const Vertex at : piece)
            VERIFY_NEAR(std::min(at.x, at.y), std::stod(mark.label) / 1e5, 0.02);
        }
      }
      QVERIFY(contours >= 4);
    }
  }

  void aPolygonHasItsOutline_data() {
    QTest::addColumn<double>("origin");
    QTest::addColumn<double>("unit");
    QTest::newRow("plain") << 0.0 << 1.0;
    QTest::newRow("map coordinates") << 100.0 << 2.5e-4;
  }
  void aPolygonHasItsOutline() {
    QFETCH(double, origin);
    QFETCH(double, unit);
    Polyline outline;
    std::string corners;
    for (const Vertex corner : Polyline{{0, 0}, {4, 0}, {4, 1}, {1, 1}, {1, 3}, {0, 3}, {0, 0}}) {
      outline.push_back(Vertex{origin, origin} + unit * corner);
      corners += fmt::format("{}[{}, {}]", corners.empty() ? "" : ", ", outline.back().x,
                             outline.back().y);
    }
    const auto panel = figureOf(fmt::format("var cx, cy, r >= 0\nmaximize r\nfor all u, v\n"
                                            "where (u - cx)^2 + (v - cy)^2 <= r^2\n"
                                            "require (u, v) in polygon({})\nend",
                                            corners))
                           .panels.at(0);
    for (const Vertex corner : outline) QVERIFY(panel.frame.contains(corner));
    QVERIFY(panel.frame.y.width() < 12 * unit);
    VERIFY_DRAWN(panel, Outline, Line, {outline});
    const Polylines area = panel.pieces(Layer::Container, Form::Area);
    QVERIFY(encloses(area, outline[0] + unit * Vertex{3.9, 0.9}));
    QVERIFY(!encloses(area, outline[0] + unit * Vertex{1.1, 1.1}));
  }

  void aNonconvexDesignHasNoSeams() {
    const auto panel =
        figureOf(
            "var s in [0.1, 2]\nmaximize s\nfor all u, v\nwhere (u, v) in polygon([0, 0], [2*s, "
            "0], "
            "[2*s, s], [s, s], [s, 2*s], [0, 2*s])\nrequire u^2 + v^2 <= 9\nend\nstart s = 1")
            .panels.at(0);
    VERIFY_DRAWN(panel, Design, Edge, {{{0, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}, {0, 0}}});
  }

  void withNoLeaderVariableTheRepliesLieOnTheGraphOfF() {
    const Figure figure = figureOf("minimize 3*y\nfollower y in [-1, 1]\nmaximize y^2\nend");
    VERIFY_DRAWN(figure.panels.at(0), Induced, Dots, asPoints({{-1, -3}, {1, 3}}));
    VERIFY_DRAWN(figure.panels.at(1), Replies, Dots, asPoints({{-1, 1}, {1, 1}}));
  }
};

QTEST_APPLESS_MAIN(KindsPictureTest)
#include "kinds_picture_test.moc"
