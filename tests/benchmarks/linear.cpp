// Proofs on random linear bilevel problems, and the simplex method beneath them.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sstream>
#include <stdexcept>

#include <ClpSimplex.hpp>
#include <QProcess>
#include <QTemporaryFile>
#include <fmt/core.h>
#include <fmt/ranges.h>

#include "core/linear/linear_program.h"
#include "core/methods/solve.h"
#include "core/model/reader.h"
#include "tests/benchmarks/measure.h"
#include "tests/benchmarks/parts.h"
#include "tests/support/random_linear.h"

namespace bilevel::benchmarks {
namespace {

constexpr int kLinearSeeds = 9;

/// `size` variables at each level, and as many constraints. The middle of the box is feasible.
struct DenseBilevel {
  static constexpr int kTop = 10;

  DenseBilevel(int count, int seed) : size(count) {
    Random random(seed, size);
    for (auto* costs : {&c, &d, &f}) *costs = testing::smallNumbers(random, size, 20);
    for (int i = 0; i < size; ++i) {
      double sum = 0;
      for (auto* rows : {&a, &b}) {
        const auto& row = rows->emplace_back(testing::smallNumbers(random, size, 9));
        sum = std::accumulate(row.begin(), row.end(), sum);
      }
      limits.push_back(sum * kTop / 2 + 5 + random.below(35));
    }
  }

  [[nodiscard]] std::string text(bool areIntegers = false) const {
    return fmt::format(
        "data c = {2}\ndata d = {3}\ndata f = {4}\ndata A = {5}\ndata B = {6}\ndata b = {7}\n"
        "var x[1..{0}] in {1}\nminimize sum(j in 1..{0}, c[j]*x[j] + d[j]*y[j])\n"
        "follower y[1..{0}] in {1}\nminimize sum(j in 1..{0}, f[j]*y[j])\n"
        "subject to sum(j in 1..{0}, A[i, j]*x[j] + B[i, j]*y[j]) <= b[i] for i in 1..{0}\nend\n",
        size, areIntegers ? fmt::format("0..{}", kTop) : fmt::format("[0, {}]", kTop), c, d, f, a,
        b, limits);
  }

  [[nodiscard]] std::string json() const {
    return fmt::format(R"({{"top": {}, "c": {}, "d": {}, "f": {}, "A": {}, "B": {}, "b": {}}})",
                       kTop, c, d, f, a, b, limits);
  }

  int size;
  std::vector<double> c, d, f, limits;
  std::vector<std::vector<double>> a, b;
};

/// The optimum and the seconds of each, by big_m.py.
std::vector<std::pair<double, double>> solveByBigM(const std::vector<DenseBilevel>& problems) {
  QTemporaryFile file;
  file.open();
  for (const DenseBilevel& problem : problems)
    file.write(fmt::format("{}\n", problem.json()).c_str());
  file.flush();
  QProcess python;
  python.start("/usr/bin/python3",
               {BILEVEL_SOURCE_DIR "/tests/benchmarks/big_m.py", file.fileName()});
  python.waitForFinished(-1);
  std::istringstream lines(python.readAllStandardOutput().toStdString());
  std::vector<std::pair<double, double>> answers(problems.size());
  for (auto& [optimum, seconds] : answers) lines >> optimum >> seconds;
  if (!lines) throw std::runtime_error(python.readAllStandardError().toStdString());
  return answers;
}

bool isProvedBest(const Result& result) { return result.standing.optimality == Optimality::Global; }

/// The nodes that a tree visits: each makes one more row or column tight, or returns to the root.
class Dives {
 public:
  explicit Dives(const DenseBilevel& problem)
      : problem_(problem), root_(std::vector(problem.c.size() * 2, Range{0, DenseBilevel::kTop})) {
    constexpr std::size_t kNodes = 2000;
    for (int i = 0; i < problem.size; ++i)
      root_.addRow(entriesOf(problem.a[i], problem.b[i]), {-kInfinity, problem.limits[i]});
    root_.setObjective(entriesOf(problem.c, problem.d));
    root_.solve();
    Random random(1);
    LinearProgram program = root_;
    while (moves_.size() < kNodes) {
      const Move move{random.below(2) == 0, random.below(problem.size),
                      1.0 * DenseBilevel::kTop * random.below(2)};
      apply(move, program);
      moves_.push_back(move);
      moves_.back().endsDive = program.solve() != LinearProgram::End::Optimal;
      if (moves_.back().endsDive) program = root_;
    }
  }

