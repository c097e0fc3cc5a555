#include <algorithm>
#include <map>
#include <string>

#include <QRectF>
#include <QRegularExpression>
#include <QTest>

#include "core/geometry/figure.h"
#include "core/geometry/overlay.h"
#include "core/methods/solve.h"
#include "core/model/reader.h"
#include "core/number_labels.h"
#include "core/numerics/random.h"
#include "tests/support/near.h"

using namespace bilevel;

namespace {

constexpr Vertex kPixels{500, 400};
/// Of a frame. The fit that finds the sizes stops about this close to its limit.
constexpr double kFitError = 5e-3;

/// By one letter: what a variable, a row or an objective is multiplied by.
using Factors = std::map<QChar, double>;

/// Writes the factor of `x` for each `$x`, and `(x/$x)`, the variable in its first unit, for `@x`.
std::string inUnits(QString text, const Factors& factors) {
  text.replace(QRegularExpression("@(\\w)"), "(\\1/$\\1)");
  for (const auto& [letter, factor] : factors)
    text.replace(QString('$') + letter, QString::number(factor, 'g', 17));
  return text.toStdString();
}

FigureRequest requestFor(const Run& run) {
  const RunView view = RunView::of(run);
  FigureRequest request{run.problem, planPicture(*run.problem), view.landmarks(), view.moment()};
  request.pixels.assign(request.plan.panels.size(), kPixels);
  return request;
}

Frame frameOf(const FigureRequest& request) {
  return frameFigure(*request.problem, request.plan, request.landmarks)
      .of(request.plan.panels.front().axes);
}

/// The curves of a layer in pixels, within the frame.
Polylines inPixels(const Figure::Panel& panel, Layer layer) {
  Polylines curves = panel.pieces(layer, Form::Line);
  append(curves, panel.pieces(layer, Form::Edge));
  curves = clippedCurves(curves, panel.frame);
  const Vertex corner{panel.frame.x.lower, panel.frame.y.lower};
  for (Polyline& curve : curves) {
    for (Vertex& at : curve) at = inUnits(at - corner, inUnits(panel.frame.size(), kPixels));
  }
  return curves;
}

double farthestFrom(const Polylines& curves, const Polylines& others) {
  double farthest = 0;
  for (const Polyline& curve : curves) {
    for (const Vertex at : curve) farthest = std::max(farthest, distanceTo(others, at));
  }
  return farthest;
}

/// In the frame of `frameFigure`, without the widening that evens nearly equal scales.
Figure figureOf(const std::string& text) {
  FigureRequest request = requestFor({.problem = readProblem(text)});
  request.frames = {frameOf(request)};
  return *FigureSampler().sample(request, false);
}

Frame solvedFrame(std::string_view text) {
  return frameOf(requestFor(solveAndRecord(readProblem(text), {})));
}

Figure figureOf(const Run& run) { return *FigureSampler().sample(requestFor(run), false); }

const std::string kTax =
    "var x in [0, 1e6*$x]\nmaximize $F*@x*@y\nfollower y in [0, 1e9*$y]\n"
    "maximize 200*@y - 1e-4*@y^2 - @x*@y\nend";
const Factors kPlainUnits{{'x', 1}, {'y', 1}, {'F', 1}};

}  // namespace

class PictureUnitsTest : public QObject {
  Q_OBJECT

