#include <algorithm>
#include <cmath>
#include <numbers>

#include <QTest>
#include <fmt/core.h>

#include "core/expression/tape.h"
#include "core/methods/solve.h"
#include "core/model/reader.h"
#include "core/numerics/random.h"
#include "core/typeset/typeset.h"
#include "tests/support/input_errors.h"
#include "tests/support/runs.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

/// On a lattice, so that the truth is exact, and many corners and sides are in line.
struct Site {
  int x = 0;
  int y = 0;

  bool operator==(const Site&) const = default;
};
using Sites = std::vector<Site>;

int cross(Site a, Site b, Site c) { return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x); }

bool liesOn(Site a, Site b, Site at) {
  return cross(a, b, at) == 0 && (a.x - at.x) * (b.x - at.x) + (a.y - at.y) * (b.y - at.y) <= 0;
}

bool isSimple(const Sites& ring) {
  const std::size_t n = ring.size();
  for (std::size_t i = 0; i < n; ++i) {
    const Site a = ring[i];
    const Site b = ring[(i + 1) % n];
    for (std::size_t j = 0; j < n; ++j) {
      const Site c = ring[j];
      const Site d = ring[(j + 1) % n];
      if (j != i && j != (i + 1) % n && liesOn(a, b, c)) return false;
      if (cross(a, b, c) * cross(a, b, d) < 0 && cross(c, d, a) * cross(c, d, b) < 0) return false;
    }
  }
  return true;
}

/// −1 inside, 0 on the outline and 1 outside, by the crossings of a ray.
int placeOf(const Sites& ring, Site at) {
  bool isInside = false;
  for (std::size_t i = 0; i < ring.size(); ++i) {
    const Site a = ring[i];
    const Site b = ring[(i + 1) % ring.size()];
    if (liesOn(a, b, at)) return 0;
    if ((a.y > at.y) != (b.y > at.y) && (cross(a, b, at) > 0) == (b.y > a.y)) isInside = !isInside;
  }
  return isInside ? -1 : 1;
}

constexpr int kWidth = 12;

/// Corners are put into sides for as long as the outline stays simple. They are even, so that the
/// lattice holds the middle of each side.
Sites randomOutline(Random& random, int tries) {
  const auto site = [&] {
    return Site{2 * random.below(kWidth / 2 + 1), 2 * random.below(kWidth / 2 + 1)};
  };
  Sites ring;
  while (ring.empty() || !isSimple(ring)) ring = {site(), site(), site()};
  for (; tries > 0; --tries) {
    Sites more = ring;
    more.insert(more.begin() + random.below(static_cast<int>(ring.size())), site());
    if (isSimple(more)) ring = more;
  }
  return ring;
}

Point rowsAt(const Problem& problem, const Point& point) {
  struct Rows : Tape {
    explicit Rows(const Problem& whole) : Tape(whole.graph, functionsOf(whole)) {}
    static std::vector<NodeId> functionsOf(const Problem& whole) {
      std::vector<NodeId> functions(whole.constraints.size());
      std::ranges::transform(whole.constraints, functions.begin(), &Constraint::function);
      return functions;
    }
  };
  Point values(problem.constraints.size());
  problem.derived<Rows>().evaluate(point, values);
  return values;
}

double worstOf(const Point& values, std::span<const int> rows) {
  double worst = -kInfinity;
  for (const int i : rows) worst = std::max(worst, values[i]);
  return worst;
}

std::string discIn(const std::string& corners) {
  return "var r >= 0, cx, cy\nmax r\nfor all u, v\nwhere (u - cx)^2 + (v - cy)^2 <= r^2\n"
         "require (u, v) in polygon(" +
         corners + ")\nend";
}

}  // namespace

class ReaderSetsTest : public QObject {
  Q_OBJECT

