#include <algorithm>
#include <array>
#include <functional>
#include <string>

#include <QTest>
#include <fmt/core.h>

#include "core/geometry/figure.h"
#include "core/model/reader.h"
#include "core/numerics/random.h"
#include "tests/support/near.h"

using namespace bilevel;

namespace {

constexpr Vertex kPixels{440, 440};
constexpr double kPixel = 4.4 / 440;  // the view is [-2.2, 2.2] on both axes

Figure::Panel planeOf(const std::string& text) {
  const Run run{.problem = readProblem(text)};
  const RunView view = RunView::of(run);
  const FigureRequest request{
      run.problem, planPicture(*run.problem), view.landmarks(), view.moment(), {kPixels}};
  return FigureSampler().sample(request, false)->panels.front();
}

/// The values of F that the picture allows at a place. None where it is blank.
std::optional<Range> bandAt(const Figure::Panel& panel, Vertex at) {
  Range band;
  for (const Mark& mark : panel.sketches.front()->marks) {
    if (mark.layer != Layer::Objective) continue;
    const bool inside = encloses(mark.pieces, at);
    if (mark.form == Form::Blank && inside) return std::nullopt;
    if (mark.label.empty()) continue;
    const double level = QString::fromStdString(mark.label).toDouble();
    if (inside) band.lower = level;
    if (!inside) band.upper = std::min(band.upper, level);
  }
  return band;
}

/// What each quantity of the text is multiplied by.
struct Units {
  double x1 = 1, x2 = 1, y = 1, leader = 1, follower = 1, row = 1;
};

/// The follower minimizes sin((a x2 + b) y + c x1) + d (y − x1)² over [−2, 2]. The leader
/// minimizes x1² + x2² + y, and needs y ≤ cap.
struct Waves {
  double a = 4, b = 0, c = 0, d = 0.3, cap = 0;

  /// With `twoVariables`, the follower also chooses a z, which copies y.
  [[nodiscard]] std::string text(const Units& u = {}, bool twoVariables = false) const {
    const std::string z = fmt::format(", z in [{}, {}]", -3 * u.y, 3 * u.y);
    return fmt::format("var X1 in [{}, {}], X2 in [{}, {}]\n", -2 * u.x1, 2 * u.x1, -2 * u.x2,
                       2 * u.x2) +
           fmt::format("let x1 = X1/{}\nlet x2 = X2/{}\nlet y = Y/{}\n", u.x1, u.x2, u.y) +
           fmt::format("minimize {}*(x1^2 + x2^2 + y)\n", u.leader) +
           fmt::format("subject to {}*y <= {}\n", u.row, u.row * cap) +
           fmt::format("follower Y in [{}, {}]{}\n", -2 * u.y, 2 * u.y, twoVariables ? z : "") +
           fmt::format("minimize {}*(sin(({}*x2 + {})*y + {}*x1) + {}*(y - x1)^2{})\nend\n",
                       u.follower, a, b, c, d,
                       twoVariables ? fmt::format(" + (z/{} - y)^2", u.y) : "") +
           fmt::format("view X1 in [{}, {}], X2 in [{}, {}]", -2.2 * u.x1, 2.2 * u.x1, -2.2 * u.x2,
                       2.2 * u.x2);
  }

  /// By brute force, to within 0.002.
  [[nodiscard]] double replyAt(Vertex x) const {
    double best = 0;
    double lowest = kInfinity;
    for (int i = -500; i <= 500; ++i) {
      const double y = i / 250.0;
      const double value = std::sin((a * x.y + b) * y + c * x.x) + d * (y - x.x) * (y - x.x);
      if (value < lowest) best = y;
      lowest = std::min(lowest, value);
    }
    return best;
  }

  /// Whether what the picture shows at `x` is true within 3 pixels of it. Under the line of a jump,
  /// the bands between its two sides count as true.
  [[nodiscard]] bool agrees(const std::optional<Range>& band, Vertex x, const Units& u) const {
    constexpr double kSlack = 0.01;  // the error of brute force, and of interpolation
    constexpr std::array<Vertex, 9> kSteps{
        {{0, 0}, {3, 0}, {-3, 0}, {0, 3}, {0, -3}, {2, 2}, {2, -2}, {-2, 2}, {-2, -2}}};
    Range values = kEmptyRange;
    bool accepted = false;
    for (const Vertex step : kSteps) {
      const Vertex at = x + kPixel * step;
      const double y = replyAt(at);
      accepted = accepted || y <= cap;
      include(values, at.x * at.x + at.y * at.y + y);
      if (!band && y > cap) return true;
      if (band && accepted && band->lower / u.leader - kSlack <= values.upper &&
          values.lower <= band->upper / u.leader + kSlack)
        return true;
    }
    return false;
  }
};

/// The places of a 40×40 grid at which the picture shows what is true nowhere within 3 pixels.
QStringList wrongPlaces(const Waves& waves, const Units& units, bool twoVariables) {
  const Figure::Panel panel = planeOf(waves.text(units, twoVariables));
  QStringList wrong;
  for (int row = 0; row < 40; ++row) {
    for (int column = 0; column < 40; ++column) {
      const Vertex x{-1.95 + 0.1 * column, -1.95 + 0.1 * row};
      const std::optional<Range> band = bandAt(panel, {x.x * units.x1, x.y * units.x2});
      if (!waves.agrees(band, x, units)) wrong << QString("(%1, %2)").arg(x.x).arg(x.y);
    }
  }
  return wrong;
}

}  // namespace