 private slots:
  void unitsChangeNoFrameAndNoCurve_data() {
    QTest::addColumn<QString>("text");
    QTest::addColumn<bool>("isSpace");  // u, v and the design share one unit
    QTest::newRow("linear bilevel")
        << "var x >= 0\nminimize $F*(@x - 4*@y)\nfollower y >= 0\nminimize $f*@y\nsubject to\n"
           "$g*(@x + @y) >= 3*$g\n$h*(@y - 2*@x) <= 0\n$g*(2*@x + @y) <= 12*$g\n"
           "$h*(3*@x - 2*@y) <= 4*$h\nend\nstart x = 2*$x, y = 2*$y"
        << false;
    QTest::newRow("two wells")
        << "var x in [-$x, $x]\nminimize $F*(@x^2 + @y)\nsubject to $g*@y <= 1.05*$g\nfollower y\n"
           "minimize $f*(1e4 + (@y^2 - 1)^2 - @x*@y)\nend\nstart x = 0.5*$x, y = 0.5*$y"
        << false;
    QTest::newRow("tied replies")
        << "var x in [-$x, $x]\nminimize $F*(@x + @y)\nfollower y in [0, $y]\n"
           "minimize $f*@x*@y\nend"
        << false;
    QTest::newRow("two replies")
        << "var x in [0, 3*$x]\nminimize $F*(@x - @y - @z)\nsubject to $h*@y <= 1.5*$h\n"
           "follower y, z >= 0\nminimize $f*((@y - @x)^2 + (@z - 1)^2)\n"
           "subject to $g*(@y + @z) <= 2*$g\nend\nstart x = $x, y = 0.5*$y, z = 0.5*$z"
        << false;
    QTest::newRow("no bounds, start at 0")
        << "var x, y\nminimize $F*((@x - 1)^2 + (@y - 2)^2)\nsubject to $g*(@x^2 - @y) <= 0\n"
           "start x = 0, y = 0"
        << false;
    QTest::newRow("one variable")
        << "var x\nminimize $F*(@x^4 - @x)\nsubject to $g*@x^2 <= 2*$g\nstart x = 0" << false;
    QTest::newRow("fixed indices")
        << "var x, y\nminimize $F*@x\nfor all t in [0, 6.3*$t]\n"
           "require $g*(@x*cos(@t) + @y*sin(@t)) <= $g\nend\nstart x = $x, y = $y"
        << false;
    QTest::newRow("moving indices")
        << "var x, y\nminimize $F*@x\nfor all t\nwhere $h*@t^2 <= $h*(@x^2 + @y^2)\n"
           "require $g*@t <= $g\nend\nstart x = $x, y = $y"
        << false;
    QTest::newRow("design")
        << "var x, y, z\nmaximize $F*@z\nfor all u, v\n"
           "where $h*((@u - @x)^2 + (@v - @y)^2) <= $h*@z^2\nrequire $g*(@u^2 + 2*@v^2) <= 4*$g\n"
           "$f*@u <= $f\nend\nstart x = 0.7*$x, y = 0, z = 0.6*$z"
        << true;
  }

  void unitsChangeNoFrameAndNoCurve() {
    QFETCH(QString, text);
    QFETCH(bool, isSpace);
    Factors factors;
    for (const QChar letter : QString("xyztuvFfgh")) factors[letter] = 1;
    const Figure plain = figureOf(inUnits(text, factors));
    for (int seed = 0; seed < 6; ++seed) {
      Random random(seed);
      for (auto& [letter, factor] : factors)
        factor = std::pow(10, seed < 2 ? 18 * seed - 9 : random.uniform(-9, 9));
      if (isSpace) factors['y'] = factors['u'] = factors['v'] = factors['x'];
      const Figure figure = figureOf(inUnits(text, factors));
      QCOMPARE(figure.plan.panels.size(), plain.plan.panels.size());
      const PanelPlan& plan = figure.plan.panels.front();
      QVERIFY(plan.pathAxes == plain.plan.panels.front().pathAxes);
      for (const auto& [along, variable] :
           {std::pair(&Frame::x, plan.axes.x), std::pair(&Frame::y, plan.axes.y)}) {
        const double factor =
            factors[variable == kValueAxis ? 'F' : figure.problem->variables[variable].name[0]];
        const Range expected = plain.panels.front().frame.*along;
        const Range range = figure.panels.front().frame.*along;
        VERIFY_NEAR(range.lower / factor, expected.lower, kFitError * expected.width());
        VERIFY_NEAR(range.upper / factor, expected.upper, kFitError * expected.width());
      }
      int compared = 0;
      for (std::size_t panel = 0; panel < figure.panels.size(); ++panel) {
        for (const Layer layer : {Layer::Feasible, Layer::Container, Layer::Design, Layer::Overhang,
                                  Layer::Kkt, Layer::Reaction, Layer::Induced, Layer::Graph}) {
          const Polylines expected = inPixels(plain.panels[panel], layer);
          const Polylines curves = inPixels(figure.panels[panel], layer);
          const double apart =
              std::max(farthestFrom(curves, expected), farthestFrom(expected, curves));
          QVERIFY2(apart < 2, qPrintable(QString("seed %1, panel %2: %3 is %4 pixels off")
                                             .arg(seed)
                                             .arg(panel)
                                             .arg(layerName(layer).data())
                                             .arg(apart)));
          compared += static_cast<int>(expected.size());
        }
      }
      QVERIFY(compared > 0);
    }
  }