 private slots:
  /// As a container and as a design, with numbers or formulas for corners, near 0 or on a map.
  void aPolygonHoldsExactlyItsPoints() {
    Random random(5);
    int intricate = 0;  // polygons whose outside is covered by cells
    for (int trial = 0; trial < 144; ++trial) {
      const Sites ring = randomOutline(random, trial % 5 < 3 ? trial : 1000);
      const bool moves = trial % 3 == 0;
      const Unit unit = trial % 2 == 0 ? Unit{} : Unit{1e-4, 100};
      std::string corners;
      for (const Site corner : ring) {
        corners += fmt::format(
            fmt::runtime(moves ? "[{0} + s*{1}, {0} + {4}*{2}]," : "[{3}, {5}],"), unit.origin,
            corner.x, corner.y, unit.toUser(corner.x), unit.factor, unit.toUser(corner.y));
      }
      const ProblemPtr problem = readProblem(
          fmt::format("var s in [-{0}, {0}]\nmin s\nfor all u, v\nwhere (u, v) in polygon({1})\n"
                      "require (u, v) in polygon({1})\nend",
                      unit.factor, corners));
      const auto isCell = [](const Constraint& row) { return row.label.starts_with("corners"); };
      intricate += std::ranges::any_of(problem->constraints, isCell) ? 1 : 0;
      // A negative s mirrors the polygon.
      const int side = moves && trial % 4 < 2 ? -1 : 1;
      const double rounding = 1e-7 * (moves ? 1 : unit.factor);
      for (int x = -2; x <= kWidth + 2; ++x) {
        for (int y = -2; y <= kWidth + 2; ++y) {
          Point point{side * unit.factor};
          for (std::size_t k = 0; k < problem->forAlls.size(); ++k)
            point.insert(point.end(), {unit.toUser(side * x), unit.toUser(y)});
          const Point values = rowsAt(*problem, point);
          double inPieces = kInfinity;
          for (const ForAll& block : problem->forAlls)
            inPieces = std::min(inPieces, worstOf(values, block.where));
          const double excess = worstOf(values, problem->forAlls[0].require);
          const int place = placeOf(ring, {x, y});
          const std::string where = fmt::format("({}, {}) in {}", x, y, corners);
          QVERIFY2((excess > rounding ? 1 : excess < -rounding ? -1 : 0) == place, where.c_str());
          QVERIFY2((inPieces > rounding) == (place > 0), where.c_str());
        }
      }
    }
    QVERIFY2(intricate > 15 && intricate < 120, std::to_string(intricate).c_str());
  }

  void refusesExactlyTheOutlinesThatCross() {
    Random random(6);
    for (int trial = 0; trial < 150; ++trial) {
      Sites ring = randomOutline(random, trial / 2);
      std::swap(ring[0], ring[random.below(static_cast<int>(ring.size()))]);
      std::string corners;
      for (const Site corner : ring) corners += fmt::format("({}, {}), ", corner.x, corner.y);
      const QString error = errorOf([&] { readProblem(discIn(corners)); });
      QVERIFY2(error.contains(isSimple(ring) ? "no error" : "cross"), corners.c_str());
    }
  }

  void cornersMayBeWrittenInSeveralWays() {
    const auto rowsOf = [](const std::string& corners) {
      const ProblemPtr problem = readProblem(
          "data px = [0, 4, 4, 0, 0], py = [0, 0, 3, 3, 0], p = [[0, 0], [4, 0], [4, 3], [0, "
          "3]]\n" +
          discIn(corners));
      Point values;
      for (const int i : problem->forAlls[0].require)
        values.push_back(rowsAt(*problem, {0, 0, 0, 0.5, 1})[i]);
      std::ranges::sort(values);
      return values;
    };
    for (const char* corners :
         {"px, py", "p", "[0, 4, 4, 0], [0, 0, 3, 3]", "[[0, 0], [4, 0], [4, 3], [0, 3]]",
          "(0, 3), (4, 3), (4, 0), (2, 0), (0, 0)", "[(0,0), (4,0), (4,3), (0,3)]",
          "[px[k], py[k]] for k in 1..4"}) {
      QCOMPARE(rowsOf(corners), (Point{-3.5, -2, -1, -0.5}));
    }
  }

