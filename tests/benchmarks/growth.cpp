// Ten times the usual size, in the window: the time, the memory and the longest pause.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/numerics/random.h"
#include "core/trace/log.h"
#include "tests/benchmarks/long_run.h"
#include "tests/benchmarks/measure.h"
#include "tests/benchmarks/parts.h"
#include "tests/benchmarks/stage.h"
#include "tests/support/problems.h"

namespace bilevel::benchmarks {
namespace {

std::string portfolioText(int shares) {
  std::string text =
      testing::loadProblem("tests/problems/tezel-ozturan/tezel-22-portfolio50.opt")->source.text;
  const std::string size = "K = 50";
  return text.replace(text.find(size), size.size(), fmt::format("K = {}", shares));
}

/// A decay with noise, and every twentieth reading wild.
std::string fitText(int points) {
  Random random(1);
  std::string times;
  std::string readings;
  for (int i = 0; i < points; ++i) {
    const double t = 5.0 * i / points;
    const double error = random.uniform(-0.1, 0.1) + (i % 20 == 0 ? random.uniform(0, 3) : 0);
    times += fmt::format("{}{:.6f}", i > 0 ? ", " : "", t);
    readings += fmt::format("{}{:.6f}", i > 0 ? ", " : "", 5 * std::exp(-0.6 * t) + error);
  }
  return fmt::format(
      "data t = [{}]\ndata y = [{}]\nvar amount, rate\n"
      "minimize sum(i in 1..{}, abs(amount*exp(-rate*t[i]) - y[i]))\n"
      "start amount = 2.5, rate = 0.15\n",
      times, readings, points);
}

QString runPath(const QTemporaryDir& folder, int steps) {
  return folder.filePath(QString("%1.json").arg(steps));
}

using SizedJob = std::function<Stage::Timing(Stage&, int size)>;

SizedJob solving(std::string (*textOf)(int), const std::string& method) {
  return [=](Stage& stage, int size) { return stage.open(textOf(size), {.method = method}); };
}

SizedJob openingRunsIn(const QTemporaryDir& folder) {
  return [&folder](Stage& stage, int steps) { return stage.openFile(runPath(folder, steps)); };
}

void compareSizes(const Table& table, const std::string& what, int usual, const SizedJob& job) {
  const auto measure = [&job](int size) {
    return inOwnProcess([&]() -> Figures {
      Stage stage;
      stage.open(findExample("curved-reply")->text, {});
      const double idle = peakMegabytes();
      const Stage::Timing timing = job(stage, size);
      const auto& result = stage.window().workbench().model()->result();
      const bool solved = result && result->status == Status::Solved;
      return {timing.finished, peakMegabytes() - idle, timing.longestPause, solved ? 1.0 : 0.0};
    });
  };
  const auto inWords = [](const Figures& figures) {
    return fmt::format("{}{}, {:.0f} MB more, longest pause {}", figures[3] > 0 ? "" : "UNSOLVED, ",
                       duration(figures[0]), figures[1], duration(figures[2]));
  };
  const Figures small = measure(usual);
  const Figures large = measure(10 * usual);
  table.row(fmt::format("{} {}", 10 * usual, what), inWords(large),
            fmt::format("{}: {}", usual, inWords(small)), times(large[0] / small[0]) + " its time");
}

}  // namespace

void measureGrowth(const Table& table) {
  for (const char* method : {"semismooth-newton", "auto"})
    compareSizes(table, fmt::format("shares by `{}`", method), 50, solving(portfolioText, method));
  for (const char* method : {"bartels-conn", "murray-overton", "auto"})
    compareSizes(table, fmt::format("points fitted by `{}`", method), 1000,
                 solving(fitText, method));
  const QTemporaryDir folder;
  inOwnProcess([&] {
    for (const int steps : {10'000, 100'000})
      saveLog(longRun(*findExample("curved-reply"), steps), runPath(folder, steps).toStdString());
    return Figures();
  });
  compareSizes(table, "steps of a saved run", 10'000, openingRunsIn(folder));
}

}  // namespace bilevel::benchmarks