  void wideBoundsAreFramed() {
    const Frame copy = solvedFrame(
        "var x in [0, 2000]\nminimize x\nfollower y in [0, 2000]\nminimize (y - x)^2\nend");
    QVERIFY(copy.contains({0, 0}) && copy.contains({2000, 2000}) && copy.x.width() < 3000);
    const Frame entry = solvedFrame(
        "var q in [0, 10000]\nmaximize (80 - 0.01*(q + r))*q\nfollower r in [0, 10000]\n"
        "maximize (80 - 0.01*(q + r))*r - 10000*min(1, r)\nend");
    QVERIFY(entry.contains({0, 4000}) && entry.contains({6000, 0}));
    const Frame cap = solvedFrame(
        "var tax in [0, 40]\nminimize tax\nsubject to e <= 2e6\nfollower e in [0, 5e6]\n"
        "minimize tax*e + 0.00002*(5e6 - e)^2\nend");
    QVERIFY(cap.contains({0, 5e6}) && cap.contains({40, 2e6}));
  }

  void aBoundThatStandsForNoneIsNotFramed() {
    const Frame frame = solvedFrame(
        "var x, y in [-1e6, 1e6]\nminimize (x - 1)^2 + (y - 2)^2\nsubject to x + y <= 2");
    QVERIFY(frame.contains({0.5, 1.5}) && frame.x.width() < 50 && frame.y.width() < 50);
  }

  void theAnswerFillsTheFrame_data() {
    QTest::addColumn<QString>("text");
    QTest::addColumn<QRectF>("wanted");  // in view, and no less than a tenth of each axis
    QTest::newRow("replies far below their bound") << kTax.c_str() << QRectF(0, 0, 200, 1e6);
    QTest::newRow("an optimum in the corner of a box")
        << "var x in [0, 1e6*$x], y in [0, 1e9*$y]\n"
           "minimize $F*((8e5 - u)^2/8000 + 1e4*(50 - v)^2)\nsubject to u + 2e4*v <= 1.2e6\n"
           "follower u, v >= 0\nminimize (8e5 - u)^2/8000 + 1e4*(50 - v)^2 + @x*u + @y*v\nend"
        << QRectF(0, 0, 40, 8e5);
    QTest::newRow("replies far below their sizes")
        << "var p in [0, 100]\nmaximize $F*p*@x\nfollower x, y >= 0\n"
           "minimize p*@x + 30*@y + 1e-6*(@x^2 + @y^2)\nsubject to @x + @y = 1000\nend"
        << QRectF(0, 0, 1000, 1000);
    QTest::newRow("a well beside a wall")
        << "var x >= 0\nminimize $y*6.6e-21*((3.4e-10/@x)^12 - (3.4e-10/@x)^6)"
        << QRectF(3.4e-10, -1.65e-21, 1e-10, 1.65e-21);
    QTest::newRow("a peak beside a wall")
        << "var x >= 0\nmaximize $y*4*((1/@x)^6 - (1/@x)^12)\nstart x = 1.5*$x"
        << QRectF(1, 0, 0.5, 1);
    QTest::newRow("a minimum beside a pole")
        << "var x\nminimize $y*(0.02*@x + 5e4/(@x - 1e6))\nsubject to @x >= 1e6"
        << QRectF(1e6, 20063, 3000, 100);
  }

  void theAnswerFillsTheFrame() {
    QFETCH(QString, text);
    QFETCH(QRectF, wanted);
    for (const auto& [x, y] : {std::pair(1.0, 1.0), {1e-6, 1e5}, {1e7, 1e-4}}) {
      const Run run =
          solveAndRecord(readProblem(inUnits(text, {{'x', x}, {'y', y}, {'F', y}})), {});
      QCOMPARE(run.result.status, Status::Solved);
      const Frame frame = figureOf(run).panels.front().frame;
      const QRectF shown(QPointF(frame.x.lower / x, frame.y.lower / y),
                         QPointF(frame.x.upper / x, frame.y.upper / y));
      QVERIFY2(shown.contains(wanted) && shown.width() < 10 * wanted.width() &&
                   shown.height() < 10 * wanted.height(),
               qPrintable(QDebug::toString(shown) + QString(" in units %1, %2").arg(x).arg(y)));
    }
  }

  void anEndThatOutgrewItsSizeIsFramedWithTheStart() {
    const ProblemPtr problem = readProblem("var x, y\nminimize (x - 1)^2 + (y - 1)^2");
    for (const double far : {1e6, 1e15}) {
      const Frame frame =
          frameOf({problem, planPicture(*problem), {.essential = {problem->start, {far, 1}}}});
      QVERIFY(frame.contains({0, 0}) && frame.contains({far, 1}));
    }
  }