  void isSolved_data() {
    QTest::addColumn<QString>("text");
    QTest::addColumn<double>("best");
    const auto row = [](const char* name, const std::string& text, double best) {
      QTest::newRow(name) << text.c_str() << best;
    };
    // The error of the best line through exp on [0, 1].
    const double slope = std::numbers::e - 1;
    const double lineError = (1 - slope + slope * std::log(slope)) / 2;
    row("max of min", "var x in [0, 1]\nmax min(y in [0, 1], x*(1 - y) + 2*(1 - x)*y)", 2.0 / 3);
    row("through lets",
        "let e = 1e-9*exp(t) - a - b*t\nlet worst = max(t in [0, 1], |e|)\nvar a, b\nmin worst",
        1e-9 * lineError);
    row("a sum", "var x\nmin max(y in [-1, 1], (x - y)^2) + 2*max(y in [0, 1], (x - y)^2)",
        8.0 / 3);
    row("under a root", "var a, b\nmin sqrt(max(u, v in [0, 2], (u - a)^2 + (v - b)^2))",
        std::numbers::sqrt2);
    row("bounded above", "var a, b\nmax a + b\nmax(t in [0, 2pi], a*cos(t) + b*sin(t)) <= 1",
        std::numbers::sqrt2);
    row("two in a row", "var x\nmax x\nmax(t in [0, 1], t*x) - min(t in [1, 2], t - x) <= 3", 2);
    row("on one line", "var a, b\nmax a + b\na*cos(t) + b*sin(t) <= 1 for all t in [0, 2pi]",
        std::numbers::sqrt2);
    row("between bounds", "let e = (x - t)^2\nvar x\nmin max(-1 <= t <= 3, e)", 4);
    row("over all reals", "var x\nmin x\nx >= 2t - t^2 for all t", 1);
    row("in a block",
        "var x\nmin x\nfor all t in [0, 1]\nrequire max(s in [0, t], s + t) <= x\nend", 2);
    row("nested by a let",
        "let m = max(s in [0, 1], s*t)\nvar x\nmin x\nm + max(r in [0, 1], r*m) <= x for all t in "
        "[0, 3]",
        6);
    row("with a range", "data c = [0, 2]\nvar x\nmin max(i in 1..2, t in [0, 1], (x - c[i] - t)^2)",
        2.25);
    row("disc in an L", discIn("[0, 0], [4, 0], [4, 1], [1, 1], [1, 3], [0, 3]"),
        2 - std::numbers::sqrt2);
    row("disc in an L on a map",
        discIn("[100 + k[i, 1]/4000, -50 + k[i, 2]/4000] for i in 1..6") +
            "\ndata k = [[0, 0], [4, 0], [4, 1], [1, 1], [1, 3], [0, 3]]",
        (2 - std::numbers::sqrt2) / 4000);
    row("disc around an L on a map",
        "var r >= 0, a, b\nmin r\n(u - a)^2 + (v - b)^2 <= r^2 for all (u, v) in polygon("
        "[100, 100.004, 100.004, 100.001, 100.001, 100], [7, 7, 7.001, 7.001, 7.003, 7.003])",
        0.0025);
    row("triangle in a disc",
        "var a, b, c in [0, 2]\nmax b*(a + c)\nfor all (u, v) in polygon([a, 0], [-c, b], [-c, "
        "-b])\n"
        "require u^2 + v^2 <= 1\nend",
        0.75 * std::numbers::sqrt3);
    row("triangle around a disc",
        "var a, b, c in [0.5, 5]\nmin b*(a + c)\n"
        "(cos(t), sin(t)) in polygon([a, 0], [-c, b], [-c, -b]) for all t in [0, 2pi]",
        3 * std::numbers::sqrt3);
    row("a follower in an L",
        "var x in [0, 3]\nmax a + b\nfollower (a, b) in polygon([0, 0], [4, 0], [4, 1], [1, 1], "
        "[1, 3], [0, 3])\nmin (a - x - 1)^2 + (b - 1.5)^2\nend",
        5);
  }
  void isSolved() {
    QFETCH(QString, text);
    QFETCH(double, best);
    const ProblemPtr problem = readProblem(text.toStdString());
    const Result result = solve(*problem, {.timeLimit = 300});
    QVERIFY2(result.status == Status::Solved && std::abs(result.objective / best - 1) < 1e-5,
             result.message.c_str());
    QVERIFY2(!mentions(result.message, " over "), result.message.c_str());
  }