  [[nodiscard]] double count() const { return static_cast<double>(moves_.size()); }

  /// As the search does it: on a copy of the parent's program, and with a certificate. These return
  /// the sum of the feasible nodes' values.
  [[nodiscard]] double byOurs() const {
    double sum = 0;
    LinearProgram parent = root_;
    for (const Move& move : moves_) {
      LinearProgram program = parent;
      apply(move, program);
      program.solve();
      const double bound = program.certifyToRounding().provedBound();
      if (bound < kInfinity) sum += bound;
      parent = move.endsDive ? LinearProgram(root_) : std::move(program);
    }
    return sum;
  }

  /// In place, keeping its factorization and its work areas.
  [[nodiscard]] double byClp() const {
    constexpr int kKeepsFactorization = 1 | 2;
    const int size = problem_.size;
    ClpSimplex clp;
    clp.setLogLevel(0);
    clp.scaling(0);
    clp.resize(0, 2 * size);
    for (const auto& [column, coefficient] : root_.objective())
      clp.setObjectiveCoefficient(column, coefficient.lower);
    std::vector<int> columns(root_.columnCount());
    std::iota(columns.begin(), columns.end(), 0);
    for (int i = 0; i < size; ++i) {
      std::vector<double> row = problem_.a[i];
      row.insert(row.end(), problem_.b[i].begin(), problem_.b[i].end());
      clp.addRow(2 * size, columns.data(), row.data());
    }
    const auto loosen = [&] {
      for (const int j : columns) clp.setColumnBounds(j, 0, DenseBilevel::kTop);
      for (int i = 0; i < size; ++i) clp.setRowBounds(i, -COIN_DBL_MAX, problem_.limits[i]);
    };
    loosen();
    clp.dual(0, kKeepsFactorization);
    const std::vector rootBasis(clp.statusArray(), clp.statusArray() + columns.size() + size);
    double sum = 0;
    bool isAtRoot = false;
    for (const Move& move : moves_) {
      if (move.isRow) clp.setRowLower(move.index, problem_.limits[move.index]);
      if (!move.isRow) clp.setColumnBounds(size + move.index, move.end, move.end);
      clp.dual(0, isAtRoot ? 1 : kKeepsFactorization);
      if (clp.isProvenOptimal()) sum += clp.objectiveValue();
      isAtRoot = move.endsDive;
      if (!isAtRoot) continue;
      loosen();
      clp.copyinStatus(rootBasis.data());
    }
    return sum;
  }

 private:
  struct Move {
    bool isRow = false;
    int index = 0;
    double end = 0;  ///< at which a follower's variable is held
    bool endsDive = false;
  };

  static std::vector<LinearEntry> entriesOf(const std::vector<double>& ofX,
                                            const std::vector<double>& ofY) {
    std::vector<LinearEntry> entries;
    for (const auto* part : {&ofX, &ofY}) {
      for (const double value : *part)
        entries.push_back({static_cast<int>(entries.size()), exactly(value)});
    }
    return entries;
  }

  void apply(const Move& move, LinearProgram& program) const {
    if (move.isRow) program.setRow(move.index, exactly(problem_.limits[move.index]));
    if (!move.isRow) program.setColumn(problem_.size + move.index, exactly(move.end));
  }