  void aGivenStartIsFramedHoweverFar() {
    QVERIFY(solvedFrame(inUnits(kTax.c_str(), kPlainUnits) + "\nstart x = 50, y = 4e8")
                .contains({50, 4e8}));
  }

  void aCloseUpHoldsStillWhileTheNextRunIsUnderWay() {
    const Run run = solveAndRecord(
        readProblem("var x\nminimize 0.02*x + 5e4/(x - 1e6)\nsubject to x >= 1e6"), {});
    const FigureRequest request = requestFor(run);
    const Framing solved = frameFigure(*run.problem, request.plan, request.landmarks);
    const Landmarks underWay{.essential = {run.problem->start}};
    QCOMPARE(frameFigure(*run.problem, request.plan, underWay, &solved).ranges[0],
             solved.ranges[0]);
  }

  void aTitleCallsNoValueRoundThatIsNot() {
    Run run{.problem = readProblem("var p in [0, 100]\nminimize p + a\nfollower a, b\n"
                                   "minimize (a - p)^2 + b^2\nend")};
    for (const auto& [value, text] :
         {std::pair(29.998, "29.998"), {30 + 1e-9, "30"}, {12.34123, "12.34"}}) {
      run.result.point = {value, 0, 0};
      QCOMPARE(figureOf(run).panels.front().title, std::string("The follower at p = ") + text);
    }
  }

  void aRunThatBeganElsewhereHasItsOwnStart() {
    Run run{.problem = readProblem("var x, y in [0, 1]\nminimize x + y\nstart x = 0.5, y = 0.5")};
    const auto labelsFrom = [&run](double x) {
      run.steps = {{.point = {x, 0.5}}};
      std::map<std::string, double> labels;
      for (const Mark& mark : overlayOf(figureOf(run), 0, RunView::of(run), {})) {
        if (!mark.label.empty()) labels[mark.label] = mark.pieces.front().front().x;
      }
      return labels;
    };
    using Labels = std::map<std::string, double>;
    QCOMPARE(labelsFrom(0.5), (Labels{{"start", 0.5}}));
    QCOMPARE(labelsFrom(0.53), (Labels{{"problem's start", 0.5}, {"run's start", 0.53}}));
  }

  void onlyASolvedRunShowsASolution() {
    for (const auto& [text, legend, form] :
         {std::tuple("var n >= 1\nminimize 12.5 + 4e4/n", "best point found", Form::Rings),
          {"var n >= 1\nminimize n + 4e4/n", "best solution", Form::Dots}}) {
      const Run run = solveAndRecord(readProblem(text), {});
      const Figure figure = figureOf(run);
      const Mark entry = overlayLegend(figure.plan, RunView::of(run), {}).back();
      QCOMPARE(entry.legend, legend);
      const std::vector<Mark> marks = overlayOf(figure, 0, RunView::of(run), {});
      const auto star = std::ranges::find(marks, Layer::Findings, &Mark::layer);
      QVERIFY(star != marks.end() && star->form == form && star->index == entry.index);
    }
  }

  void aNarrowRangeFarFromZeroIsFramed() {
    const Frame frame =
        solvedFrame("var x in [1e9, 1e9 + 4], y in [0, 1]\nminimize (x - 1e9 - 1)^2 + y");
    QVERIFY(frame.x.contains(1e9) && frame.x.contains(1e9 + 4) && frame.x.width() < 8);
  }

  void labelsTellNeighboursApartAndShowNoNoise() {
    using Labels = std::vector<std::string>;
    QCOMPARE(distinctLabels(std::vector{1e9, 1e9 + 1, 1e9 + 2}),
             (Labels{"1000000000", "1000000001", "1000000002"}));
    QCOMPARE(distinctLabels(std::vector{-0.1, 4e-33, 0.1, 0.1 + 0.2}),
             (Labels{"-0.1", "0", "0.1", "0.3"}));
    QCOMPARE(distinctLabels(std::vector{2e-33, 4e-33}), (Labels{"2e-33", "4e-33"}));
    QCOMPARE(formatInSize(4e-33, 1, 0), "0");
    QCOMPARE(formatInSize(1.23456e-15, 1e-15, 0), "1.235e-15");
    QCOMPARE(formatInSize(1e9 + 1.5, 4, 1e9), "1000000001.5");
  }
};

QTEST_APPLESS_MAIN(PictureUnitsTest)
#include "picture_units_test.moc"