  void helpersComeBeforeTheIndices() {
    const ProblemPtr problem = readProblem(
        "let tight = max(t in [0, 1], x*t + 5), slack = max(t in [0, 1], x + t)\nvar x\nmin tight\n"
        "slack <= 9\nfor all s in [0, 2]\nrequire x >= s - 9\nend\nview s in [0, 3]\nstart x = 2");
    QCOMPARE(problem->leader.variables, (std::vector{0, 1}));
    QVERIFY(problem->variables[1].isHidden);
    QCOMPARE(problem->forAlls.size(), 2);  // both ranges of t are one
    QCOMPARE(problem->variables[problem->view.at(0).variable].name, "s");
    QCOMPARE(problem->objectiveAt(problem->start), 7.0);
    QCOMPARE(problem->objectiveAt(readStart(*problem, "x = -1")), 5.0);
    QCOMPARE(problem->lets.size(), 1);
    QCOMPARE(problem->graph.evaluate(problem->lets[0].formula, problem->start), 7.0);
  }

  void isRefused_data() {
    QTest::addColumn<QString>("words");
    const auto row = [](const char* text, const char* words) { QTest::newRow(text) << words; };
    row("max max(t in [0, 1], x*t)", "the leader's own choice");
    row("min x\nmin(t in [0, 1], x*t) <= 1", "maximized or bounded below");
    row("min x\nmax(t in [0, 1], x*t) = 1", "either way");
    row("min x*max(t in [0, 1], t + x)", "either way");
    row("min max(t in [0, 1], t + x)^2", "either way");
    row("min sqrt(max(t in [0, 1], t + x))", "either way");
    row("min max(t in [0, 1], min(s in [0, 1], s*t*x))", "maximized or bounded below");
    row("min max(x in [0, 1], x)", "declared twice");
    row("min t + max(t in [0, 1], x*t)", "no value outside");
    row("let e = x*t\nmin e + max(t in [0, 1], e)", "depends on t");
    row("min max(t in [0, 1], t*y)\nfollower y\nmin y^2\nend", "together with");
    row("min x\nfor all s\nwhere max(t in [0, 1], s*t) <= 1\nrequire s <= x\nend", "index set");
    row("min x\n(x, 0) in polygon([0, 0], [1, 1], [2, 2])", "no area");
    row("min x\n(x, 0) in polygon([0, 1, 2], [0, 1])", "3 and 2 values");
    row("min x\n(x, 0) in polygon([0, 0], [1, 1, 1], [2, 0])", "two coordinates");
    row("min x\n(0, 0) in polygon([0, 0], [2, 0], [x + 1, x + 1], [0, 2])", "dent");
    row("min x\nu*v <= 1 for all (u, v) in polygon([0, 0], [2, 2 + x], [2, 0], [0, 2])", "cross");
  }
  void isRefused() {
    QFETCH(QString, words);
    const std::string text = fmt::format("var x in [-0.9, 1]\n{}", QTest::currentDataTag());
    VERIFY_CONTAINS(errorOf([&] { readProblem(text); }), words);
  }

  void isTypesetAsWritten() {
    const ProblemPtr problem = readProblem(
        "var x\nmin max(t in [0, 1], x*t)\n(x, s) in polygon([0, 0], [4, 0], [1, 3]) for all s in "
        "[0, 1]");
    const QString latex =
        QString::fromStdString(typeset(*problem, Markup::Latex)).remove("\\allowbreak ");
    VERIFY_CONTAINS(latex, R"(\max_{t \in [0,1]} x\,t)");
    VERIFY_CONTAINS(
        latex,
        R"((x,s) \in \operatorname{polygon}((0,0),(4,0),(1,3))\quad \text{for all }s \in [0,1])");
  }
};

QTEST_APPLESS_MAIN(ReaderSetsTest)

#include "reader_sets_test.moc"
