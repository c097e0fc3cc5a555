// How soon the window follows the user, beside a bare replot; and the memory that it holds.

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "tests/benchmarks/long_run.h"
#include "tests/benchmarks/measure.h"
#include "tests/benchmarks/parts.h"
#include "tests/benchmarks/stage.h"

namespace bilevel::benchmarks {
namespace {

/// The times of one action, by example.
using Samples = std::map<std::string, std::vector<double>>;

void report(const Table& table, const Stage& stage, const std::string& work,
            const Samples& samples) {
  const double replot = stage.bareReplot();
  std::vector<double> medians;
  std::pair<double, std::string> worst;
  for (const auto& [name, seconds] : samples) {
    medians.push_back(median(seconds));
    worst = std::max(worst, {medians.back(), name});
    table.detail(name, duration(medians.back()));
  }
  table.row(fmt::format("{}, median of {} examples", work, samples.size()),
            fmt::format("{}; worst {} (`{}`)", duration(median(medians)), duration(worst.first),
                        worst.second),
            fmt::format("a replot of {}×{}, {}", stage.pictureSize().width(),
                        stage.pictureSize().height(), duration(replot)),
            fmt::format("{} its time; worst {}", times(median(medians) / replot),
                        times(worst.first / replot)));
}

}  // namespace

void measureEdits(const Table& table) {
  constexpr int kRounds = 7;
  Stage stage;
  Samples keys;
  Samples sliders;
  Samples firstPictures;
  for (const Example& example : gallery()) {
    stage.open(example.text, {.method = example.method});
    for (int round = 0; round < kRounds; ++round) {
      const Stage::Timing timing = stage.typeKey();
      keys[example.name].push_back(timing.finished);
      firstPictures[example.name].push_back(timing.firstPicture);
    }
    for (int round = 0; round < kRounds; ++round) {
      if (const auto timing = stage.moveSlider()) sliders[example.name].push_back(timing->finished);
    }
  }
  report(table, stage, "From a key to the finished picture and run", keys);
  report(table, stage, "From a slider to the same", sliders);
  report(table, stage, "From a key to the first picture", firstPictures);
}

void measureTimeline(const Table& table) {
  Stage stage;
  Samples steps;
  for (const Example& example : gallery()) {
    stage.open(example.text, {.method = example.method});
    stage.time([&] { stage.window().workbench().openSavedRun(longRun(example, 10'000)); });
    for (int round = 0; round < 21; ++round)
      steps[example.name].push_back(stage.stepBack().finished);
  }
  report(table, stage, "One step near the end of a run of 10,000", steps);
}

void measureMemory(const Table& table) {
  constexpr int kEditsInAnHour = 3600;
  Stage stage;
  const auto editEachExample = [&stage](int edits) {
    double most = 0;
    for (const Example& example : gallery()) {
      stage.open(example.text, {.method = example.method});
      for (int edit = 0; edit < edits; ++edit) {
        if (edit % 2 == 0 || !stage.moveSlider()) stage.typeKey();
      }
      most = std::max(most, residentMegabytes());
    }
    return most;
  };
  double before = editEachExample(2);
  table.row("The most memory with an example open", fmt::format("{:.0f} MB", before), "", "");
  const int each = kEditsInAnHour / static_cast<int>(gallery().size()) + 1;
  // The first hour also fills Qt's caches and the allocator's pools.
  for (const char* hour : {"an hour's worth", "a second hour's"}) {
    editEachExample(each);
    const double after = editEachExample(2);
    table.row(fmt::format("The same after {} edits, {}", each * gallery().size(), hour),
              fmt::format("{:.1f} MB", after), fmt::format("before them, {:.1f} MB", before),
              times(after / before));
    before = after;
  }
}

}  // namespace bilevel::benchmarks