  const DenseBilevel& problem_;
  LinearProgram root_;
  std::vector<Move> moves_;
};

void measureProofs(const Table& table, const std::string& work,
                   const std::function<std::string(int seed)>& textOf) {
  constexpr double kSeconds = 10;
  std::vector<double> seconds;
  int proved = 0;
  for (int seed = 0; seed < kLinearSeeds; ++seed) {
    const Result result = solve(*readProblem(textOf(seed)), {.timeLimit = kSeconds});
    seconds.push_back(result.seconds);
    proved += isProvedBest(result) ? 1 : 0;
    table.detail(work,
                 fmt::format("{}, {} nodes", duration(result.seconds), result.standing.nodes));
  }
  table.row(fmt::format("{} by `auto`, median of {}", work, kLinearSeeds),
            fmt::format("{}; worst {}; proves {}", duration(median(seconds)),
                        duration(std::ranges::max(seconds)), proved),
            "", "");
}

}  // namespace

void measureLinear(const Table& table) {
  constexpr double kAgreement = 1e-4;
  for (const int size : {5, 10, 15}) {
    std::vector<DenseBilevel> problems;
    problems.reserve(kLinearSeeds);
    for (int seed = 0; seed < kLinearSeeds; ++seed) problems.emplace_back(size, seed);
    const auto peers = solveByBigM(problems);
    std::vector<double> ours, theirs, gains;
    int proved = 0;
    for (int seed = 0; seed < kLinearSeeds; ++seed) {
      const Result result = solve(*readProblem(problems[seed].text()), {});
      const auto [optimum, seconds] = peers[seed];
      if (result.objective > optimum + kAgreement * (1 + std::abs(optimum)) && isProvedBest(result))
        throw std::runtime_error(
            fmt::format("HiGHS beats a proved point:\n{}", problems[seed].text()));
      proved += isProvedBest(result) ? 1 : 0;
      ours.push_back(result.seconds);
      theirs.push_back(seconds);
      gains.push_back(seconds / result.seconds);
    }
    table.row(
        fmt::format("A linear bilevel problem of {0} + {0} variables by `auto`, median of {1}",
                    size, kLinearSeeds),
        fmt::format("{}; proves {}", duration(median(ours)), proved),
        "big-M with HiGHS, " + duration(median(theirs)), speedUp(median(gains)));
  }
  measureProofs(table, "The same of 25 + 25",
                [](int seed) { return DenseBilevel(25, seed).text(); });
}

void measureSimplex(const Table& table) {
  constexpr double kAgreement = 1e-6;
  for (const int size : {5, 15, 50}) {
    const DenseBilevel problem(size, 0);
    const Dives dives(problem);
    double ours = 0;
    double theirs = 0;
    const std::vector<double> seconds =
        secondsOfEach({[&] { ours = dives.byOurs(); }, [&] { theirs = dives.byClp(); }}, 5);
    if (!(std::abs(ours - theirs) <= kAgreement * std::abs(theirs)))
      throw std::runtime_error(
          fmt::format("Clp's values add up to {}, and ours to {}", theirs, ours));
    table.row(fmt::format("A node's linear program of {} rows and {} columns", size, 2 * size),
              duration(seconds[0] / dives.count()) + ", with its certificate",
              "Clp, " + duration(seconds[1] / dives.count()), speedUp(seconds[1] / seconds[0]));
  }
}

void measureIntegers(const Table& table) {
  for (const int items : {10, 20, 30}) {
    measureProofs(table, fmt::format("Knapsack interdiction of {} items", items), [&](int seed) {
      Random random(seed, items);
      return testing::Interdiction(random, items).text();
    });
  }
  for (const int size : {3, 5, 7}) {
    measureProofs(table, fmt::format("A dense problem of {0} + {0} integers from 0 to 10", size),
                  [&](int seed) { return DenseBilevel(size, seed).text(true); });
  }
}

}  // namespace bilevel::benchmarks