class LeaderPlaneTest : public QObject {
  Q_OBJECT

 private slots:
  void noIslandsOrHolesAreInvented() {
    const Figure::Panel panel = planeOf(Waves{}.text());
    QVERIFY(Waves{}.replyAt({1.328, 1.529}) > 0 && !bandAt(panel, {1.328, 1.529}));
    QVERIFY(Waves{}.replyAt({-0.677, 1.579}) < 0 && bandAt(panel, {-0.677, 1.579}));
    QCOMPARE(wrongPlaces({}, {}, false).join(' '), "");
  }

  void randomFollowersAgreeWithBruteForce_data() {
    QTest::addColumn<int>("seed");
    const int count = std::max(12, qEnvironmentVariableIntValue("BILEVEL_PLANES"));
    for (int seed = 0; seed < count; ++seed) QTest::addRow("seed %d", seed) << seed;
  }

  /// Every other problem is in random units, and every third has two follower variables.
  void randomFollowersAgreeWithBruteForce() {
    QFETCH(int, seed);
    Random random(seed);
    const Waves waves{random.uniform(1, 4), random.uniform(0, 3), random.uniform(0, 2),
                      random.uniform(0.1, 0.6), random.uniform(-0.8, 0.8)};
    const auto unit = [&] { return seed % 2 == 0 ? 1 : std::pow(10, random.uniform(-9, 9)); };
    const Units units{unit(), unit(), unit(), unit(), unit(), unit()};
    const QStringList wrong = wrongPlaces(waves, units, seed % 3 == 2);
    QVERIFY2(wrong.empty(),
             qPrintable(wrong.join(' ') + '\n' + waves.text(units, seed % 3 == 2).c_str()));
  }

  void aJumpIsOneEdgeThatNoContourFollows() {
    // The reply is 1 inside the unit circle and -1 outside.
    const Figure::Panel panel = planeOf(
        "var a, b\nminimize a + 2*y\nfollower y in [-1, 1]\nminimize (a^2 + b^2 - 1)*y - y^2\nend\n"
        "view a in [-2.2, 2.2], b in [-2.2, 2.2]");
    const Polylines edges = panel.pieces(Layer::Jumps, Form::Edge);
    QCOMPARE(edges.size(), 1);
    for (const Vertex at : edges.front()) VERIFY_NEAR(lengthOf(at), 1, kPixel);
    for (int i = 0; i < 63; ++i) {
      VERIFY_NEAR(distanceTo(edges, {std::cos(i / 10.0), std::sin(i / 10.0)}), 0, 1.5 * kPixel);
    }
    // The true contours are upright.
    const Polylines contours = panel.pieces(Layer::Contours, Form::Line);
    QVERIFY(contours.size() >= 8);
    for (const Polyline& contour : contours) VERIFY_NEAR(extentOf({contour}).x.width(), 0, kPixel);
  }

  void aSteepReplyIsNoJump() {
    // The reply is the square root of a, where that is positive.
    const Figure::Panel panel = planeOf(
        "var a, b\nminimize y\nfollower y >= 0\nminimize y^4 - 2*a*y^2\nend\n"
        "view a in [-2.2, 2.2], b in [-2.2, 2.2]");
    QVERIFY(panel.pieces(Layer::Jumps, Form::Edge).empty());
    QVERIFY(bandAt(panel, {1.1, 0})->contains(std::sqrt(1.1)));
  }

  void noiseInAConstantObjectiveGetsNoBands() {
    const Figure::Panel panel = planeOf(
        "var a, b\nminimize (3*y - a - b)^2\nfollower y\nminimize (y - a/3 - b/3)^2\nend\n"
        "view a in [-2.2, 2.2], b in [-2.2, 2.2]");
    QCOMPARE(bandAt(panel, {1, 1}), Range{});
  }
};

QTEST_APPLESS_MAIN(LeaderPlaneTest)
#include "leader_plane_test.moc"
